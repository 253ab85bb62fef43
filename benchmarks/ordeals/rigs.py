"""The plants of the ordeals behind one interface, with a load on each joint."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from benchmarks.ordeals.script import Scale
from benchmarks.physical.machines import Mechanism
from benchmarks.physical.plant import Plant
from l1_adaptive_ros.config.load import load_config, shipped_config

GEARBOX = (
    Plant(  # the encoder is on the motor, which is light until it has crossed 0.02 rad of play
        name="gearbox",
        unit="rad",
        period=0.01,
        late=1,
        design=Mechanism(
            """<body><joint name="link" damping="0.15" frictionloss="0.1"/>
          <inertial pos="0 0 0" mass="1" diaginertia="0.03 0.03 0.03"/></body>
        <body><joint name="sensed" damping="0.2" frictionloss="0.1"/>
          <inertial pos="0 0 0" mass="1" diaginertia="0.04 0.04 0.04"/></body>""",
            '<general joint="sensed" dyntype="filterexact" dynprm="0.003"/>',
            rest="""<option><flag contact="disable"/></option><tendon>
          <fixed stiffness="600" springlength="-0.01 0.01" damping="0.3">
          <joint joint="link" coef="1"/><joint joint="sensed" coef="-1"/></fixed></tendon>""",
            stiction=1.3,
        ),
        commands=(-6.0, 6.0),
        outputs=(-2.5, 2.5),
        hold=0.0,
        start=0.0,
        setpoints=(0.6, -0.6, 0.4, 0.0),
        resolution=2 * math.pi / 16384,
        ripple=0.005,
        amplitude=1.2,
        bit=8,
        log_feedback=1.0,
    )
)


class Rig(Protocol):
    """A plant in motion, with a value for each joint."""

    scales: list[Scale]
    true: list[float]
    measured: list[float]

    def apply(self, commands: Sequence[float], loads: Sequence[float]) -> None:
        """Run for one period."""


class OneJoint:
    """A physical plant. With `play`, its output is read on the far side of that much backlash."""

    def __init__(self, plant: Plant, seed: int, quiet: bool, play: float) -> None:
        low, high = plant.commands
        references = min(plant.setpoints), max(plant.setpoints)
        count = plant.resolution / (plant.period if plant.differenced else 1.0)
        self.scales = [Scale(plant.start, *references, count, (high - low) / 2)]
        plant = replace(plant, commands=(-math.inf, math.inf))  # the load comes on top of them
        self._running = (replace(plant, noise=0.0, ripple=0.0) if quiet else plant).begin(seed)
        self._sign, self._play, self._count, self._slack = plant.sign, play, count, 0.0
        self.true, self.measured = [self._running.true], [self._running.measured]

    def apply(self, commands: Sequence[float], loads: Sequence[float]) -> None:
        running, before = self._running, self._running.true
        running.apply(commands[0] + self._sign * loads[0])
        slack = self._slack + running.true - before
        self._slack = min(max(slack, -self._play * self._count), self._play * self._count)
        self.true = [running.true - self._slack]
        self.measured = [running.measured - round(self._slack / self._count) * self._count]


class Arm:
    """The shipped arm, with noiseless encoders and a command that is a quarter period late."""

    def __init__(self) -> None:
        import mujoco

        self._step = mujoco.mj_step
        self._model = mujoco.MjModel.from_xml_path(str(shipped_config("arm").with_suffix(".xml")))
        self._data = mujoco.MjData(self._model)
        mujoco.mj_resetDataKeyframe(self._model, self._data, 0)
        loops = load_config(shipped_config("arm")).loops().values()
        self.scales = []
        for loop, start in zip(loops, self._data.qpos.tolist(), strict=True):
            limits = loop.settings.limits
            (low, high), reach = limits.output_range, limits.command_range[1]
            room = (high - low) / 4
            self.scales.append(
                Scale(start, low + room, high - room, loop.plant.quantum, reach, True)
            )
        self._read()

    def apply(self, commands: Sequence[float], loads: Sequence[float]) -> None:
        self._data.qfrc_applied[:] = loads
        self._step(self._model, self._data, 1)
        self._data.ctrl[:] = commands
        self._step(self._model, self._data, 3)
        self._read()

    def _read(self) -> None:
        self.true = self._data.qpos.tolist()
        self.measured = [
            round(angle / scale.count) * scale.count
            for angle, scale in zip(self.true, self.scales, strict=True)
        ]
