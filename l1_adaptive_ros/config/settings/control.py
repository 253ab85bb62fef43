"""The choice of the control law."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter


@dataclass(frozen=True, kw_only=True)
class ControlSettings:
    """The control law."""

    law: str = parameter(
        "`smooth` suits machines, and needs command limits. `one_step` is the paper's law, which "
        "cancels every error at once.",
        "one_step",
        choices=("one_step", "smooth"),
    )
    roughness: float = parameter(
        "`smooth`: the steady command's RMS move per sample, as a share of its range.",
        0.02,
        above=0,
        most=1,
    )
    noise: float | None = parameter(
        "`smooth`: first guess of the sensor's RMS noise, in output units. Unset: twice "
        "`estimator.accuracy`.",
        None,
        least=0,
    )
    friction: float | None = parameter(
        "`smooth`: the load that friction or a dead zone can hide, in command units. Errors that "
        "it explains never change the model. Unset: 2.5% of the command's range.",
        None,
        least=0,
    )
