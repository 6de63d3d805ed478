"""QGIS's project and style files, which are written as plain XML, without QGIS."""
