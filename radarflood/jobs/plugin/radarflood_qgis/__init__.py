"""The plugin's entry point.

This package runs in QGIS's own Python, which may be 3.9, and never imports radarflood.
``commands.json`` beside it describes the commands; ``radarflood qgis`` writes that file.
"""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import Provider


class Plugin:
    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None


def classFactory(iface: object) -> Plugin:
    return Plugin()
