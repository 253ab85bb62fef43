import os

import pytest


@pytest.fixture(scope="session")
def qt():
    """The Qt application, off screen."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    pyqtgraph = pytest.importorskip("pyqtgraph", reason="the widget needs the `view` extra")
    return pyqtgraph.mkQApp()


@pytest.fixture
def open_view(qt):
    """Opens a view on a source. Its timer is stopped: the test calls `refresh`."""
    from l1_adaptive_ros.view.widget import LiveView

    views = []

    def opened(source):
        views.append(view := LiveView(source))
        view.timer.stop()
        view.show()
        view.refresh()
        return view

    yield opened
    for view in views:
        view.close()
