"""What the launch files share. Only they import this, because it needs `launch_ros`."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from l1_adaptive_ros.config.load import locate_config
from l1_adaptive_ros.config.parameter_file import read_sections
from l1_adaptive_ros.config.schema import PARAMETERS
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.topics import PLOTS, RECORDED

Arguments = dict[str, tuple[str | None, str]]

_BAD_INPUT = 2
_COMMON: Arguments = {
    "namespace": ("", "Namespace of this loop."),
    "record": ("", "New folder for `ros2 bag record` to fill. Empty: no bag."),
    "plot": ("false", "Open rqt_plot on the output, the bounds and the estimates."),
}


def describe(
    arguments: Arguments, build: Callable[["Launch"], list[Any]], plots: Iterable[str] = PLOTS
) -> Any:
    """A launch description with these arguments (default, description) and the common ones."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in {**arguments, **_COMMON}.items()
    ]

    def actions(context: Any) -> list[Any]:
        launch = Launch(context.launch_configurations)
        return [*build(launch), *launch.inspectors(plots)]

    return LaunchDescription([*declared, OpaqueFunction(function=actions)])


class Launch:
    """Makes our nodes from the values of the launch arguments."""

    def __init__(self, arguments: dict[str, str]) -> None:
        self.arguments = dict(arguments)
        self._config = locate_config(arguments["config"]).expanduser().resolve()
        self._sections = read_sections(self._config)  # launch_ros would skip a missing file
        self._namespace = arguments["namespace"].strip("/")

    def flag(self, name: str) -> bool:
        """The value of a true-or-false argument."""
        value = self.arguments[name].lower()
        if value not in ("true", "false"):
            raise ConfigError(f"{name}: must be true or false, not {value!r}")
        return value == "true"

    def node(self, executable: str, overrides: dict[str, str], respawn: bool = False) -> Any:
        """One node. Overrides that are not empty beat the file. Its end ends the launch, unless
        it respawns."""
        rules = []
        for name, value in overrides.items():
            if value:
                if name in PARAMETERS:
                    PARAMETERS[name].convert(value)
                    value = json.dumps(value, ensure_ascii=False)
                rules += ["-p", f"{name}:={value}"]

        def ended(event: Any, context: Any) -> Any:
            if context.is_shutdown or (respawn and event.returncode != _BAD_INPUT):
                return None
            if event.returncode:  # without this, `ros2 launch` exits 0
                raise RuntimeError(f"{executable} failed with exit code {event.returncode}")
            return Shutdown(reason=f"{executable} has ended")

        return Node(
            package="l1_adaptive_ros",
            executable=executable,
            namespace=self._namespace or None,
            parameters=[str(self._config)],
            ros_arguments=rules,
            output="screen",
            on_exit=ended,
            respawn=respawn,
            respawn_delay=1.0,
        )

    def inspectors(self, plots: Iterable[str]) -> list[Any]:
        """The recorder and the plots, as far as they are asked for."""
        actions = []
        if folder := self.arguments["record"]:
            if Path(folder).expanduser().exists():
                raise ConfigError(f"record: {folder} exists already")
            record = ["ros2", "bag", "record", "-o", str(Path(folder).expanduser())]
            actions.append(ExecuteProcess(cmd=[*record, "-e", self._topics()], output="screen"))
        if self.flag("plot"):
            plot = {"package": "l1_adaptive_ros", "executable": "l1_plot", "output": "screen"}
            namespace = self._namespace or None
            actions += [Node(**plot, namespace=namespace, arguments=[view]) for view in plots]
        return actions

    def _topics(self) -> str:
        names = {*RECORDED}
        for values in self._sections.values():
            names |= {str(value) for name, value in values.items() if name.endswith(".topic")}
        prefix = f"/{self._namespace}/".replace("//", "/")
        absolute = sorted(name if name[0] == "/" else prefix + name for name in names if name)
        return f"^({'|'.join(map(re.escape, absolute))})$"
