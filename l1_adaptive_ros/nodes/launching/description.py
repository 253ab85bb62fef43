"""From launch arguments to the nodes that a launch file starts."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.logging import get_logger
from launch_ros.actions import Node
from rclpy.expand_topic_name import expand_topic_name

from l1_adaptive_ros.config.load import locate_config
from l1_adaptive_ros.config.names import is_ours
from l1_adaptive_ros.config.parameter_file import read_sections
from l1_adaptive_ros.config.schema import PARAMETERS, belongs_to_ros
from l1_adaptive_ros.config.sections import CONTROLLER, ESTIMATOR, choose_for_node
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.arguments import identity, rules_for
from l1_adaptive_ros.nodes.launching.including import Scope
from l1_adaptive_ros.nodes.topics.names import recorded

Arguments = dict[str, tuple[str | None, str]]
Ending = Callable[[int], bool]

HARDWARE: Arguments = {
    "config": (None, "Parameter file."),
    "shadow": ("", "Learn from another controller, and publish no command. Empty: the file's."),
    "armed": ("", "Take over when another controller falls silent. Empty: the file's."),
    "autostart": ("", "Activate without being asked. Empty: the file's."),
    "use_sim_time": ("", "Follow /clock. Empty: the file's."),
    "estimator": ("true", "false: the estimator runs on another host."),
}
_COMMON: Arguments = {
    "namespace": ("", "Namespace of this loop."),
    "record": ("", "New folder for `ros2 bag record` to fill. Empty: no bag."),
    "plot": ("false", "Open the live view."),
}
_ONLY_IF_ASKED = ("autostart", "hand_over", "output", "overwrite", "simulate")
_PACKAGE = "l1_adaptive_ros"
_BAD_INPUT = 2


def always(_code: int) -> bool:
    """The node's end is the launch's."""
    return True


def on_failure(code: int) -> bool:
    """The launch goes on if the node has done its job."""
    return code != 0


def on_bad_input(code: int) -> bool:
    """The launch ends only if the node could not start."""
    return code == _BAD_INPUT


def describe(
    arguments: Arguments,
    build: Callable[["Launch"], list[Any]],
    view: Sequence[str] = (),
    prefix: str = "",
) -> Any:
    """A launch description with these arguments (default, description) and the common ones."""
    arguments = arguments | _COMMON
    declared = [
        DeclareLaunchArgument(prefix + name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]

    def actions(context: Any) -> list[Any]:
        scope = Scope(context)
        values = {n: _argument(scope, n, prefix, default) for n, (default, _) in arguments.items()}
        launch = Launch(values, scope)
        return [*build(launch), *launch.inspectors(view)]

    # The group keeps our defaults from becoming the values of a parent's later arguments.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=actions)])])


def _argument(scope: Scope, name: str, prefix: str, default: str | None) -> str:
    """A parent's argument of the same name holds for us too, unless it would start or replace
    something unasked, or is the namespace that the parent has pushed already."""
    value = str(scope.values[prefix + name])
    if not (value and scope.is_inherited(prefix + name)):
        return value
    if name in _ONLY_IF_ASKED:
        assignment = f"{prefix}{name}:={value}"
        if value.lower() == "false" or (prefix and assignment in scope.command_line):
            return value
        text = f"{assignment} is the parent's; pass it in the include if it is meant for us"
        get_logger(_PACKAGE).info(text)
        return default or ""
    is_pushed = name == "namespace" and scope.namespace("").endswith(f"/{value.strip('/')}")
    return "" if is_pushed else value


class Launch:
    """Makes our nodes from the values of the launch arguments."""

    def __init__(self, arguments: dict[str, str], scope: Scope) -> None:
        self.arguments, self._scope = arguments, scope
        self._config = locate_config(arguments["config"]).expanduser().resolve()
        self._sections = read_sections(self._config)  # launch_ros would skip a missing file
        self._own_namespace = arguments["namespace"].strip("/")
        remapped, _ = identity(CONTROLLER, scope.remaps)
        self._namespace = scope.namespace(self._own_namespace) or remapped

    def flag(self, name: str) -> bool:
        """The value of a true-or-false argument."""
        value = self.arguments[name].lower()
        if value not in ("true", "false"):
            raise ConfigError(f"{name}: must be true or false, not {value!r}")
        return value == "true"

    def given(self, *names: str) -> dict[str, str]:
        """These arguments, as overrides of the parameters of the same names."""
        return {name: self.arguments[name] for name in names}

    def setting(self, name: str, node: str = CONTROLLER) -> Any:
        """A parameter's value by the file alone."""
        value = PARAMETERS[name].convert(self._values(node).get(name))
        return PARAMETERS[name].default if value is None else value

    def with_config(self, path: Path) -> "Launch":
        """The same launch on another parameter file."""
        return Launch(self.arguments | {"config": str(path)}, self._scope)

    def node(
        self,
        executable: str,
        overrides: dict[str, str],
        ends: Ending = always,
        respawn: bool = False,
        upon: tuple[str, Callable[[], list[Any]]] | None = None,
    ) -> Any:
        """One node. Overrides that are not empty beat the file, and `ends` says which exit codes
        end the launch. `upon` is a text, and what to start when the node first prints it."""
        overrides = {name: value for name, value in overrides.items() if value}
        if executable == CONTROLLER:
            overrides["await_recorder"] = str(bool(self.arguments["record"]))
        # Always given, so that none of a parent's parameters can activate the node.
        overrides.setdefault("autostart", str(self.setting("autostart", executable)))

        def ended(event: Any, context: Any) -> Any:
            if context.is_shutdown or not ends(event.returncode):
                return None
            if event.returncode:  # without this, `ros2 launch` exits 0
                raise RuntimeError(f"{executable} failed with exit code {event.returncode}")
            return Shutdown(reason=f"{executable} has ended")

        def inherits(name: str) -> bool:
            return name not in overrides and (belongs_to_ros(name) or is_ours(name, (), False))

        node = Node(
            package=_PACKAGE,
            executable=executable,
            namespace=self._own_namespace or None,
            parameters=[str(self._config)],
            ros_arguments=[word for item in overrides.items() for word in ("-p", _rule(*item))],
            output="screen",
            on_exit=ended,
            respawn=respawn,
            respawn_delay=1.0,
        )
        held = self._scope.hold(node, inherits)
        return GroupAction([_watch(node, *upon), held]) if upon else held

    def loop(self, overrides: dict[str, str], ends: Ending = always) -> list[Any]:
        """The controller on hardware and, unless it runs elsewhere, the estimator. That is
        restarted if it dies; the controller carries on meanwhile."""
        overrides = overrides | {"hardware": "true", "lockstep": "false"}
        nodes = [self.node(CONTROLLER, overrides, ends)]
        if "estimator" not in self.arguments or self.flag("estimator"):
            nodes.append(self.node(ESTIMATOR, overrides, on_bad_input, respawn=True))
        return nodes

    def inspectors(self, view: Sequence[str]) -> list[Any]:
        """The recorder and the view, as far as they are asked for."""
        actions = []
        if folder := self.arguments["record"]:
            if Path(folder).expanduser().exists():
                raise ConfigError(f"record: {folder} exists already")
            record = ["ros2", "bag", "record", "-o", str(Path(folder).expanduser())]
            record += ["--use-sim-time"] * self._uses_sim_time()
            actions.append(ExecuteProcess(cmd=[*record, "-e", self._topics()], output="screen"))
        if self.flag("plot"):
            plot = {"package": _PACKAGE, "executable": "l1_plot", "output": "screen"}
            actions.append(Node(**plot, namespace=self._own_namespace or None, arguments=view))
        return actions

    def _uses_sim_time(self) -> bool:
        """As the controller will find it: by the argument, the file, or a parent's parameter."""
        inherited = self._scope.values.get("global_params", [])
        parents: dict[str, Any] = dict(item for item in inherited if isinstance(item, tuple))
        given = (self.arguments, self._values(CONTROLLER), parents)
        values = (str(source.get("use_sim_time", "")) for source in given)
        return next(filter(None, values), "").lower() == "true"

    def _values(self, node: str) -> dict[str, Any]:
        return choose_for_node(self._sections, self._namespace, node).values

    def _topics(self) -> str:
        """A pattern for the full names of the loop's topics, wherever they are remapped to."""
        names = {*recorded(self.setting("joints"))}
        names |= {str(v) for n, v in self._values(CONTROLLER).items() if n.endswith(".topic")}
        nodes = (CONTROLLER, ESTIMATOR)
        full = {self._resolve(name, node) for name in names if name for node in nodes}
        return f"^({'|'.join(map(re.escape, sorted(full)))})$"

    def _resolve(self, topic: str, node: str) -> str:
        def expand(name: str) -> str:
            return str(expand_topic_name(name, node, self._namespace or "/"))

        rules = [rule for rule in rules_for(node, self._scope.remaps) if rule[0][:2] != "__"]
        return expand(next((new for old, new in rules if expand(old) == expand(topic)), topic))


def _rule(name: str, value: str) -> str:
    if name in PARAMETERS:
        PARAMETERS[name].convert(value)
        value = json.dumps(value, ensure_ascii=False)
    return f"{name}:={value}"


def _watch(node: Any, text: str, then: Callable[[], list[Any]]) -> Any:
    tail, seen = b"", False

    def printed(event: Any) -> Any:
        nonlocal tail, seen
        tail = tail[-len(text) :] + event.text
        if seen or text.encode() not in tail:
            return None
        seen = True
        return then()

    handler = OnProcessIO(target_action=node, on_stdout=printed, on_stderr=printed)
    return RegisterEventHandler(handler)
