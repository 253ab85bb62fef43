"""ℓ1-optimal adaptive control of a single-input, single-output plant.

The names in `__all__` are the whole public Python interface. The sub-packages are internal.
"""

from typing import TYPE_CHECKING

from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.robot_loop import RobotLoop
from l1_adaptive_ros.safety.status import Status

__all__ = ["AdaptiveLoop", "ConfigError", "RobotLoop", "Status", "Tuner"]

if TYPE_CHECKING:
    from l1_adaptive_ros.tuning.tuner import Tuner
else:

    def __getattr__(name: str) -> type:
        """Import the tuner when it is asked for: every node imports this package."""
        if name != "Tuner":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from l1_adaptive_ros.tuning.tuner import Tuner

        return Tuner
