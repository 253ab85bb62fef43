"""The parameters at the top level, and the sections under it."""

from dataclasses import dataclass, field

from l1_adaptive_ros.config.settings.constraints import Constraints
from l1_adaptive_ros.config.settings.control import ControlSettings
from l1_adaptive_ros.config.settings.declare import parameter
from l1_adaptive_ros.config.settings.deployment import BlackBoxSettings, Ros2ControlSettings
from l1_adaptive_ros.config.settings.estimator import EstimatorSettings
from l1_adaptive_ros.config.settings.excitation import ExcitationSettings
from l1_adaptive_ros.config.settings.limits import Limits
from l1_adaptive_ros.config.settings.model import ModelSettings, OperatingPoint
from l1_adaptive_ros.config.settings.robot import CouplingSettings, RobotSettings
from l1_adaptive_ros.config.settings.signals import (
    CommandSettings,
    FeedbackSettings,
    MeasurementSettings,
    ReferenceSettings,
)
from l1_adaptive_ros.config.settings.tuning import TuningSettings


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
    shadow: bool = parameter("Learn from another controller's commands and publish none.", False)
    armed: bool = parameter(
        "Once activated, take over when another node falls silent on the command topic.", False
    )
    stop_together: bool = parameter("A fault on any of the `joints` stops them all.", True)
    await_recorder: bool = parameter(
        "Wait up to 10 s for `ros2 bag record`. `record:=` sets it.", False
    )
    allow_partial_joints_goal: bool = parameter(
        "A trajectory may leave out some of the `joints`, which then hold.", False
    )
    model: ModelSettings | None = None
    operating_point: OperatingPoint = field(default_factory=OperatingPoint)
    control: ControlSettings = field(default_factory=ControlSettings)
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)
    limits: Limits = field(default_factory=Limits)
    measurement: MeasurementSettings = field(default_factory=MeasurementSettings)
    reference: ReferenceSettings = field(default_factory=ReferenceSettings)
    constraints: Constraints = field(default_factory=Constraints)
    command: CommandSettings = field(default_factory=CommandSettings)
    feedback: FeedbackSettings = field(default_factory=FeedbackSettings)
    ros2_control: Ros2ControlSettings = field(default_factory=Ros2ControlSettings)
    black_box: BlackBoxSettings = field(default_factory=BlackBoxSettings)
    excitation: ExcitationSettings = field(default_factory=ExcitationSettings)
    robot: RobotSettings = field(default_factory=RobotSettings)
    coupling: CouplingSettings = field(default_factory=CouplingSettings)
    tuning: TuningSettings = field(default_factory=TuningSettings)

    @property
    def measurement_timeout(self) -> float:
        """Seconds without a usable measurement that make a fault."""
        return self.measurement.timeout or max(5 * self.sample_period, 0.25)

    @property
    def deadline(self) -> float:
        """Seconds that a command may wait for the estimator."""
        deadline = self.estimator.deadline
        return 0.4 * self.sample_period if deadline is None else deadline
