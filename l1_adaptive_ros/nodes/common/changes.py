"""Parameters that are set while a node runs: all are checked before any is applied."""

from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.names import find_parameter
from l1_adaptive_ros.config.schema import Values, belongs_to_ros
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.parameters import declare_config


class ConfiguredNode(Node):
    """A node with a checked configuration, which a subclass may allow to change."""

    def __init__(self, name: str) -> None:
        Node.__init__(self, name, automatically_declare_parameters_from_overrides=True)
        self._use(declare_config(self, self.complete))
        for service in self.services:
            if service.srv_type is SetParameters:
                service.callback = self._on_set_parameters

    def complete(self, config: Config) -> Config:
        """At start-up, add what the parameters leave to a topic. Raises ConfigError."""
        return config

    def check_change(self, config: Config, changes: Values) -> None:
        """Raise ConfigError unless the node can go on with `config`. Change nothing."""
        raise ConfigError(f"{', '.join(changes)}: only the controller takes changes at run time")

    def apply_change(self, changes: Values) -> None:
        """Follow a change that has been checked. `config` is the new one already."""

    def set_parameters_atomically(self, parameter_list: list[Any]) -> SetParametersResult:
        """rclpy's parameter services call this. A value that is in force already is passed over,
        so that a dump loads again even where it is read-only."""
        named = {parameter.name: parameter for parameter in parameter_list}
        for_ros = [p for p in named.values() if belongs_to_ros(p.name) and self._is_new(p)]
        try:
            changes = self._changes([p for p in named.values() if not belongs_to_ros(p.name)])
            config = self.config
            if changes:
                config = config.replace(changes)
                self.check_change(config, changes)
            if any(p.name == "use_sim_time" for p in for_ros):
                raise ConfigError("use_sim_time is fixed at start-up")
        except ConfigError as error:
            return SetParametersResult(successful=False, reason=str(error))
        result = self._store(for_ros, {name: config.effective().get(name) for name in changes})
        if result.successful and changes:
            self._use(config)
            self.apply_change(changes)
        return result

    def _on_set_parameters(self, request: Any, response: Any) -> Any:
        """rclpy would set them one by one, and so could load half of a file's limits. Here those
        that can change do so together, and only the rest are answered one by one."""
        parameters = [Parameter.from_parameter_msg(message) for message in request.parameters]
        group = {p.name: p for p in parameters if self._would_change(p)}
        together = self.set_parameters_atomically(list(group.values()))
        response.results = [
            together if p.name in group else self.set_parameters_atomically([p]) for p in parameters
        ]
        return response

    def _would_change(self, parameter: Any) -> bool:
        name = parameter.name
        if belongs_to_ros(name) or not self.has_parameter(name):
            return False
        try:
            return bool(self._changes([parameter]))
        except ConfigError:  # a bad value holds up the others
            return not self.describe_parameter(name).read_only

    def _use(self, config: Config) -> None:
        self.config, self.settings, self.loops = config, config.settings, config.loops()

    def _is_new(self, parameter: Any) -> bool:
        return bool(self.get_parameter_or(parameter.name).value != parameter.value)

    def _changes(self, parameters: list[Any]) -> Values:
        effective, changes = self.config.effective(), {}
        for parameter in parameters:
            name, value = parameter.name, parameter.value
            declared = find_parameter(name, self.config.joints)
            if value == "None" and name not in effective:  # how `ros2 param load` says unset
                continue
            value = declared.convert(value)
            if (None if value == () else value) == effective.get(name):
                continue
            if not self.has_parameter(name) or self.describe_parameter(name).read_only:
                raise ConfigError(f"{name} is fixed at start-up")
            changes[name] = value
        return changes

    def _store(self, for_ros: list[Any], values: Values) -> SetParametersResult:
        parameters = for_ros + [Parameter(name, value=value) for name, value in values.items()]
        if not parameters:
            return SetParametersResult(successful=True)
        descriptors = {name: self.describe_parameter(name) for name in values}
        result = Node.set_parameters_atomically(self, parameters)
        for name, descriptor in descriptors.items():
            if not self.has_parameter(name):  # rclpy forgets a parameter that is unset
                self.declare_parameter(name, None, descriptor, ignore_override=True)
        return result
