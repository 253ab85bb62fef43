"""The live view as an rqt plugin. plugin.xml names this class, and only rqt imports it."""

from typing import Any

from rqt_gui_py.plugin import Plugin

from l1_adaptive_ros.nodes.view.monitor import Monitor
from l1_adaptive_ros.view.widget import LiveView


class LiveViewPlugin(Plugin):
    """It has a node of its own, because rqt spins the shared one in another thread."""

    def __init__(self, context: Any) -> None:
        super().__init__(context)
        self.setObjectName("LiveViewPlugin")
        self._monitor = Monitor(context.node.context)
        self._view = LiveView(self._monitor)
        if context.serial_number() > 1:
            self._view.setWindowTitle(f"{self._view.windowTitle()} ({context.serial_number()})")
        context.add_widget(self._view)

    def shutdown_plugin(self) -> None:
        """Stop watching. The loop runs on."""
        self._view.timer.stop()
        self._monitor.close()
