"""Write docs/parameters.md from the declarations: `python -m scripts.parameter_page`."""

from pathlib import Path

from l1_adaptive_ros.config.parameter_file import MAX_FILE_BYTES
from l1_adaptive_ros.config.schema import PARAMETERS, SECTIONS, WRITABLE, Parameter

PAGE = Path(__file__).resolve().parents[1] / "docs" / "parameters.md"

_TYPES = {bool: "bool", int: "integer", float: "real", str: "text", tuple: "list of reals"}
_TYPES |= {list: "list of names"}
_WRITABLE = ", ".join(f"`{name}`" for name in WRITABLE)
_HEAD = f"""\
# Parameters

<!-- Generated from the declarations by `python -m scripts.parameter_page`. Do not edit. -->

One ROS 2 parameter file serves the nodes, the library and the command line. Put the parameters
under `/**:` and `ros__parameters:`, as the files in [config/](../config) do.

- Integers and numeric strings are accepted for reals.
- An unknown key or a bad value stops the program at start-up, with a message that names the key.
- A dump and a robot's shared file [load too](deployment.md#parameter-files).
- A launch argument, `-p` or `--set` wins over the file.
- Parameters are fixed at start-up, except {_WRITABLE}.
- A file may be up to {MAX_FILE_BYTES // 2**10} KiB.
"""


def _default(parameter: Parameter) -> str:
    if parameter.required:
        return "required"
    if parameter.default in (None, (), ""):
        return "unset" if parameter.default is None else "empty"
    return f"`{str(parameter.default).lower()}`"


def render() -> str:
    """The whole page."""
    lines = [_HEAD]
    for section, settings in SECTIONS.items():
        lines += [f"## {section or 'Top level'}\n"]
        lines += [f"{settings.__doc__}\n"] if section else []
        lines += ["| Name | Type | Default | Allowed | Meaning |", "|---|---|---|---|---|"]
        for name, parameter in PARAMETERS.items():
            if name.rpartition(".")[0] == section:
                cells = [f"`{name}`", _TYPES[parameter.kind], _default(parameter)]
                cells += [parameter.allowed, parameter.rule.description.replace("|", r"\|")]
                lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
