"""Read one sheet, in any layout, as a record for each gauge.

``jma``, ``mlit`` and ``results`` read fixed formats. ``ordinary`` reads everything else, from a
``GaugeTable`` that ``header`` finds or that ``calendars`` unfolds.
"""
