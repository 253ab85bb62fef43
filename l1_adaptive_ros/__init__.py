"""ℓ1-optimal adaptive control of a single-input, single-output plant.

The names in `__all__` are the whole public Python interface. The sub-packages are internal.
"""

from l1_adaptive_ros.loop import AdaptiveLoop
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.safety.status import Status

__all__ = ["AdaptiveLoop", "ConfigError", "Status"]
