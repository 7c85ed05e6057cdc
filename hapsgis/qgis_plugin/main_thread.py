"""The project belongs to the main thread, and a dialog or a model runs algorithms on another."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot


class _Caller(QObject):
    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(object, object)
    def _call(self, work: Callable[[], object], outcome: Future[object]) -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)


_caller = _Caller()  # QGIS imports plugins on the main thread


def is_main_thread() -> bool:
    return QThread.currentThread() == QCoreApplication.instance().thread()


def on_main_thread(work: Callable[[], None]) -> None:
    """Wait until it is done, and raise what it raises."""
    if is_main_thread():
        work()
        return
    outcome: Future[object] = Future()
    _caller.asked.emit(work, outcome)
    outcome.result()
