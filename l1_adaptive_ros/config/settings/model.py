"""The model, its prior and its operating point."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import Reals, parameter

MAX_ORDER = 20
MAX_DELAY = 20
MAX_PRIOR_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class ModelSettings:
    """The model y[t] = −a·(y[t−1], …) + b·(u[t−delay], …) + c, and what is known of it."""

    a: Reals = parameter("First guess of a₁…aₙ, n ≤ 20. For n = 0, leave out its bounds too.", ())
    b: Reals = parameter(
        f"First guess of b₁…bₘ, m ≤ {MAX_ORDER}. For the one-step law it must be minimum phase."
    )
    a_min: Reals = parameter("Least value of each a.", (), infinite=True)
    a_max: Reals = parameter("Greatest value of each a.", (), infinite=True)
    b_min: Reals = parameter(
        "Least value of each b. For the one-step law, b₁ must keep one sign.", infinite=True
    )
    b_max: Reals = parameter("Greatest value of each b.", infinite=True)
    delay: int = parameter(
        "Samples from a command to the first output it moves.", 1, least=1, most=MAX_DELAY
    )
    gain_range: Reals = parameter(
        "Smooth law: the least and greatest gain in normal work, over the first guess's. Every "
        "law is designed to hold them.",
        (),
        above=0,
    )
    open_plants: Reals = parameter(
        "Plants that `fit` left open, for `check`. Four values each: a factor on b, changes to "
        "stiffness and damping, and the delay.",
        (),
    )
    offset: float = parameter("First guess of the constant c, in output units.", 0.0)
    offset_max: float | None = parameter(
        "Bound on the size of c. Unset: no constant, as in the paper. The smooth law's integrator "
        "needs none.",
        None,
        least=0,
    )
    constraint_rows: Reals = parameter(
        "Up to 200 further prior rows P·(a, b) ≥ p: P, row after row. A side of the box that they "
        "bound may be `.inf` or `-.inf`.",
        (),
    )
    constraint_bounds: Reals = parameter("The vector p of those rows.", ())


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """The model describes deviations from this point. Topics and limits keep the plant's units."""

    output: float = parameter("Output at the operating point, and the first reference.", 0.0)
    command: float = parameter("Command at the operating point.", 0.0)
