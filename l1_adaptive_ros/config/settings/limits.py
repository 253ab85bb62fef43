"""The limits on the command, the reference and the output."""

import math
from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


def _range(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits, in the plant's units. An unset limit does not apply."""

    command_min: float | None = parameter("Least command. Hardware demands it.", None)
    command_max: float | None = parameter("Greatest command. Hardware demands it.", None)
    command_rate: float | None = parameter(
        "Greatest change of the command per second. The safe command is exempt.", None, above=0
    )
    command_lead: float | None = parameter(
        "For a servo commanded in the output's units: the command's greatest distance from the "
        "measured output. The safe command is exempt.",
        None,
        above=0,
    )
    reference_rate: float | None = parameter(
        "Greatest change of the reference per second.", None, above=0
    )
    output_min: float | None = parameter("Moves stay above this. Passing it is a fault.", None)
    output_max: float | None = parameter("Moves stay below this. Passing it is a fault.", None)
    output_rate: float | None = parameter(
        "Greatest speed of a move, per second. A clear overspeed is a fault.", None, above=0
    )
    output_acceleration: float | None = parameter(
        "Greatest acceleration of a move, per second squared.", None, above=0
    )
    following_error: float | None = parameter(
        "An output further than this from the planned move is a fault.", None, above=0
    )

    @property
    def command_range(self) -> tuple[float, float]:
        """The least and the greatest command, infinite where unset."""
        return _range(self.command_min, self.command_max)

    @property
    def output_range(self) -> tuple[float, float]:
        """The least and the greatest output, infinite where unset."""
        return _range(self.output_min, self.output_max)
