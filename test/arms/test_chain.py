"""A chain fitted to the tuning record, and a URDF tested against that record."""

import numpy as np
import pytest

from l1_adaptive_ros import ConfigError, RobotLoop
from l1_adaptive_ros.check.together import try_together
from l1_adaptive_ros.config.load import build_config, shipped_config
from l1_adaptive_ros.fit.base import merged_entries
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.urdf import Urdf
from l1_adaptive_ros.tuning.coupling import measure_coupling

pytest.importorskip("pinocchio")

URDF = shipped_config("arm6").with_suffix(".urdf").read_text(encoding="utf-8")
JOINTS, START = ["waist", "shoulder", "elbow"], np.array([0, 0.4, 1.2])
ROTORS, FRICTION = np.array([0.3, 0.3, 0.15]), np.array([1.3, 2.0, 1.0])
LIMITS = {
    **{"sample_period": 0.01, "joints": JOINTS, "measurement.field": "position"},
    **{"limits.command_min": -90, "limits.command_max": 90},
    **{"limits.output_min": -2.5, "limits.output_max": 2.5},
}


def record(sweep=0.4, order=(0, 1, 2)):
    """The shipped arm's first joints sweep and shake, under the commands that this takes."""
    random, arm = np.random.default_rng(0), Dynamics(Urdf(URDF), JOINTS)
    rates = np.array([[2.0, 2.9, 3.7], [9, 7, 11], [19, 23, 17], [31, 37, 43]])
    sizes = sweep * np.array([[1], [0.1], [0.03], [0.01]])
    phases = 0.01 * np.arange(1500)[:, None, None] * rates + random.uniform(0, 6, (4, 3))

    def motion(periods):
        angles = phases + 0.01 * periods * rates
        return [(sizes * rates**k * np.sin(angles + k * np.pi / 2)).sum(axis=1) for k in range(3)]

    away, speeds, bends = motion(0.5)
    commands = arm.along(np.array([START + away, speeds, bends]))
    commands += ROTORS * bends + FRICTION * np.sign(speeds) + random.normal(0, 0.05, away.shape)
    outputs = np.round((START + motion(0)[0]) / 5e-5) * 5e-5
    return np.stack([outputs, commands], axis=1)[:, :, order]


def tuned(rows, given=LIMITS):
    found = measure_coupling(build_config(given), rows, START)
    values = {entry.name: entry.value for entry in merged_entries(found.proposals, given)}
    for joint, own in found.further.items():
        values |= {x if x.startswith("robot.") else f"{joint}.{x}": y for x, y in own.items()}
    return build_config(values), " ".join(found.warnings)


def test_with_no_urdf_the_fitted_chain_knows_poses_that_it_has_not_seen():
    config, warnings = tuned(record())
    assert not warnings
    arm, true = RobotLoop(config)._controller.motion.arm, Dynamics(Urdf(URDF), JOINTS)
    for pose in np.random.default_rng(1).uniform(-2.5, 2.5, (20, 3)):
        ours, real = arm.links.inertia(pose) + np.diag(arm.rotors), true.inertia(pose)
        gains = np.linalg.eigvals(np.linalg.solve(real + np.diag(ROTORS), ours)).real
        assert gains == pytest.approx(np.ones(3), abs=0.3)
        assert arm.links.gravity(pose) == pytest.approx(true.gravity(pose), abs=1.5)
    link = np.array(config.given["elbow.coupling.link"])
    with pytest.raises(ConfigError, match=r"elbow\.coupling\.link: needs 16 values"):
        config.replace({"elbow.coupling.link": link[:-1]})
    with pytest.raises(ConfigError, match=r"coupling\.link contradicts"):
        RobotLoop(config.replace({"elbow.coupling.link": np.append(-link[:3], link[3:])}))
    assert try_together(config) == (8, "", "")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(record(order=(2, 1, 0)), "in the order of `joints`"), (record(sweep=0.03), "the probing")],
    ids=["another order", "a narrow sweep"],
)
def test_a_chain_that_is_not_borne_out_is_set_aside(rows, cause):
    config, warnings = tuned(rows)
    assert cause in warnings
    assert not config.settings.robot.dynamics
    least, greatest = config.loops()["waist"].prior.working_gains
    assert greatest / least > 1.3 / 0.35  # wider than with a model


def test_no_model_is_used_if_the_file_says_so():
    config, _ = tuned(record(), LIMITS | {"robot.dynamics": False})
    assert not config.settings.robot.dynamics


def test_the_sweep_shows_a_wrong_origin_that_one_pose_does_not():
    config, warnings = tuned(record(), LIMITS | {"robot.description": URDF})
    assert (warnings, config.given.get("elbow.coupling.link")) == ("", None)
    assert config.settings.robot.dynamics
    wrong = URDF.replace('xyz="0 -0.06 0.4"', 'xyz="0.08 -0.06 0.32"')
    config, warnings = tuned(record(), LIMITS | {"robot.description": wrong})
    assert "it is wrong about what moves" in warnings
    assert config.given["elbow.coupling.link"]


def test_the_regressor_keeps_the_order_of_the_joints():
    arm = Dynamics(Urdf(URDF), ["elbow", "waist", "shoulder"])
    states = np.random.default_rng(0).normal(size=(3, 5, 3))
    efforts = np.array([arm.efforts(*row) for row in states.transpose(1, 0, 2)])
    assert arm.along(states) == pytest.approx(efforts)
    assert arm.regressors(states) @ arm.bodies.ravel() == pytest.approx(efforts)
