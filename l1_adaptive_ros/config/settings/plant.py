"""The parameters of the simulated plant."""

from dataclasses import dataclass, fields

from l1_adaptive_ros.config.settings.declare import Reals, parameter
from l1_adaptive_ros.config.settings.estimator import MAX_WINDOW
from l1_adaptive_ros.config.settings.model import MAX_DELAY, MAX_ORDER
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.model.errors import ConfigError

_OF_A_ROBOT = ("late", "payload_body", "payload_steps")
_OF_A_LINEAR_PLANT = (
    *("a", "b", "delay", "offset", "rest_output", "disturbance", "output_gain", "control_gain"),
    *("memory", "perturbation", "bursts", "initial_history", "lag", "oversample"),
)


@dataclass(frozen=True, kw_only=True)
class PlantSettings:
    """The simulated plant. Leave the section out on hardware."""

    a: Reals = parameter("True a. An order above the model's makes unmodelled dynamics.", ())
    b: Reals = parameter("True b. Required, unless `mjcf` is set.", ())
    delay: int = parameter("True delay, in samples.", 1, least=1, most=MAX_DELAY)
    offset: float = parameter("True constant c.", 0.0)
    rest_output: float = parameter("Output at rest, such as 300 K.", 0.0)
    rest_command: float = parameter("Command at rest.", 0.0)
    disturbance: float = parameter("δw, the bound on the external disturbance.", 0.0, least=0)
    output_gain: float = parameter("δy, the gain of the output perturbation.", 0.0, least=0)
    control_gain: float = parameter("δu, the gain of the control perturbation.", 0.0, least=0)
    memory: int = parameter("μ, the memory of both perturbations.", 20, least=1, most=MAX_WINDOW)
    perturbation: str = parameter(
        "Uniform `random` factors, or the paper's `deterministic` cos 5t and sin 5t.",
        "random",
        choices=("random", "deterministic"),
    )
    bursts: Reals = parameter("First and last sample of each worst-case burst.", (), least=0)
    initial_history: float = parameter(
        "Start from past outputs drawn within ± this. 0: start from rest.", 0.0, least=0
    )
    noise: float = parameter("Bound on the uniform sensor noise.", 0.0, least=0)
    quantum: float = parameter(
        "The sensor's resolution; with `mjcf`, the encoder's step in position. 0: exact.",
        0.0,
        least=0,
    )
    command_min: float | None = parameter("The actuator saturates below this.", None)
    command_max: float | None = parameter("The actuator saturates above this.", None)
    lag: float = parameter("Time constant of an unmodelled actuator lag, in seconds.", 0.0, least=0)
    load: float = parameter("Added to the command.", 0.0)
    load_steps: Reals = parameter("Pairs: a sample, and the load from then on.", ())
    gain_steps: Reals = parameter("Pairs: a sample, and the factor on b from then on.", ())
    glitches: Reals = parameter("Pairs: a sample, and a spike added to that measurement.", ())
    setpoints: Reals = parameter("References to visit, over and over.", ())
    setpoint_samples: int = parameter("Samples at each setpoint.", 500, least=1, most=10**9)
    move_samples: int = parameter(
        "Samples of the trajectory to each setpoint. 0: a step.", 0, least=0, most=10**9
    )
    script: bool = parameter("Send the setpoints. `false` leaves the references to you.", True)
    seed: int = parameter("Seed of all that is random.", 0, least=0, most=2**32)
    steps: int = parameter("Samples to run. 0: the node runs for ever.", 2000, least=0, most=10**9)
    pace: float = parameter("Lockstep: seconds per sample. 0: as fast as it can.", 0.0, least=0)
    oversample: int = parameter(
        "On its own clock: measurements per sample period.", 1, least=1, most=100
    )
    loss: float = parameter(
        "On its own clock: the share of lost measurements.", 0.0, least=0, below=1
    )
    other_joints: int = parameter(
        "JointState: further joints, in shuffled order.", 0, least=0, most=100
    )
    shuffle: bool = parameter("JointState: shuffle the joints in each message.", False)
    mjcf: str = parameter(
        "A MuJoCo model in place of `a` and `b`: a file, or the shipped `arm`, `arm6` or `base`.",
        "",
    )
    late: float = parameter(
        "With `mjcf`: the command's lateness, in periods.", 0.0, least=0, most=1
    )
    payload_body: str = parameter("With `mjcf`: the body that carries the payload.", "payload")
    payload_steps: Reals = parameter(
        "With `mjcf`, pairs: a sample, and the payload in kg from then on.", (), least=0
    )

    def __post_init__(self) -> None:
        if not (self.b or self.mjcf):
            raise ConfigError("plant.b is missing")
        foreign = _OF_A_LINEAR_PLANT if self.mjcf else _OF_A_ROBOT
        for declared in fields(self):
            if declared.name in foreign and getattr(self, declared.name) != declared.default:
                problem = "does not go with" if self.mjcf else "needs"
                raise ConfigError(f"plant.{declared.name}: {problem} plant.mjcf")
        for name in ("a", "b"):
            if len(getattr(self, name)) > 2 * MAX_ORDER:
                raise ConfigError(f"plant.{name}: over the limit of {2 * MAX_ORDER} values")
        for name in ("bursts", "load_steps", "gain_steps", "glitches", "payload_steps"):
            values = getattr(self, name)
            if len(values) % 2 or not all(t >= 0 and t == int(t) for t in values[::2]):
                raise ConfigError(f"plant.{name}: needs pairs that each begin with a sample number")
        low, high = self.command_min, self.command_max
        if low is not None and high is not None and low >= high:
            raise ConfigError("plant.command_min must be below plant.command_max")

    @property
    def model(self) -> Model:
        """The nominal plant, with the first load folded into its constant."""
        return Model(self.a, self.b, self.delay, self.offset + self.load * sum(self.b))

    @property
    def optimal_bound(self) -> float | None:
        """J(θ), where the plant is of the paper's kind so that J bounds its error."""
        extras = (self.noise, self.quantum, self.lag, self.load_steps, self.gain_steps, self.mjcf)
        if self.delay > 1 or any(extras) or self.glitches or self.setpoints or self.model.offset:
            return None
        return self.model.optimal_bound(self.disturbance, self.output_gain, self.control_gain)

    def setpoint(self, index: int) -> float | None:
        """The reference to give at a sample, if there is a schedule."""
        if not (self.setpoints and self.script):
            return None
        return self.setpoints[index // self.setpoint_samples % len(self.setpoints)]
