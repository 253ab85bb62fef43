"""What the view knows of the running loops, and what it may ask of them."""

import json
import math
import time
from bisect import insort
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol

from l1_adaptive_ros.safety.wrap import nearest_turn_within
from l1_adaptive_ros.view.trace import Trace

FORMAT = 2
_MOST_EVENTS = 200


class Action(Enum):
    """A request to the controller, which acts on all its joints. The value is its button."""

    ACTIVATE = "Activate"
    STOP = "Stop"
    RESET_FAULT = "Reset fault"
    RESET_ESTIMATOR = "Reset estimator"


@dataclass(frozen=True)
class Loop:
    """One joint of one controller or tuner. Topics are named as they are after remapping."""

    node: str
    joint: str
    topics: dict[str, str]
    sample_period: float
    command_limits: tuple[float, float]  # infinite where there is none
    output_limits: tuple[float, float]
    wrap: float = 0.0
    reference_timeout: float = 0.0

    @property
    def name(self) -> str:
        """What tells it from every other loop."""
        return f"{self.joint} ({self.node})" if self.joint else self.node

    @property
    def is_tuning(self) -> bool:
        """A tuner has neither a reference nor a status."""
        return "reference" not in self.topics

    def refuses(self, reference: float) -> bool:
        """Whether the controller would refuse it for its output limits."""
        low, high = self.output_limits
        return not low <= nearest_turn_within(reference, reference, self.wrap, (low, high)) <= high


@dataclass
class LoopState:
    """The latest news of the chosen loop. `contact` is false once its controller falls silent."""

    loop: Loop
    trace: Trace = field(default_factory=Trace)
    contact: bool = False
    status: str = ""
    active: bool = False
    fault: str = ""
    warning: str = ""
    gauges: dict[str, float] = field(default_factory=dict)
    reply: str = ""  # to the latest request
    events: list[tuple[float, str]] = field(default_factory=list)  # seconds since 1970, in order

    def add_event(self, seconds: float, text: str) -> None:
        """Put it in its place, for each node's earlier events come in one lot."""
        insort(self.events, (seconds, text))
        del self.events[:-_MOST_EVENTS]

    @property
    def trajectory(self) -> str:
        """The latest event about a trajectory, such as its outcome."""
        return next((text for _, text in reversed(self.events) if is_of_trajectory(text)), "")


def is_of_trajectory(event: str) -> bool:
    """Whether an event tells of a trajectory."""
    return event.startswith("Trajectory")


def clock_time(seconds: float) -> str:
    """A time since 1970 as the wall clock showed it, with the date unless that is today's."""
    then = time.localtime(seconds)
    return time.strftime("%Y-%m-%d " * (then[:3] != time.localtime()[:3]) + "%H:%M:%S", then)


class Source(Protocol):
    """The loops that a view can watch. No method waits."""

    loops: dict[str, Loop]
    state: LoopState | None
    problem: str  # why a controller that was found cannot be shown

    def poll(self) -> None:
        """Take in what has arrived."""

    def choose(self, name: str) -> None:
        """Watch this loop from now on."""

    def set_reference(self, reference: float) -> None:
        """Send the chosen loop a reference."""

    def request(self, action: Action) -> None:
        """Ask the chosen loop's controller. The answer appears in `state.reply`."""


def read_loops(configuration: str) -> list[Loop]:
    """The loops that a `configuration` message describes. Raises ValueError.

    The parameters are not checked again: they may name files of another machine.
    """
    try:
        document = json.loads(configuration)
        if document["format"] != FORMAT:
            raise ValueError(f"it is in format {document['format']}, and the view reads {FORMAT}")
        return [_loop(document, joint) for joint in document["parameters"].get("joints") or [""]]
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"it is not a controller's ({type(error).__name__}: {error})") from error


def _loop(document: dict[str, Any], joint: str) -> Loop:
    parameters, resolved = document["parameters"], document["topics"]

    def number(name: str, unset: float = 0.0) -> float:
        given = (parameters.get(f"{joint}.{name}"), parameters.get(name), unset)
        return float(next(value for value in given if value is not None))

    def limits(signal: str) -> tuple[float, float]:
        return number(f"limits.{signal}_min", -math.inf), number(f"limits.{signal}_max", math.inf)

    prefix = f"{joint}/" if joint else ""
    names = ("trace", "status", "reference") if f"{prefix}reference" in resolved else ("trace",)
    topics = {name: str(resolved[prefix + name]) for name in names}
    topics["events"] = str(resolved["events"])
    topics["diagnostics"] = str(resolved.get("/diagnostics", "/diagnostics"))
    period = float(parameters["sample_period"])
    if not 0 < period < math.inf:
        raise ValueError("its sample_period is not positive")
    return Loop(
        node=str(document["node"]),
        joint=joint,
        topics=topics,
        sample_period=period,
        command_limits=limits("command"),
        output_limits=limits("output"),
        wrap=number("measurement.wrap"),
        reference_timeout=number("reference.timeout"),
    )
