"""Where the signals live in ROS messages, and what is known of each."""

from dataclasses import dataclass

from l1_adaptive_ros.config.settings.declare import parameter

_RELIABILITY = ("auto", "reliable", "best_effort")
_DURABILITY = ("volatile", "transient_local")


@dataclass(frozen=True, kw_only=True)
class Signal:
    """`measurement`, `command` and `feedback` each have these. `qos_overrides.*` work too."""

    type: str = parameter(
        "Message type. With `joints`, the default is JointState, and for `command` "
        "Float64MultiArray.",
        "std_msgs/msg/Float64",
    )
    field: str = parameter(
        "Path to any number, such as `twist.linear.x` or `data[2]`. For JointState: `position`, "
        "`velocity` or `effort`. Empty: `data`.",
        "",
    )
    joint: str = parameter("Joint name, for JointState.", "")
    reliability: str = parameter(
        "`reliable`, `best_effort` or `auto`, which writes reliably and, except in lockstep, "
        "reads best-effort to hear every publisher.",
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
        "Time samples by their header stamp, if any, and not by arrival.", True
    )
    wrap: float | None = parameter(
        "The output is an angle with this period, such as 360. It goes the short way to the "
        "reference.",
        None,
        above=0,
    )


@dataclass(frozen=True, kw_only=True)
class ReferenceSettings:
    """What happens when the reference stops coming."""

    timeout: float | None = parameter(
        "Seconds without a usable reference, after which `timeout_value` stands until the next.",
        None,
        above=0,
    )
    timeout_value: float | None = parameter(
        "Unset: 0 or, with `command.safe_mode: hold` or `measurement.wrap`, the output at that "
        "moment.",
        None,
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
        "On a stop, send the safe `value`, or `hold` the plant where it is.",
        "value",
        choices=("value", "hold"),
    )
    safe_value: float | None = parameter(
        "The command that stops the plant. Unset: 0, or the limit nearest to it.", None
    )
    brake_timeout: float = parameter(
        "Under `hold`: the most seconds of braking before a node lets go.", 3.0, least=0, most=600
    )
    enabled_topic: str = parameter(
        "A std_msgs/Bool that says whether the drives are on. They count as off until its first "
        "message.",
        "",
    )
    expect_answer: bool = parameter(
        "A strong command that the output does not answer is a fault.", True
    )
    repeat_rate: float | None = parameter(
        "Repeat the command this many times a second, for a drive with a timeout.",
        None,
        above=0,
        most=1000,
    )


@dataclass(frozen=True, kw_only=True)
class FeedbackSettings(Signal):
    """The command really applied, where the actuator reports it at least once a period."""

    topic: str = parameter("Topic name. Empty: no feedback.", "")
