"""The names of the topics, those that make a record of a run, and those that are plotted."""

from collections.abc import Iterable

_NUMBER = "std_msgs/msg/Float64"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_TEXT = "std_msgs/msg/String"

_OF_A_JOINT = {
    **dict.fromkeys(("reference", "output", "error", "bound", "certified_bound"), _NUMBER),
    **dict.fromkeys(("samples", "estimate", "zeta", "standing"), _ARRAY),
    "status": _TEXT,
}
_SHARED = {
    **dict.fromkeys(("measurement", "command"), _NUMBER),
    **dict.fromkeys(("configuration", "events"), _TEXT),
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}


def topic(joint: str, name: str) -> str:
    """The relative name of a joint's topic. A single loop's joint is ""."""
    return f"{joint}/{name}" if joint else name


def recorded(joints: Iterable[str] = ()) -> dict[str, str]:
    """The topics that make a record, with their types. `measurement` and `command` stand under
    the name and the type that a single loop has by default."""
    return _SHARED | {
        topic(joint, name): kind
        for joint in tuple(joints) or ("",)
        for name, kind in _OF_A_JOINT.items()
    }


RECORDED = recorded()

PLOTS = {"output": ("output",), "bound": ("bound", "certified_bound"), "zeta": ("zeta",)}
