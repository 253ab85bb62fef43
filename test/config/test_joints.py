"""A file with `joints` gives each joint the configuration that a file of its own would."""

import json

import pytest

from l1_adaptive_ros.config.load import build_config, load_config
from l1_adaptive_ros.model.errors import ConfigError

TEXT = """\
/**:
  ros__parameters:
    sample_period: 0.05
    joints: [left, right]
    model: {a: [-0.9], a_min: [-1], a_max: [0], b_min: [0.01], b_max: [1]}
    limits: {command_min: -5, command_max: 5}
    estimator: {state_file: saved/state.json}
    measurement: {field: velocity}
    left:
      model: {b: [0.1]}
    right:
      model: {b: [0.2], delay: 2}
      limits: {command_max: 3}
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "base.yaml").write_text(TEXT)
    return load_config(tmp_path / "base.yaml")


def test_a_joints_section_overrides_the_rest(config):
    left, right = (loop.settings for loop in config.loops().values())
    assert config.joints == ("left", "right")
    assert (left.model.b, left.model.delay, left.limits.command_range) == ((0.1,), 1, (-5, 5))
    assert (right.model.b, right.model.delay, right.limits.command_range) == ((0.2,), 2, (-5, 3))
    assert (left.command.index, right.command.index, right.command.length) == (0, 1, 2)
    assert (right.measurement.joint, right.measurement.field) == ("right", "velocity")
    assert right.estimator.state_file == "saved/state.right.json"


def test_a_single_loop_is_its_own_only_loop(config):
    single = config.loops()["left"]
    assert single.joints == ()
    assert single.loops() == {"": single}
    assert single.replace({}).settings == single.settings


def test_the_effective_values_rebuild_every_loop(config):
    again = build_config(json.loads(json.dumps(config.effective())))
    assert again.effective() == config.effective()
    for joint, loop in config.loops().items():
        assert again.loops()[joint].settings == loop.settings


def test_replace_reaches_one_joint_or_all(config):
    def highest(changes):
        loops = config.replace(changes).loops().values()
        return [loop.settings.limits.command_max for loop in loops]

    assert highest({"limits.command_max": 4}) == [4, 3]
    assert highest({"left.limits.command_max": "2", "right.limits.command_max": None}) == [2, 5]


def test_joints_can_sit_anywhere_in_other_messages(config):
    changes = {"command.index": 2, "command.length": 6, "left.measurement.joint": "wheel-1/l"}
    changes |= {"feedback.topic": "applied", "feedback.type": "std_msgs/Float64MultiArray"}
    left, right = (loop.settings for loop in config.replace(changes).loops().values())
    assert (left.measurement.joint, left.command.index) == ("wheel-1/l", 2)
    assert (right.command.index, right.command.length, right.feedback.field) == (3, 6, "data[3]")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"joints": ["left", "right", "left"]}, "left is listed twice"),
        ({"joints": ["left"]}, "right is not in `joints`, which lists left"),
        ({"joints": None}, "left is not in `joints`, which is not set"),
        ({"joints": ["left", "right", "wheel-3"]}, "'wheel-3' cannot be part of a topic's name"),
        ({"joints": ["left", "right", "limits"]}, "'limits' is the name of a parameter or a"),
        ({"joints": ["left", "right", "third"]}, "joint third: model.b is missing"),
        ({"left.sample_period": 1}, "all joints share sample_period"),
        ({"left.command.topic": "other"}, "all joints share command.topic"),
        ({"left.limits.comand_max": 1}, "did you mean left.limits.command_max"),
        ({"left.limits.command_max": "x"}, "left.limits.command_max: must be a number"),
        ({"right.limits.command_min": 4}, "joint right: limits.command_min must be below"),
        ({"right.command.index": 0}, "left and right have the same command"),
        ({"command.type": "std_msgs/msg/Float64"}, "left and right have the same command"),
        ({"measurement.joint": "left"}, "left and right have the same measurement"),
        ({"command.length": 1}, "joint right: command.index must be below"),
        ({"control.law": "smooth", "limits.command_min": None}, "smooth needs limits.command_min"),
        ({"control.law": "smooth", "estimator.method": "paper"}, "paper goes only with"),
        ({"control.law": "smooth", "estimator.criterion": "gain"}, "gain goes only with"),
    ],
    ids=lambda _: "",
)
def test_a_mistake_is_named(config, changes, words):
    with pytest.raises(ConfigError, match=words):
        config.replace(changes)
