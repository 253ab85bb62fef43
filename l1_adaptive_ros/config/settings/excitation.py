"""The parameters of an excitation run."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class ExcitationSettings:
    """The open-loop test signal of an excitation run."""

    kind: str = parameter(
        "`prbs` jumps between two levels; `steps` visits random levels between them.",
        "prbs",
        choices=("prbs", "steps"),
    )
    amplitude: float | None = parameter(
        "Greatest distance from `center`, in command units. A run demands it.", None, above=0
    )
    center: float | None = parameter("Middle command. Unset: the operating point's.", None)
    hold: int = parameter("Fewest samples for which a level lasts.", 3, least=1, most=100_000)
    samples: int = parameter("Length of the run.", 600, least=10, most=10_000_000)
    seed: int = parameter("Seed of the signal.", 0, least=0, most=2**32)
    file: str = parameter("CSV file to write. It must not exist yet.", "excitation.csv")
