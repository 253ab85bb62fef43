"""Which sections of a dump, or of a robot's shared file, reach a node and the library."""

import pytest
import yaml

from l1_adaptive_ros.config.load import build_config, load_config, shipped_config
from l1_adaptive_ros.config.parameter_file import read_sections
from l1_adaptive_ros.config.schema import PARAMETERS
from l1_adaptive_ros.config.sections import OUR_NODES, choose_for_library, choose_for_node
from l1_adaptive_ros.model.errors import ConfigError

MOTOR = shipped_config("dc_motor").read_text()
OTHERS = """\
controller_manager:
  ros__parameters:
    update_rate: 100
    effort_controller: {type: forward_command_controller/ForwardCommandController}
effort_controller:
  ros__parameters: {joints: [left, right], interface_name: effort}
imu_filter:
  ros__parameters: {sample_period: 0.001, gain: 0.1, command.topic: imu, rate: 50}
lifecycle_manager:
  ros__parameters:
    autostart: true
    footprint: [[0, 1], [1, 0]]
    map:
/**:
  ros__parameters: {robot_name: rover, hardware_id: r2, laser: {topic: scan}}
"""


def section(heading, text):
    return f"{heading}:\n  ros__parameters: {{{text}}}\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "robot.yaml").write_text(text)
        return tmp_path / "robot.yaml"

    return write


def seen_by(path, node="l1_controller", namespace="/robot/left"):
    return build_config(choose_for_node(read_sections(path), namespace, node).values)


@pytest.mark.parametrize(
    "heading",
    [
        *("l1_controller", "/l1_controller", "/**/l1_controller", "/*/*/l1_controller"),
        *("left/l1_controller", "/robot/left/l1_controller", "/robot/**", "l1_estimator"),
    ],
)
def test_a_section_reaches_every_node_under_a_namespace(file, heading):
    path = file(MOTOR + section(heading, "limits.output_max: 2, limits.command_max: 7"))
    for config in [*(seen_by(path, node) for node in OUR_NODES), *[load_config(path)]]:
        assert (config.settings.limits.output_max, config.settings.limits.command_max) == (2, 7)


def test_each_loop_of_a_robot_gets_its_own_section(file):
    path = file(
        MOTOR
        + section("/left/l1_controller", "limits.output_max: 2")
        + section("/right/l1_controller", "limits.output_max: 3")
        + section("l1_controller", "limits.output_max: 4")
    )
    places = ("/left", "/robot/right", "/upright", "")
    assert [seen_by(path, namespace=p).settings.limits.output_max for p in places] == [2, 3, 4, 4]
    remarks = choose_for_node(read_sections(path), "/left", "l1_controller").remarks
    assert remarks == ["the parameters under /right/l1_controller do not apply to this node"]
    with pytest.raises(ConfigError, match=r"output_max has different values .* /left and /right"):
        load_config(path)


def test_a_nodes_mode_and_a_tools_limits_stay_its_own(file):
    path = file(
        MOTOR
        + section("l1_excitation", "limits.command_max: 1")
        + section("l1_controller", "autostart: true")
    )
    assert [seen_by(path, node).settings.autostart for node in OUR_NODES].count(True) == 1
    assert seen_by(path).settings.limits.command_max == 24
    assert seen_by(path, "l1_excitation").settings.limits.command_max == 1
    with pytest.raises(ConfigError, match="command_max has different values"):
        load_config(path)


@pytest.mark.parametrize("heading", ["/**", "l1_controller"])
def test_a_robots_shared_file_loads_and_says_what_it_left(file, heading):
    path = file(MOTOR.replace("/**", heading) + OTHERS)
    expected = load_config(shipped_config("dc_motor")).effective()
    assert load_config(path).effective() == seen_by(path).effective() == expected
    remarks = choose_for_library(read_sections(path)).remarks
    assert remarks == ["left to other nodes: robot_name, hardware_id, laser.topic"]


@pytest.mark.parametrize(
    ("heading", "text", "words"),
    [
        ("/**", "limits.highest: 1", "limits.highest: unknown"),
        ("/**", "limit.output_max: 1", "did you mean limits.output_max"),
        ("/**", "Limits.Output_Max: 1", "Limits.Output_Max: unknown"),
        ("/**", "output_max: 1", "did you mean limits.output_max"),
        ("/**", "sample_perod: 1", "did you mean sample_period"),
        ("/**", "auto_start: true", "did you mean autostart"),
        ("/**", "left.limits.output_max: 1", "left is not in `joints`"),
        ("l1_controller", "robot_name: rover", "robot_name: unknown"),
        ("l1_controller", "limits.output_max: ", "output_max has no value"),
        ("l1_controler", "limits.output_max: 1", "no node is called '/l1_controler'"),
    ],
)
def test_a_mistake_of_ours_is_still_named_in_a_shared_file(file, heading, text, words):
    path = file(MOTOR + OTHERS + section(heading, text))
    for load in (load_config, seen_by):
        with pytest.raises(ConfigError, match=words):
            load(path)


@pytest.mark.parametrize("node", ["/l1_controller", "/r1/l1_estimator", "/r1/l1_plant", "/r1/knee"])
def test_a_dump_of_any_node_describes_the_loop_anywhere(file, node):
    expected = load_config(shipped_config("dc_motor")).effective()
    values = {n: list(v) if isinstance(v, tuple) else v for n, v in expected.items()}
    values = dict.fromkeys(PARAMETERS) | values | {"use_sim_time": False}
    path = file(yaml.safe_dump({node: {"ros__parameters": values}}))
    for config in [load_config(path), *(seen_by(path, name) for name in OUR_NODES)]:
        assert config.effective() == expected
