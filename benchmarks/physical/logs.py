"""Logs that people take of a plant: sound ones, and poor ones that may not show it."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from benchmarks.physical.plant import Plant
from benchmarks.physical.search import rival
from l1_adaptive_ros.model.arx import Array

Log = tuple[Array, Array]  # the logged commands, and the measured outputs
Generator = np.random.Generator


def _record(
    plant: Plant, random: Generator, count: int, drive: Callable[[int, float], tuple[float, float]]
) -> Log:
    """`drive` gives the command that is logged and the one that acts. A limit ends the log."""
    running, rows = plant.begin(int(random.integers(10**6, 10**9))), []
    while len(rows) < count and plant.outputs[0] < running.true < plant.outputs[1]:
        logged, acting = drive(len(rows), running.measured)
        rows.append((logged, running.measured))
        running.apply(acting)
    commands, outputs = np.array(rows).T
    return commands, outputs


def _held(plant: Plant, output: float) -> float:
    return plant.hold + plant.log_feedback * (plant.start - output)


def _open_loop(plant: Plant, random: Generator, shape: Array) -> Log:
    size = plant.amplitude * random.uniform(0.3, 1.5) * random.choice([-1, 1])
    commands = np.clip(plant.hold + size * shape, *plant.commands).tolist()
    return _record(plant, random, len(shape), lambda row, _: (commands[row],) * 2)


def _levels(plant: Plant, random: Generator, bits: int) -> Array:
    """Steps to random levels from −1 to 1."""
    return np.repeat(random.uniform(-1, 1, plant.log_samples), bits * plant.bit)


def _wandering(random: Generator, count: int) -> Array:
    """A smooth random push, of RMS 1."""
    pole = random.uniform(0.7, 0.97)
    push = lfilter([1.0], np.poly([pole, pole]), random.standard_normal(count))
    return np.asarray(push / push.std())


def one_step(plant: Plant, random: Generator) -> Log:
    """In the second row, or after a rest."""
    rest = random.choice([1, 10, 100])
    return _open_loop(plant, random, np.arange(rest + random.integers(100, 600)) >= rest)


def one_ramp(plant: Plant, random: Generator) -> Log:
    """From the first row, or after a rest."""
    rest = np.zeros(random.choice([0, 50]))
    return _open_loop(plant, random, np.append(rest, np.linspace(0, 1, random.integers(200, 1200))))


def dead_drive(plant: Plant, random: Generator) -> Log:
    """A hand moves the plant. The command is a test signal, or a PD law's answer with noise."""
    count, last = plant.log_samples, [plant.start]
    hand = plant.amplitude * random.uniform(0.1, 0.6) * _wandering(random, count)
    own, gain, lead = plant.amplitude * _levels(plant, random, 2), 0.0, random.uniform(0, 4)
    if random.random() < 0.75:
        gain = plant.sign * plant.amplitude / np.ptp(plant.setpoints)
        own = plant.amplitude * random.choice([0, 0.003, 0.03]) * random.standard_normal(count)

    def drive(row: int, output: float) -> tuple[float, float]:
        error, last[0] = plant.start - output - lead * (output - last[0]), output
        return plant.hold + gain * error + own[row], _held(plant, output) + hand[row]

    return _record(plant, random, count, drive)


def _under_pid(plant: Plant, random: Generator, references: Array, pushes: Array) -> Log:
    pid = rival(plant)

    def drive(row: int, output: float) -> tuple[float, float]:
        command = pid(output, references[row])
        return command, command + pushes[row]

    return _record(plant, random, plant.log_samples, drive)


def no_test_signal(plant: Plant, random: Generator) -> Log:
    """A PID holds one setpoint, against the plant's own ripple or against pushes."""
    size = plant.amplitude * random.choice([0, 0.2, 0.6])
    pushes = size * _wandering(random, plant.log_samples)
    return _under_pid(plant, random, np.full(len(pushes), plant.start), pushes)


def saturated_drive(plant: Plant, random: Generator) -> Log:
    """The log has the steps that were asked for, up to 1.5 to 6 times what the drive gave."""
    most = plant.amplitude * random.uniform(0.5, 1.0)
    asked = most * random.uniform(1.5, 6.0) * _levels(plant, random, 2)

    def drive(row: int, output: float) -> tuple[float, float]:
        command = _held(plant, output) + asked[row]
        return command, min(max(command, plant.hold - most), plant.hold + most)

    return _record(plant, random, plant.log_samples, drive)


def prbs(plant: Plant, random: Generator) -> Log:
    """As in the physical benchmark."""
    return plant.log(int(random.integers(10**6, 10**9)))


def many_steps(plant: Plant, random: Generator) -> Log:
    """To random levels, each held for four bits of the PRBS."""
    steps = plant.amplitude * _levels(plant, random, 4)
    return _record(
        plant, random, plant.log_samples, lambda row, y: (_held(plant, y) + steps[row],) * 2
    )


def moving_setpoint(plant: Plant, random: Generator) -> Log:
    """A PID follows steps of the setpoint."""
    references = plant.start + np.ptp(plant.setpoints) / 4 * _levels(plant, random, 12)
    return _under_pid(plant, random, references, np.zeros(plant.log_samples))


POOR = (one_step, one_ramp, dead_drive, no_test_signal, saturated_drive)
SOUND = (prbs, many_steps, moving_setpoint)
