"""What the probing has found of each joint, in the plant's units."""

from collections.abc import Iterator
from typing import NamedTuple

from l1_adaptive_ros.tuning.findings import JointFindings, Reach
from l1_adaptive_ros.tuning.probe.probe import Probe
from l1_adaptive_ros.tuning.probe.probing import Probing, RecordRow
from l1_adaptive_ros.tuning.probe.scales import Scale


class JointRecord(NamedTuple):
    """What one joint is fitted from."""

    commands: list[float]
    outputs: list[float]
    home: float  # the output to which it is brought back
    dead_zone: float


def sentences(probing: Probing) -> list[str]:
    """One for each joint whose loop is closed."""
    return [
        f"{name}{name and ': '}"
        f"The output {'rises' if probe.guess.sign > 0 else 'falls'} with the command. "
        f"Pulses of up to {probe.pulses.unanswered * commands.span:.3g} were lost in the dead "
        f"zone or the noise. The signal is ±{probe.dither.size * commands.span:.3g}."
        for name, (probe, commands, _) in zip(probing.joints, _joints(probing), strict=False)
        if probe.guess and probe.dither
    ]


def joint_records(probing: Probing) -> list[JointRecord]:
    """Each joint's part of a finished record."""
    assert probing.schedule
    records = []
    for joint, (probe, commands, outputs) in enumerate(_joints(probing)):
        turn = probing.schedule.turns[joint]
        rows = probing.rows[turn.start : turn.stop]
        records.append(
            JointRecord(
                [row.commands[joint] for row in rows],
                [row.outputs[joint] for row in rows],
                outputs.value(probe.home),
                probe.pulses.unanswered * commands.span,
            )
        )
    return records


def rows_together(probing: Probing) -> list[RecordRow]:
    """The part of a finished record in which all the joints moved."""
    assert probing.schedule
    return probing.rows[probing.schedule.together.start : probing.schedule.together.stop]


def findings(probing: Probing, period: float) -> Iterator[JointFindings]:
    """What a finished run shows of each joint, beside its model."""
    for probe, commands, outputs in _joints(probing):
        spending, readings, units = probe.spending(), probe.readings, commands.span / outputs.span
        yield JointFindings(
            hold=commands.value(probe.first_hold),
            offset=commands.value(spending.load) - outputs.value(probe.origin),
            slope=spending.position * units,
            drag=0.0 if spending.is_inertial else spending.speed * units * period,
            friction=probe.friction * commands.span,
            slew=probe.slew * commands.span / period,
            seen=Reach(
                readings.peaks.speed(readings.blur) * outputs.span / period,
                readings.peaks.acceleration(readings.blur) * outputs.span / period**2,
            ),
        )


def places(probing: Probing) -> Iterator[tuple[Scale, float, float]]:
    """For each joint: the range in which it is probed, its output, and the blur of its readings."""
    for probe, _, outputs in _joints(probing):
        yield outputs, outputs.value(probe.readings.output), probe.readings.blur * outputs.span


def _joints(probing: Probing) -> Iterator[tuple[Probe, Scale, Scale]]:
    probes = probing.schedule.probes if probing.schedule else []
    return zip(probes, probing.command_scales, probing.output_scales, strict=False)
