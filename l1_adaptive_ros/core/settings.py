"""The parameters of the controller and the estimator, each declared once."""

import math
from dataclasses import dataclass, field

from l1_adaptive_ros.core.declare import parameter

MAX_ORDER = 20
MAX_DELAY = 20
MAX_WINDOW = 10_000
MAX_PRIOR_ROWS = 200

Reals = tuple[float, ...]
_RELIABILITY = ("auto", "reliable", "best_effort")
_DURABILITY = ("volatile", "transient_local")


def _range(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


@dataclass(frozen=True, kw_only=True)
class ModelSettings:
    """The model y[t] = −a·(y[t−1], …) + b·(u[t−delay], …) + c, and what is known of it."""

    a: Reals = parameter(
        f"First guess of a₁…aₙ, n ≤ {MAX_ORDER}. Leave out `a`, `a_min` and `a_max` for n = 0.", ()
    )
    b: Reals = parameter(f"First guess of b₁…bₘ, m ≤ {MAX_ORDER}. It must be minimum phase.")
    a_min: Reals = parameter("Least value of each a.", (), infinite=True)
    a_max: Reals = parameter("Greatest value of each a.", (), infinite=True)
    b_min: Reals = parameter("Least value of each b. b₁ must keep one sign.", infinite=True)
    b_max: Reals = parameter("Greatest value of each b.", infinite=True)
    delay: int = parameter(
        "Samples from a command to the first output it moves.", 1, least=1, most=MAX_DELAY
    )
    offset: float = parameter("First guess of the constant c, in output units.", 0.0)
    offset_max: float | None = parameter(
        "Bound on the size of c. Unset: the model has no constant, as in the paper.", None, least=0
    )
    constraint_rows: Reals = parameter(
        f"Up to {MAX_PRIOR_ROWS} further prior rows P·(a, b) ≥ p: the matrix P, row after row. "
        "With rows that bound it, a side of the box may be `.inf` or `-.inf`.",
        (),
    )
    constraint_bounds: Reals = parameter("The vector p of those rows.", ())


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """The model describes deviations from this point. Topics and limits keep the plant's units."""

    output: float = parameter("Output at the operating point, and the first reference.", 0.0)
    command: float = parameter("Command at the operating point.", 0.0)


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings:
    """How the model is learned and verified."""

    method: str = parameter(
        "`anchored` starts gently and is free of units; `paper` is the published algorithm.",
        "anchored",
        choices=("anchored", "paper"),
    )
    accuracy: float = parameter(
        "Absolute accuracy E, in output units: an excess error below it causes no update. "
        "A tenth to a half of the sensor noise suits most plants.",
        0.0,
        least=0,
    )
    relative_dead_zone: float = parameter(
        "`anchored`: the relative width ρ of the dead zone.", 0.02, above=0, most=0.5
    )
    epsilon: float = parameter("`paper`: the fixed dead zone ε.", 0.001, above=0)
    online_epsilon: bool = parameter(
        "`paper`: choose ε on line from `accuracy` and `relative_accuracy`.", False
    )
    relative_accuracy: float = parameter("`paper`: κ of the on-line ε.", 1.1, above=1)
    criterion: str = parameter(
        "`bound` minimises δw/(1−δ). `gain` minimises δ, for a plant with no external disturbance.",
        "bound",
        choices=("bound", "gain"),
    )
    delta_max: float = parameter("δ̄, the greatest perturbation gain.", 0.9, least=0, below=1)
    bound_max: float | None = parameter(
        "J*: the model is falsified once the least I passes it.", None, above=0
    )
    memory: int = parameter(
        "`paper`: μ, the memory of the perturbations. At most half of `window`.",
        20,
        least=1,
        most=MAX_WINDOW,
    )
    window: int = parameter(
        "μ̄: p is the largest error among this many samples.", 40, least=1, most=MAX_WINDOW
    )
    validation_samples: int = parameter(
        "The certified bound is validated once it has covered this many errors in a row.",
        200,
        least=1,
        most=MAX_WINDOW,
    )
    relearn: bool = parameter("`anchored`: start a new set after a change or a glitch.", True)
    deadline: float | None = parameter(
        "Seconds a command may wait for a new estimate. Unset: 0.4 periods.", None, least=0
    )
    timeout: float = parameter(
        "Seconds a sample may go unanswered before the bound is marked stale.", 1.0, least=0.3
    )
    startup_wait: float = parameter(
        "Seconds from start-up for which the controller waits to hear the estimator, so that "
        "it begins with a saved estimate and not the first guess.",
        5.0,
        least=0,
    )
    state_file: str = parameter(
        "File that the estimator starts from, if it exists, and saves to. Empty: no memory.", ""
    )
    save_period: float = parameter(
        "Seconds between saves of `state_file`. 0: only on request and at exit.", 30.0, least=0
    )


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits, in the plant's units. An unset limit does not apply."""

    command_min: float | None = parameter("Least command. Hardware demands it.", None)
    command_max: float | None = parameter("Greatest command. Hardware demands it.", None)
    command_rate: float | None = parameter(
        "Greatest change of the command per second. The safe command is exempt.", None, above=0
    )
    reference_rate: float | None = parameter(
        "Greatest change of the reference per second.", None, above=0
    )
    output_min: float | None = parameter("An output below this is a fault.", None)
    output_max: float | None = parameter("An output above this is a fault.", None)

    @property
    def command_range(self) -> tuple[float, float]:
        """The least and the greatest command, infinite where unset."""
        return _range(self.command_min, self.command_max)

    @property
    def output_range(self) -> tuple[float, float]:
        """The least and the greatest output, infinite where unset."""
        return _range(self.output_min, self.output_max)


@dataclass(frozen=True, kw_only=True)
class Signal:
    """Where a number lives in a ROS message, and the QoS of its topic."""

    type: str = parameter("Message type.", "std_msgs/msg/Float64")
    field: str = parameter(
        "Path to the number, such as `twist.linear.x` or `data[2]`. For JointState: `position`, "
        "`velocity` or `effort`. Empty: `data`.",
        "",
    )
    joint: str = parameter("Joint name, for JointState.", "")
    reliability: str = parameter(
        "`auto` reads best-effort, which hears every publisher, and writes reliably. "
        "In lockstep it also reads reliably.",
        "auto",
        choices=_RELIABILITY,
    )
    durability: str = parameter("QoS durability.", "volatile", choices=_DURABILITY)
    depth: int = parameter("QoS history depth.", 10, least=1, most=10_000)


@dataclass(frozen=True, kw_only=True)
class MeasurementSettings(Signal):
    """The plant's output."""

    topic: str = parameter("Topic name.", "measurement")
    timeout: float | None = parameter(
        "Seconds without a usable measurement that make a fault. "
        "Unset: 5 periods, and at least 0.25 s.",
        None,
        above=0,
    )
    use_stamp: bool = parameter(
        "Time samples by their header stamp, where they have one, and not by arrival.", True
    )


@dataclass(frozen=True, kw_only=True)
class CommandSettings(Signal):
    """The plant's input: Float64, Float64MultiArray, JointState, Twist or TwistStamped."""

    topic: str = parameter("Topic name.", "command")
    index: int = parameter("Float64MultiArray: the command's place.", 0, least=0, most=999)
    length: int = parameter(
        "Float64MultiArray: the array's length. The other places are sent as 0.",
        1,
        least=1,
        most=1000,
    )
    frame_id: str = parameter("Header frame, for stamped types.", "")
    safe_mode: str = parameter(
        "On a stop, send `safe_value` (right for a velocity or an effort) or `hold` the last "
        "command (right for a position).",
        "value",
        choices=("value", "hold"),
    )
    safe_value: float | None = parameter(
        "The command that stops the plant. Unset: 0, or the limit nearest to it.", None
    )


@dataclass(frozen=True, kw_only=True)
class FeedbackSettings(Signal):
    """The command really applied, where the actuator reports it at least once a period."""

    topic: str = parameter("Topic name. Empty: no feedback.", "")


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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Parameters at the top level."""

    sample_period: float = parameter("Seconds between samples.", least=1e-9, most=1e6)
    autostart: bool = parameter("The controller activates itself.", False)
    lockstep: bool = parameter(
        "For simulation: no deadlines or timeouts, and one command for each measurement.", False
    )
    hardware: bool = parameter(
        "Demand command limits, take over gently and hold the present output until a reference "
        "comes. The hardware launch sets it.",
        False,
    )
    shadow: bool = parameter(
        "Learn from another controller's commands and publish none. "
        "It can be set at run time while the controller is inactive.",
        False,
    )
    model: ModelSettings | None = None
    operating_point: OperatingPoint = field(default_factory=OperatingPoint)
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)
    limits: Limits = field(default_factory=Limits)
    measurement: MeasurementSettings = field(default_factory=MeasurementSettings)
    command: CommandSettings = field(default_factory=CommandSettings)
    feedback: FeedbackSettings = field(default_factory=FeedbackSettings)
    excitation: ExcitationSettings = field(default_factory=ExcitationSettings)

    @property
    def measurement_timeout(self) -> float:
        """Seconds without a usable measurement that make a fault."""
        return self.measurement.timeout or max(5 * self.sample_period, 0.25)

    @property
    def deadline(self) -> float:
        """Seconds that a command may wait for the estimator."""
        deadline = self.estimator.deadline
        return 0.4 * self.sample_period if deadline is None else deadline
