"""What the controller manager's list means for a takeover, for driving and for the return."""

import pytest

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.period.manager import Listed, ManagerWatch, Switch, locate
from l1_adaptive_ros.safety.modes import Mode

BOTH = ["shoulder/effort", "elbow/effort"]
OTHER = {"ros2_control.other_controller": "arm"}


def loops(changes):
    config = build_config({"sample_period": 0.01, "joints": ["shoulder", "elbow"]} | changes)
    return [loop.settings for loop in config.loops().values()]


def watching(changes=None, **listed):
    watch = ManagerWatch("/controller_manager", "effort", loops(changes or {}))
    if listed:
        watch.find()
        watch.hear({name: Listed(*entry) for name, entry in listed.items()})
    return watch


def test_the_manager_is_sought_beside_the_forward_controller():
    assert locate(loops({})[0], "/r/effort/commands") == ("/r/controller_manager", "effort")
    assert locate(loops({"ros2_control.manager": "m"})[0], "/effort/commands") == ("m", "effort")
    assert locate(loops({"ros2_control.manager": "none"})[0], "/effort/commands") is None
    assert locate(loops({})[0], "/command") is None
    with pytest.raises(ConfigError, match="NAME/commands"):
        locate(loops(OTHER)[0], "/command")


def test_a_manager_is_missed_only_if_it_was_named_or_seen():
    assert not watching().obstacle()
    assert "is missing" in watching({"ros2_control.manager": "m"}).obstacle()
    watch = watching(effort=("active", BOTH))
    assert not watch.obstacle()
    watch.lose()
    assert "/controller_manager is missing" in watch.fault
    watch.find()
    assert "has not answered" in watch.obstacle()


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ({"effort": ("inactive", BOTH)}, "effort is inactive"),
        ({"effort": ("unconfigured", [])}, "effort is unconfigured"),
        ({"arm": ("active", BOTH)}, "effort is not loaded"),
        ({"effort": ("active", [*BOTH, "wrist/effort"])}, "has a length of 2"),
        ({"effort": ("active", BOTH[::-1])}, "[elbow, shoulder], but the command has shoulder at"),
    ],
)
def test_what_keeps_commands_from_the_joints_is_named(listed, words):
    watch = watching(**listed)
    assert words in watch.obstacle()
    assert words in watch.fault


def test_commands_that_another_node_takes_are_no_concern_of_the_manager():
    watch = watching(arm=("active", BOTH))
    watch.hear({"arm": Listed("active", BOTH)}, is_heard=True)
    watch.find()
    assert not watch.obstacle()


def test_positions_are_not_taken_for_efforts():
    positions = ("active", ["shoulder/position", "elbow/position"])
    assert not watching(OTHER, effort=("inactive", BOTH), arm=positions).shared_interfaces


def test_a_motor_may_have_another_name_than_its_joint():
    assert not watching(effort=("active", ["motor_1/effort", "motor_2/effort"])).obstacle()


def test_an_armed_node_does_not_wait_for_the_list_to_show_a_switch():
    watch = watching({"armed": True}, effort=("inactive", BOTH))
    assert not watch.obstacle()
    assert watch.take_over() is None
    assert "inactive" in watch.fault


def test_the_joints_are_taken_from_the_other_controller_and_given_back():
    watch = watching(OTHER, effort=("inactive", BOTH), arm=("active", BOTH))
    assert "no command of arm is heard" in watch.obstacle(knows_command=False)
    assert not watch.obstacle()
    assert watch.shared_interfaces == BOTH
    assert watch.give_back() is None
    assert watch.take_over() == Switch(["effort"], ["arm"])
    assert watch.fault.endswith("is inactive, and arm has the joints")  # if the switch fails
    watch.hear({"effort": Listed("active", BOTH), "arm": Listed("inactive", BOTH)})
    assert not watch.fault
    assert watch.give_back() == Switch(["arm"], ["effort"])


@pytest.mark.parametrize(
    ("changes", "mode", "yields"),
    [
        (OTHER | {"command.safe_mode": "hold"}, Mode.FAULT, True),
        (OTHER | {"command.safe_mode": "hold"}, Mode.HOLDING, False),
        (OTHER, Mode.FAULT, False),
        ({"command.safe_mode": "hold"}, Mode.FAULT, False),
    ],
)
def test_a_joint_that_only_a_constant_would_hold_goes_back(changes, mode, yields):
    watch = watching(changes, effort=("active", BOTH), arm=("inactive", BOTH))
    assert watch.must_yield([Mode.HOLDING, mode]) == yields


def test_no_switch_drops_a_joint_or_leaves_none_to_return_to():
    more = ("active", [*BOTH, "wrist/effort"])
    assert "also holds wrist" in watching(OTHER, effort=("inactive", BOTH), arm=more).obstacle()
    assert "arm, is not loaded" in watching(OTHER, effort=("active", BOTH)).obstacle()
