import os

import pytest

# Before anything loads ROS: no test may be seen beyond this machine.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# The matrices are small, and tests run side by side: more threads only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def rig(tmp_path):
    """Real node processes, and a node of the test's own, on a DDS domain of their own."""
    pytest.importorskip("rclpy", reason="the node tests need ROS 2")
    from benchmarks.rig import Rig

    with Rig(tmp_path) as running:
        yield running
