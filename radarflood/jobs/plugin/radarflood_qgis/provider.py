"""The Processing provider ``radarflood``, with an algorithm for each command."""

from contextlib import suppress

from qgis.core import QgsProcessingProvider

from .algorithm import Algorithm
from .description import COMMANDS, WORDS
from .process import PROGRAM_SETTING


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "radarflood"

    def name(self) -> str:
        return "radarflood"

    def load(self) -> bool:
        with suppress(ImportError):  # A script need not have the Processing plugin.
            from processing.core.ProcessingConfig import ProcessingConfig, Setting

            ProcessingConfig.settingIcons[self.name()] = self.icon()
            setting = Setting(
                self.name(), PROGRAM_SETTING, WORDS["program"], "", valuetype=Setting.FILE
            )
            ProcessingConfig.addSetting(setting)
            ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        with suppress(ImportError, KeyError):
            from processing.core.ProcessingConfig import ProcessingConfig

            ProcessingConfig.removeSetting(PROGRAM_SETTING)

    def loadAlgorithms(self) -> None:
        for command in COMMANDS:
            self.addAlgorithm(Algorithm(command))
