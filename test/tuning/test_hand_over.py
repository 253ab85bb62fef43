"""When the tuner falls silent, and when it must stop the plant after all."""

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.tuning.hand_over import HandOver


def begin():
    config = build_config({"sample_period": 0.1, "tuning.hand_over": 60.0})
    return HandOver(["hip", "knee"], config.settings, now=0.0)


def test_it_falls_silent_once_every_joint_is_armed_and_ends_when_commands_follow():
    hand_over = begin()
    hand_over.note_sent([1.0, 2.0])
    hand_over.hear_status("hip", "armed")
    hand_over.hear_status("knee", "inactive")
    assert not hand_over.begin_silence(1.0)
    hand_over.hear_status("knee", "armed")
    assert hand_over.begin_silence(2.0)
    for _ in range(3):  # its own, and then two that a takeover with no bump makes equal to it
        assert not hand_over.complete
        hand_over.hear_command([1.0, 2.0])
    assert hand_over.complete
    assert not hand_over.failure(100.0)


def test_its_own_commands_are_known_though_late_or_lost_and_a_lasting_rival_silences_it():
    hand_over = begin()
    for command in range(30):
        hand_over.note_sent([command, 0.0])
    for command in range(0, 30, 3):
        hand_over.hear_command([command, 0.0])
        hand_over.hear_command([-1.0, 0.0])  # by a controller that yields again
    assert not hand_over.begin_silence(1.0)
    for _ in range(10):
        hand_over.hear_command([4, 0.0])
    assert hand_over.begin_silence(1.0)
    assert not hand_over.complete


def test_a_controller_that_never_comes_or_never_sends_is_a_failure():
    hand_over = begin()
    assert not hand_over.failure(59.0)
    assert "no controller was armed within 60 s" in hand_over.failure(61.0)
    for joint in ("hip", "knee"):
        hand_over.hear_status(joint, "armed")
    assert hand_over.begin_silence(10.0)
    assert not hand_over.failure(10.7)
    assert "sent nothing for 0.8 s" in hand_over.failure(10.9)
