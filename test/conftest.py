import gc
import os

import pytest

# Before anything loads ROS: no test may be seen beyond this machine.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# The matrices are small, and tests run side by side: more threads only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Some 200 processes are started, and each would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_modifyitems(items):
    """The node tests mostly wait, so one worker begins on them while the others compute."""
    items.sort(key=lambda item: "rig" not in item.fixturenames)


def pytest_collection_finish():
    """Keep the garbage collector from walking every imported module again and again."""
    gc.freeze()


@pytest.fixture
def rig(tmp_path):
    """Real node processes, and a node of the test's own, on a DDS domain of their own."""
    pytest.importorskip("rclpy", reason="the node tests need ROS 2")
    from benchmarks.rig import Rig

    with Rig(tmp_path) as running:
        yield running
