"""What the view knows of the running loops, and what it may ask of them."""

import json
import math
from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol

from l1_adaptive_ros.view.trace import Trace

_FORMAT = 2
_MOST_EVENTS = 200


class Action(Enum):
    """A request to the controller, which acts on all its joints. The value is its button."""

    ACTIVATE = "Activate"
    STOP = "Stop"
    RESET_FAULT = "Reset fault"
    RESET_ESTIMATOR = "Reset estimator"


@dataclass(frozen=True)
class Loop:
    """One joint of one controller. Topics are named as they are after remapping."""

    node: str
    joint: str
    topics: dict[str, str]
    sample_period: float
    command_limits: tuple[float, ...]
    output_limits: tuple[float, ...]

    @property
    def name(self) -> str:
        """What tells it from every other loop."""
        return f"{self.joint} ({self.node})" if self.joint else self.node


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
    reply: str = ""  # to the latest request
    events: deque[tuple[str, str]] = field(default_factory=lambda: deque(maxlen=_MOST_EVENTS))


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
        if document["format"] != _FORMAT:
            raise ValueError(f"it is in format {document['format']}, and the view reads {_FORMAT}")
        return [_loop(document, joint) for joint in document["parameters"].get("joints") or [""]]
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"it is not a controller's ({type(error).__name__}: {error})") from error


def _loop(document: dict[str, Any], joint: str) -> Loop:
    parameters, resolved = document["parameters"], document["topics"]

    def limits(signal: str) -> tuple[float, ...]:
        names = (f"limits.{signal}_min", f"limits.{signal}_max")
        given = [parameters.get(f"{joint}.{name}") for name in names]
        levels = [parameters.get(n) if x is None else x for n, x in zip(names, given, strict=True)]
        return tuple(float(level) for level in levels if level is not None and math.isfinite(level))

    prefix = f"{joint}/" if joint else ""
    topics = {name: str(resolved[prefix + name]) for name in ("trace", "status", "reference")}
    topics["events"] = str(resolved["events"])
    topics["diagnostics"] = str(resolved.get("/diagnostics", "/diagnostics"))
    period = float(parameters["sample_period"])
    if not 0 < period < math.inf:
        raise ValueError("its sample_period is not positive")
    return Loop(str(document["node"]), joint, topics, period, limits("command"), limits("output"))
