"""The plugin, and its entry in the Processing Toolbox."""

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import Algorithm
from .commands import COMMANDS
from .description import FOLDER, VERSION
from .process import PROGRAM_SETTING


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "hapsgis"

    def name(self) -> str:
        return "hapsgis"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def load(self) -> bool:
        label = "hapsgis program (empty: the one that wrote this plugin)"
        ProcessingConfig.setGroupIcon(self.name(), self.icon())
        ProcessingConfig.addSetting(
            Setting(self.name(), PROGRAM_SETTING, label, "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PROGRAM_SETTING)

    def loadAlgorithms(self) -> None:
        for command in COMMANDS:
            self.addAlgorithm(Algorithm(command))


class Plugin:
    """QGIS calls `initGui`, and qgis_process `initProcessing`."""

    def __init__(self) -> None:
        self._provider = Provider()

    def initProcessing(self) -> None:
        registry = QgsApplication.processingRegistry()
        if registry.providerById(self._provider.id()) is None:
            registry.addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider("hapsgis")
