"""From files to rain in mm on a regular time axis.

``listing`` finds the files and ``index`` opens their heads with ``readers``. ``timeline`` puts
the fields in order, and ``blocks`` reads a stretch of them for chosen cells.
"""
