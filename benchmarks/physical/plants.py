"""Twelve plants, four of them held aside while the smooth law was designed, and two drives."""

import math
from collections.abc import Sequence

from benchmarks.physical.machines import Aircraft, Heater, Mechanism, Motor
from benchmarks.physical.plant import Plant


def _torque(lag: float, joint: str = "sensed") -> str:
    """A drive in current mode, from N·m, whose current loop takes `lag` seconds."""
    return f'<general joint="{joint}" dyntype="filterexact" dynprm="{lag}"/>'


def _voltage(stall: float, free: float) -> str:
    """A DC motor and its gears: N·m per volt at stall, and rad/s per volt with no load."""
    emf = f'biastype="affine" biasprm="0 0 {-stall / free}"'
    return f'<general joint="sensed" gainprm="{stall}" {emf}/>'


def _link(length: float, mass: float, hand: float) -> str:
    """A link that hangs down at the angle 0, with a mass at its end."""
    return f"""<geom type="capsule" fromto="0 0 0 0 0 {-length}" size="0.025" mass="{mass}"/>
        <body name="payload" pos="0 0 {-length}"><geom size="0.03" mass="{hand}"/></body>"""


def _counts(per_turn: int) -> float:
    return 2 * math.pi / per_turn


# fmt: off
_ALL = (
    Plant(  # on an upper arm that gives a little, under its own servo
        name="elbow", unit="rad", period=0.01, late=1,
        design=Mechanism(
            f"""<body><joint name="shoulder" armature="0.1" damping="15"/>
              <geom type="capsule" fromto="0 0 0 0 0 -0.35" size="0.035" mass="2"/>
              <body pos="0 0 -0.35">
                <joint name="sensed" armature="0.03" damping="0.25" frictionloss="0.12"/>
                {_link(0.3, 1.2, 0.3)}</body></body>""",
            _torque(0.003) + '<position joint="shoulder" kp="400"/>',
            payload=0.4,
        ),
        commands=(-10.0, 10.0), outputs=(-0.6, 2.2), hold=1.4, start=0.6,
        setpoints=(1.0, 0.4, 1.2, 0.7), resolution=_counts(16384), ripple=0.01,
        amplitude=0.6, bit=8,
    ),
    Plant(  # light, so friction matters, and it sticks
        name="wrist", unit="rad", period=0.01, late=2,
        design=Mechanism(
            f"""<body><joint name="sensed" armature="0.004" damping="0.05" frictionloss="0.03"/>
              {_link(0.12, 0.35, 0.2)}</body>""",
            _torque(0.002), stiction=1.5, payload=0.15,
        ),
        commands=(-2.0, 2.0), outputs=(-1.4, 1.9), hold=0.15, start=0.3,
        setpoints=(0.8, -0.2, 0.6, 0.1), resolution=_counts(4096), ripple=0.002,
        amplitude=0.14, bit=6,
    ),
    Plant(  # an arm's base, a little off the vertical, which reverses
        name="joint_velocity", unit="rad/s", period=0.01, late=2,
        design=Mechanism(
            """<body euler="0.03 0 0">
              <joint name="sensed" axis="0 0 1" armature="0.03" damping="0.4" frictionloss="0.2"/>
              <geom type="capsule" fromto="0 0 0 0.3 0 0" size="0.03" mass="1.5"/>
              <body name="payload" pos="0.3 0 0"><geom size="0.03" mass="0.2"/></body></body>""",
            _torque(0.003), speeds=(1.0,), stiction=1.3, payload=0.4, push=-0.4,
        ),
        commands=(-5.0, 5.0), outputs=(-6.0, 7.0), hold=1.0, start=2.0,
        setpoints=(3.0, 1.0, 2.5, -1.5), resolution=_counts(16384), differenced=True,
        ripple=0.02, amplitude=0.6, bit=5,
    ),
    Plant(  # it rolls on the ground under half a robot, which takes on cargo and meets a ramp
        name="wheel", unit="rad/s", period=0.02, late=1,
        design=Mechanism(
            """<geom type="plane" size="0 0 1"/>
            <body name="payload" pos="0 0 0.0798">
              <joint type="slide" axis="1 0 0" damping="0.5"/><joint type="slide" axis="0 0 1"/>
              <inertial pos="0 0 0" mass="6" diaginertia="0.1 0.1 0.1"/>
              <body><joint name="sensed" armature="0.006" damping="0.005" frictionloss="0.12"/>
                <geom size="0.08" mass="0.4"/></body></body>""",
            _voltage(0.25, 1.6), rest='<option cone="elliptic"/>', speeds=(0.08, 0.0, 1.0),
            payload=3.0, push=-5.0,
        ),
        commands=(-12.0, 12.0), outputs=(-16.0, 18.0), hold=4.5, start=6.0,
        setpoints=(10.0, 4.0, 8.0, -5.0), resolution=_counts(2048), differenced=True,
        ripple=0.05, amplitude=2.5, bit=5, log_samples=800,
    ),
    Plant(  # a hobby gearmotor in position: an integrator that sticks, with a coarse encoder
        name="gearmotor", unit="rad", period=0.02, late=2,
        design=Mechanism(
            """<body><joint name="sensed" armature="0.004" damping="0.002" frictionloss="0.05"/>
              <geom type="cylinder" size="0.06 0.01" zaxis="0 1 0" mass="0.5"/></body>""",
            _voltage(0.08, 1.3), stiction=1.4, stribeck=0.2, push=-0.12,
        ),
        commands=(-12.0, 12.0), outputs=(-7.0, 7.0), hold=0.0, start=0.0,
        setpoints=(2.0, -1.0, 1.5, 0.5), resolution=_counts(360), ripple=0.03,
        amplitude=3.5, bit=4, log_samples=800, log_feedback=1.0,
    ),
    Plant(  # the sensor's step and noise are tclab's
        name="heater", unit="°C", period=5.0, steps=10, late=2, design=Heater(draught=5.0),
        commands=(0.0, 100.0), outputs=(10.0, 80.0), hold=40.0, start=44.0,
        setpoints=(55.0, 40.0, 60.0, 48.0), resolution=0.3223, noise=0.043, ripple=0.3,
        amplitude=20.0, bit=12, log_samples=600,
    ),
    Plant(  # the library's own motor on a fan: its torque goes with the current's square
        name="series_motor", unit="rad/s", period=0.005, late=2,
        design=Motor(
            "DcSeriesMotor", {}, {"a": 0.5, "b": 0.02, "c": 1e-4, "j_load": 0.01},
            current=58.0, brake=2.0,
        ),
        commands=(0.0, 60.0), outputs=(20.0, 320.0), hold=18.0, start=150.0,
        setpoints=(200.0, 120.0, 220.0, 160.0), resolution=_counts(4096), differenced=True,
        ripple=0.05, amplitude=4.0, bit=6, log_samples=1200,
    ),
    Plant(  # the elevator's gain is negative, the airspeed drifts, and the flaps come out
        name="pitch", unit="°", period=0.05, late=2,
        design=Aircraft("c172p", "pitch", 95.0, 0.06, ("fcs/flap-cmd-norm", 0.33)),
        commands=(-0.5, 0.5), outputs=(-15.0, 20.0), hold=0.0, start=0.8, sign=-1,
        setpoints=(4.0, -1.0, 3.0, 0.0), resolution=0.02, noise=0.02, ripple=0.002,
        amplitude=0.05, bit=5, log_samples=1200,
    ),
    Plant(  # heavy, and near the horizontal, above which gravity pulls it away
        name="shoulder", unit="rad", period=0.01, late=3, held_aside=True,
        design=Mechanism(
            f"""<body><joint name="sensed" armature="0.25" damping="1.5" frictionloss="0.7"/>
              {_link(0.55, 3.5, 1.0)}</body>""",
            _torque(0.005), stiction=1.25, stribeck=0.03, payload=1.0,
        ),
        commands=(-50.0, 50.0), outputs=(-0.2, 2.8), hold=13.5, start=1.2,
        setpoints=(1.6, 1.0, 1.9, 1.4), resolution=_counts(32768), ripple=0.05,
        amplitude=3.5, bit=8, log_feedback=10.0,
    ),
    Plant(  # a drum behind an elastic belt, which rings at 9 Hz; the encoder is on the motor
        name="belt", unit="rad/s", period=0.01, late=1, held_aside=True,
        design=Mechanism(
            """<body><joint name="drum" damping="0.02" frictionloss="0.03"/>
              <inertial pos="0 0 0" mass="1" diaginertia="0.006 0.006 0.006"/></body>
            <body><joint name="sensed" damping="0.01" frictionloss="0.02"/>
              <inertial pos="0 0 0" mass="1" diaginertia="0.004 0.004 0.004"/></body>""",
            _torque(0.002),
            rest="""<option><flag contact="disable"/></option><tendon>
              <fixed stiffness="8" damping="0.02">
              <joint joint="drum" coef="1"/><joint joint="sensed" coef="-1"/></fixed></tendon>""",
            speeds=(1.0, 1.0), push=-0.25,
        ),
        commands=(-2.0, 2.0), outputs=(-10.0, 45.0), hold=0.5, start=15.0,
        setpoints=(24.0, 10.0, 20.0, 5.0), resolution=_counts(4096), differenced=True,
        ripple=0.005, amplitude=0.3, bit=4,
    ),
    Plant(  # a small permanent-magnet motor on a pump, with a noisy tachometer and a 10-bit ADC
        name="pump_motor", unit="rad/s", period=0.005, late=3, held_aside=True,
        design=Motor(
            "DcPermanentlyExcitedMotor",
            {"r_a": 1.2, "l_a": 0.008, "psi_e": 0.055, "j_rotor": 1e-4},
            {"a": 0.015, "b": 5e-5, "c": 2e-6, "j_load": 1.5e-4},
            current=1.2, brake=0.06,
        ),
        commands=(0.0, 24.0), outputs=(10.0, 380.0), hold=10.0, start=150.0,
        setpoints=(220.0, 100.0, 250.0, 180.0), resolution=400 / 1024, noise=0.5, ripple=0.03,
        amplitude=3.0, bit=5,
    ),
    Plant(  # nearly an integrator, with a Dutch roll; the load change is a step of rudder
        name="roll", unit="°", period=0.05, late=1, held_aside=True,
        design=Aircraft("c182", "roll", 110.0, 0.08, ("fcs/rudder-cmd-norm", 0.15)),
        commands=(-0.6, 0.6), outputs=(-50.0, 50.0), hold=0.05, start=0.0,
        setpoints=(15.0, -10.0, 20.0, 0.0), resolution=0.05, noise=0.05, ripple=0.003,
        amplitude=0.1, bit=5, log_feedback=0.005,
    ),
)
_DRIVES = (
    Plant(  # a smart servo takes an angle; 0.17 rad from it, the motor is at its full voltage
        name="servo", unit="rad", period=0.02, steps=8, late=6, hidden_limit=True,
        design=Mechanism(
            f"""<body><joint name="sensed" armature="0.012" damping="0.45" frictionloss="0.05"/>
              {_link(0.15, 0.2, 0.1)}</body>""",
            '<position joint="sensed" kp="12" forcerange="-2 2"/>', stiction=1.2, payload=0.2,
        ),
        commands=(-2.6, 2.6), outputs=(-2.4, 2.4), hold=0.4, start=0.4,
        setpoints=(1.3, -0.2, 0.9, 0.7), resolution=_counts(4096), ripple=0.0002,
        amplitude=0.06, bit=5,
    ),
    Plant(  # a drive takes a speed; 2.4 rad/s from it, the current is at its limit
        name="speed_drive", unit="rad/s", period=0.01, late=2, hidden_limit=True,
        design=Mechanism(
            """<body><joint name="sensed" damping="0.004" frictionloss="0.04"/>
              <inertial pos="0 0 0" mass="1" diaginertia="0.02 0.02 0.02"/></body>""",
            '<velocity joint="sensed" kv="0.5" forcerange="-1.2 1.2"/>', speeds=(1.0,), push=-0.2,
        ),
        commands=(-40.0, 40.0), outputs=(-38.0, 38.0), hold=5.0, start=5.0,
        setpoints=(20.0, -8.0, 14.0, 10.0), resolution=_counts(16384), differenced=True,
        ripple=0.01, amplitude=0.8, bit=5,
    ),
)
# fmt: on
PLANTS = {plant.name: plant for plant in _ALL}
DRIVES = {plant.name: plant for plant in _DRIVES}
NAMES = [*PLANTS, *DRIVES, "design", "aside", "all", "drives"]


def select(names: Sequence[str] = ()) -> list[Plant]:
    """The plants by name, or by group: `design` (the default), `aside`, `all` 12, `drives`."""
    groups = {name: [plant] for name, plant in (PLANTS | DRIVES).items()}
    groups["design"] = [plant for plant in _ALL if not plant.held_aside]
    groups["aside"] = [plant for plant in _ALL if plant.held_aside]
    groups["all"], groups["drives"] = list(_ALL), list(_DRIVES)
    if unknown := [name for name in names if name not in groups]:
        raise ValueError(f"no plant is called {unknown[0]}; there are {', '.join(groups)}")
    return [plant for name in names or ["design"] for plant in groups[name]]
