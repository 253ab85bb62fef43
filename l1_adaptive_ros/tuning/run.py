"""One tuning run: probe, judge while holding the plant, and write."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.tuning.files import RecordFile, check_destination, write_parameters
from l1_adaptive_ros.tuning.job import FitProcess
from l1_adaptive_ros.tuning.probe.probing import Probing
from l1_adaptive_ros.tuning.probe.schedule import ProbeStage
from l1_adaptive_ros.tuning.verdict import TuningRecord, TuningResult, judge

_BATCH = 50  # rows that go to the record's file together


class TuningRun:
    """What `Tuner` and `l1_tuner` share. Between the steps of `probing`, call `tend`."""

    def __init__(self, config: Config, for_ros: Mapping[str, Any]) -> None:
        """`for_ros`: the values of ROS's own parameters, which the tuned file needs too."""
        loops = {joint: loop.settings for joint, loop in config.loops().items()}
        self.probing = Probing(loops, partial(_gravity, config))
        self.text = ""  # the parameter file, once there is a sound one
        self.warnings: Sequence[str] = ()
        self.record: RecordFile | None = None
        self._settings = config.settings
        # The tuned file is for a controller, which must not start because the tuner did.
        self._given = {
            name: value
            for name, value in {**config.given, **for_ros}.items()
            if name != "autostart" and not name.startswith("tuning.")
        }
        self._job: FitProcess | None = None

    @property
    def done(self) -> bool:
        """Whether there is a result, or a reason for none."""
        return bool(self.text or self.probing.fault)

    @property
    def progress(self) -> str:
        """What is going on, in words."""
        if self.done:
            return "stopped" if self.probing.fault else "tuned, and holding"
        return "fitting" if self.probing.stage is ProbeStage.HOLDING else self.probing.progress

    def aim_at(self, path: Path) -> None:
        """Keep the record beside this parameter file. Raises ConfigError if that is in the way."""
        check_destination(path, self._settings.tuning.overwrite)
        self._record_beside(path)

    def tend(self, real_time: Callable[[], bool]) -> None:
        """Learn, record and judge. Unless in `real_time`, the plant waits for the verdict."""
        self.probing.rethink()
        self.save_record()
        if self.probing.stage is ProbeStage.HOLDING and not self.done:
            self._seek_verdict(real_time)

    def save_record(self) -> None:
        """Bring the record's file up to date, or end the run if that fails."""
        rows = self.probing.rows
        ended = self.done or self.probing.stage is ProbeStage.HOLDING
        if self.record:
            try:  # the newest row's command has not yet lasted its period
                self.record.extend(
                    rows, len(rows) - 1 if ended else (len(rows) - 1) // _BATCH * _BATCH
                )
            except InputError as error:
                self.probing.halt(str(error))

    def abandon(self, reason: str) -> None:
        """End the run for good, and keep its record. Further steps brake, if they may."""
        self.probing.halt(reason)
        if self._job:
            self._job.cancel()
        self.save_record()

    def write(self, path: Path) -> None:
        """Write the record and the parameter file. Raises InputError if there is no result."""
        if self.text:
            check_destination(path, self._settings.tuning.overwrite)
        record = self._record_beside(path)
        try:
            record.extend(self.probing.rows, len(self.probing.rows) - 1)
        except InputError as error:
            raise InputError(
                str(error) if self.text else f"{self.explain()} Also, {error}"
            ) from error
        if not self.text:
            raise InputError(self.explain())
        write_parameters(path, self.text, self._settings.tuning.overwrite)

    def explain(self) -> str:
        """Why there is no result, and where the record is."""
        reason = self.probing.fault or f"it has not finished, and is still {self.progress}"
        return f"Not tuned: {reason}.{self.whereabouts}"

    @property
    def whereabouts(self) -> str:
        """A sentence on the record's file, after a space. Empty while there is none."""
        return f" The record is in {self.record.path}." if self.record and self.record.path else ""

    def _record_beside(self, path: Path) -> RecordFile:
        if not (self.record and self.record.beside == path):
            self.record = RecordFile(path, self.probing.joints, self._settings.sample_period)
        return self.record

    def _seek_verdict(self, real_time: Callable[[], bool]) -> None:
        if not self._job and real_time():
            self._job = FitProcess(self._case())
        verdict: TuningResult | None = self._job.verdict if self._job else judge(self._case())
        if verdict:
            self.text, self.warnings = verdict.text, verdict.warnings
            if verdict.refusal:
                self.probing.halt(verdict.refusal)

    def _case(self) -> TuningRecord:
        probing = self.probing
        joints = [probing.evidence(joint) for joint in range(len(probing.joints))]
        return TuningRecord(self._given, joints, probing.together())


def _gravity(config: Config, outputs: Sequence[float]) -> list[float | None]:
    """What a URDF says will hold each joint for which the user has named no command."""
    if config.dynamics is None:
        return []
    efforts = config.dynamics.gravity(np.array(outputs)).tolist()
    pairs = zip(config.loops().values(), efforts, strict=True)
    return [None if "operating_point.command" in x.given else effort for x, effort in pairs]
