"""The four simulators behind one interface. Each is imported when it is first used."""

import contextlib
import io
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol
from xml.etree import ElementTree

_FEET = 0.3048


class Machine(Protocol):
    """A simulator in motion."""

    def advance(self, command: float, steps: int) -> None:
        """Hold `command` for some steps of the simulator."""

    def output(self) -> float:
        """The true output."""

    def angle(self) -> float:
        """The shaft's angle, for a machine whose speed is read from an encoder."""

    def change_load(self) -> None:
        """Put on the extra load, for good."""


class Design(Protocol):
    """What a machine is made from."""

    def build(self, step: float, output: float, command: float) -> Machine:
        """The machine with a time step of `step` seconds, at `output` under `command`."""


@dataclass(frozen=True)
class Mechanism:
    """A MuJoCo model. Its first actuator is driven, and the joint `sensed` is the output."""

    bodies: str
    actuators: str
    rest: str = '<option><flag contact="disable"/></option>'
    speeds: tuple[float, ...] = ()  # of each joint over the output's; empty: output is a position
    stiction: float = 1.0  # breakaway friction over sliding friction
    stribeck: float = 0.05  # rad/s, over which the one falls to the other
    payload: float = 0.0  # kg, put on the body `payload`
    push: float = 0.0  # the load change's force or torque on the first joint

    def build(self, step: float, output: float, command: float) -> Machine:
        return _Mujoco(self, step, output, command)


class _Mujoco:
    def __init__(self, design: Mechanism, step: float, output: float, command: float) -> None:
        import mujoco

        # MuJoCo's default dry friction is soft, and lets a stuck joint creep.
        self._model = model = mujoco.MjModel.from_xml_string(
            f"""<mujoco><compiler angle="radian"/>{design.rest}
            <default><joint axis="0 1 0" solreffriction="{2 * step} 1"
                            solimpfriction="0.9999 0.9999 0.001"/></default>
            <worldbody>{design.bodies}</worldbody><actuator>{design.actuators}</actuator></mujoco>"""
        )
        model.opt.timestep = step
        model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_SENSOR
        self._design, self._step = design, mujoco.mj_step
        self._data = data = mujoco.MjData(model)
        self._joint = model.joint("sensed").id
        self._angles, self._speeds, self._controls = data.qpos, data.qvel, data.ctrl
        self._friction = model.dof_frictionloss
        self._sliding = float(self._friction[self._joint])
        if design.speeds:
            data.qvel[:] = [output * ratio for ratio in design.speeds]
        else:
            data.qpos[self._joint] = output
        data.act[:1] = command
        self._outputs = self._speeds if design.speeds else self._angles

    def advance(self, command: float, steps: int) -> None:
        design = self._design
        if design.stiction > 1:
            stuck = math.exp(-((self._speeds[self._joint] / design.stribeck) ** 2))
            self._friction[self._joint] = self._sliding * (1 + (design.stiction - 1) * stuck)
        self._controls[0] = command
        self._step(self._model, self._data, steps)

    def output(self) -> float:
        return float(self._outputs[self._joint])

    def angle(self) -> float:
        return float(self._angles[self._joint])

    def change_load(self) -> None:
        import mujoco

        self._data.qfrc_applied[0] = self._design.push
        if self._design.payload:
            self._model.body("payload").mass += self._design.payload
            mujoco.mj_setConst(self._model, mujoco.MjData(self._model))


@dataclass(frozen=True)
class Heater:
    """tclab's model of its board, from heater 1 in % to thermistor 1 in °C."""

    draught: float  # °C by which the load change cools the air

    def build(self, step: float, output: float, command: float) -> Machine:
        return _Tclab(self, step, output, command)


class _Tclab:
    def __init__(self, design: Heater, step: float, output: float, command: float) -> None:
        from tclab import TCLabModel

        with contextlib.redirect_stdout(io.StringIO()):
            self._lab = lab = TCLabModel(synced=False)
        lab.tlast, lab.maxstep = 0.0, step
        lab._T1 = lab._H1 = output
        lab._T2 = lab._H2 = lab.Ta + (output - lab.Ta) / 6  # where heater 1 alone leaves it
        self._design, self._step = design, step

    def advance(self, command: float, steps: int) -> None:
        self._lab.Q1(command)
        self._lab.update(self._lab.tlast + steps * self._step)

    def output(self) -> float:
        return float(self._lab._T1)

    def angle(self) -> float:
        raise TypeError("a heater has no shaft")

    def change_load(self) -> None:
        self._lab.Ta -= self._design.draught


@dataclass(frozen=True)
class Motor:
    """A motor and a load of gym-electric-motor, from volts to rad/s."""

    kind: str
    motor: dict[str, float]
    load: dict[str, float]
    current: float  # A, at the start
    brake: float  # N·m, of the load change

    def build(self, step: float, output: float, command: float) -> Machine:
        return _Gem(self, step, output)


class _Gem:
    """Steps the library's equations itself: its environments do far more in each step."""

    def __init__(self, design: Motor, step: float, output: float) -> None:
        from gym_electric_motor import physical_systems

        self._motor = getattr(physical_systems, design.kind)(motor_parameter=design.motor)
        self._load = physical_systems.PolynomialStaticLoad(design.load)
        self._load.set_j_rotor(self._motor.motor_parameter["j_rotor"])
        self._design, self._step = design, step
        self._current, self._speed, self._angle, self._brake = design.current, output, 0.0, 0.0

    def advance(self, command: float, steps: int) -> None:
        motor, step, current, speed = self._motor, self._step, self._current, self._speed
        for _ in range(steps):
            current += step * motor.electrical_ode((current,), (command,), speed).item()
            torque = motor.torque((current,)) - self._brake * math.tanh(speed)
            speed += step * self._load.mechanical_ode(0.0, (speed,), torque).item()
            self._angle += step * speed
        self._current, self._speed = current, speed

    def output(self) -> float:
        return self._speed

    def angle(self) -> float:
        return self._angle

    def change_load(self) -> None:
        self._brake = self._design.brake


@dataclass(frozen=True)
class Aircraft:
    """A JSBSim aircraft trimmed in level flight, from a surface to an attitude in degrees.

    The surface has a servo, and a plain autopilot holds the other axis.
    """

    model: str
    axis: str  # pitch or roll
    knots: float
    servo: float  # s
    change: tuple[str, float]  # the property that the load change sets
    inertia: float = 1.0  # a factor on the moment of inertia about that axis

    def build(self, step: float, output: float, command: float) -> Machine:
        return _Jsbsim(self, step, command)


def _copy_aircraft(design: Aircraft, library: Path, folder: Path) -> None:
    """JSBSim reads the airframe's moments only from its file, and adds those of fuel and crew."""
    axis = "iyy" if design.axis == "pitch" else "ixx"
    whole = _Jsbsim(replace(design, inertia=1.0), 0.01, 0.0).fdm[f"inertia/{axis}-slugs_ft2"]
    name = Path(design.model, f"{design.model}.xml")
    tree = ElementTree.parse(library / name)
    for moment in tree.iter(axis):
        moment.text = str(float(moment.text or "nan") + (design.inertia - 1) * whole)
    (folder / design.model).mkdir()
    tree.write(folder / name)


class _Jsbsim:
    def __init__(self, design: Aircraft, step: float, command: float) -> None:
        import jsbsim

        jsbsim.FGJSBBase().debug_lvl = 0
        self.fdm = fdm = jsbsim.FGFDMExec(None)
        # Some models declare sockets and log files. Ours have none, and both are off as well.
        fdm.disable_input()
        fdm.disable_output()
        with tempfile.TemporaryDirectory() as folder:
            if design.inertia != 1:
                _copy_aircraft(design, Path(fdm.get_aircraft_path()), Path(folder))
                fdm.set_aircraft_path(folder)
            fdm.load_model(design.model)
        fdm.set_dt(step)
        fdm["ic/h-sl-ft"], fdm["ic/vc-kts"] = 1500 / _FEET, design.knots
        fdm.run_ic()
        fdm["propulsion/set-running"] = -1
        fdm["fcs/mixture-cmd-norm"] = 0.85
        fdm.do_trim(1)
        node = fdm.get_property_manager().get_node
        pitch = node("fcs/elevator-cmd-norm"), node("attitude/theta-deg")
        roll = node("fcs/aileron-cmd-norm"), node("attitude/phi-deg")
        driven, held = (pitch, roll) if design.axis == "pitch" else (roll, pitch)
        self._drive, self._hold = driven[0].set_double_value, held[0].set_double_value
        self._output, self._other = driven[1].get_double_value, held[1].get_double_value
        self._trim, self._level = held[0].get_double_value(), self._other()
        self._gain = -0.03 if design.axis == "pitch" else 0.05  # of the autopilot, per degree
        self._design, self._surface = design, command
        self._lag = 1 - math.exp(-step / design.servo)

    def advance(self, command: float, steps: int) -> None:
        self._hold(self._trim + self._gain * (self._other() - self._level))
        for _ in range(steps):
            self._surface += self._lag * (command - self._surface)
            self._drive(self._surface)
            self.fdm.run()

    def output(self) -> float:
        return float(self._output())

    def angle(self) -> float:
        raise TypeError("an aircraft has no shaft")

    def change_load(self) -> None:
        name, value = self._design.change
        self.fdm[name] = value
