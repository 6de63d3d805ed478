"""The QGIS plugin. Its own code is in ``radarflood_qgis``, which only QGIS imports."""
