"""The topics that make a record of a run, with their default types, and those that are plotted."""

_NUMBER = "std_msgs/msg/Float64"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_TEXT = "std_msgs/msg/String"

RECORDED = {
    **dict.fromkeys(("measurement", "command", "reference", "output", "error"), _NUMBER),
    **dict.fromkeys(("bound", "certified_bound"), _NUMBER),
    **dict.fromkeys(("samples", "estimate", "zeta"), _ARRAY),
    **dict.fromkeys(("configuration", "status", "events"), _TEXT),
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}

PLOTS = {"output": ("output",), "bound": ("bound", "certified_bound"), "zeta": ("zeta",)}
