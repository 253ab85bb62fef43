"""The parameters of a tuning run."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class TuningSettings:
    """Tuning from limits alone."""

    file: str = parameter(
        "Parameter file to write. The record goes beside it, numbered if its name is taken.",
        "tuned.yaml",
    )
    overwrite: bool = parameter("Replace the parameter file if it exists.", False)
    samples: int = parameter(
        "Most samples of probing, all joints together. Each gets at least 1000, or 1500 if there "
        "are over three.",
        3000,
        least=1000,
        most=100_000,
    )
    hand_over: float = parameter(
        "Seconds that `l1_tuner` then holds the plant for an armed controller.", 0.0, least=0
    )
    seed: int = parameter("Seed of the test signal.", 0, least=0, most=2**32)
