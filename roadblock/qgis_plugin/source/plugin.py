"""The plugin and its Processing provider. In the zip, this file is `__init__.py`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import command
from .algorithms import Cordon, Dispatch, Plan, Roster, Score, Standby


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "roadblock"

    def name(self) -> str:
        return "Roadblock"

    def icon(self) -> QIcon:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        command.offer_setting(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        command.withdraw_setting()

    def loadAlgorithms(self) -> None:
        for algorithm in (Plan, Score, Dispatch, Cordon, Roster, Standby):
            self.addAlgorithm(algorithm())


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("roadblock")
            self._provider = None


def classFactory(iface: Any) -> Plugin:
    return Plugin()
