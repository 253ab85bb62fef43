"""What a parent launch file hands down to ours: arguments, namespace, remaps and parameters."""

import copy
import inspect
from collections.abc import Callable
from typing import Any

from launch.actions import GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from l1_adaptive_ros.nodes.common.arguments import Rule


class Scope:
    """The surroundings of our launch file, as they are while it is being included."""

    def __init__(self, context: Any) -> None:
        self._environment = dict(context.environment)
        # launch_ros appends to its lists in place, also after we have been included
        self.values = {
            key: copy.copy(value) for key, value in context.launch_configurations.items()
        }
        self.command_line = list(context.argv)
        self._passed = _passed_arguments(context)

    def is_inherited(self, argument: str) -> bool:
        """Whether the argument's value is merely one that a parent has for its own use."""
        return self._passed is not None and argument not in self._passed

    def namespace(self, own: str) -> str:
        """The pushed namespace with ours after it. The root is ""."""
        whole = prefix_namespace(self.values.get("ros_namespace"), own or None)
        return str(make_namespace_absolute(whole) or "").rstrip("/")

    @property
    def remaps(self) -> list[Rule]:
        """The rules of every SetRemap in force."""
        return list(self.values.get("ros_remaps", []))

    def hold(self, action: Any, keep: Callable[[str], bool] = lambda _: True) -> Any:
        """The action, to be run in this scope even after the parent has left it, as it has when
        a timer fires. Of the parent's SetParameter values it gets those that `keep` names."""
        inherited = self.values.get("global_params", [])
        kept = [item for item in inherited if not isinstance(item, tuple) or keep(item[0])]

        def enter(context: Any) -> None:
            context.launch_configurations.clear()
            context.launch_configurations.update(self.values, global_params=kept)
            context.environment.update(self._environment)

        return GroupAction([OpaqueFunction(function=enter), action])


def _passed_arguments(context: Any) -> set[str] | None:
    """The names that the command line, or the include of this very file, has given.

    launch keeps these in one dictionary with all the parents' arguments, and only the include
    action knows which are which. It is being visited now, so it is the nearest one on the stack.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                names = (normalize_to_list_of_substitutions(n) for n, _ in value.launch_arguments)
                return {perform_substitutions(context, name) for name in names}
    return None
