"""One tuning run: probe, judge while holding the plant, try the law, and write."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.period.joints import of_joint
from l1_adaptive_ros.tuning.dead_time import dead_time_reason
from l1_adaptive_ros.tuning.files import RecordFile, check_destination, write_parameters
from l1_adaptive_ros.tuning.findings import JointFindings, found_parameters, remarks, with_limit
from l1_adaptive_ros.tuning.job import Candidate, FitProcess
from l1_adaptive_ros.tuning.probe import summary
from l1_adaptive_ros.tuning.probe.probing import Probing
from l1_adaptive_ros.tuning.probe.schedule import ProbeStage
from l1_adaptive_ros.tuning.verdict import TuningRecord, judge

_BATCH = 50  # rows that go to the record's file together
_TRIALS = 3
_FIRST_ROWS = 1200  # enough to show a dead time
_UNTRIED = "The one-step law has not been tried on the plant."
_AFTER_TRIAL = (
    "Set or lower limits.output_rate and limits.output_acceleration, lower control.roughness, or "
    "remove what else moves the plant"
)


class TuningRun:
    """What `Tuner` and `l1_tuner` share. Between the steps of `probing`, call `tend`."""

    def __init__(self, config: Config, for_ros: Mapping[str, Any]) -> None:
        """`for_ros`: the values of ROS's own parameters, which the tuned file needs too."""
        self._loops = loops = {joint: loop.settings for joint, loop in config.loops().items()}
        self.probing = Probing(loops, partial(_gravity, config))
        self.text = ""  # the parameter file, once there is a sound one
        self.warnings: list[str] = []
        self.record: RecordFile | None = None
        self._settings = config.settings
        # The tuned file is for a controller, which must not start because the tuner did.
        self._given = {
            name: value
            for name, value in {**config.given, **for_ros}.items()
            if name != "autostart" and not name.startswith("tuning.")
        }
        self._job: FitProcess | None = None
        self._found: list[JointFindings] = []
        self._candidate: Candidate | None = None  # on trial
        self._trials = 0
        self._fault = ""
        self._in_real_time = False

    @property
    def done(self) -> bool:
        """Whether there is a result, or a reason for none."""
        return bool(self.text or self.probing.fault)

    @property
    def fault(self) -> str:
        """Why the run has stopped, and what to change. Empty if it has not."""
        if self.probing.fault and not self._fault:
            self._fault = self._dead_time() or _for_any_user(self.probing.fault)
        return self._fault

    @property
    def progress(self) -> str:
        """What is going on, in words."""
        if self.done:
            return "stopped" if self.probing.fault else "tuned, and holding"
        if self._candidate:
            return "trying the tuned law"
        return "fitting" if self.probing.stage is ProbeStage.HOLDING else self.probing.progress

    def aim_at(self, path: Path) -> None:
        """Keep the record beside this parameter file. Raises ConfigError if that is in the way."""
        check_destination(path, self._settings.tuning.overwrite)
        self._record_beside(path)

    def tend(self, real_time: Callable[[], bool]) -> None:
        """Learn, record and judge. Unless in `real_time`, the plant waits for the verdict."""
        self.probing.rethink()
        if self._candidate and not self.done:
            self._follow_trial(self._candidate)
        elif self.probing.stage is ProbeStage.HOLDING and not self.done:
            self._seek_verdict(real_time)
        self.probing.finished = self.done
        self.save_record()

    def save_record(self) -> None:
        """Bring the record's file up to date, or end the run if that fails."""
        rows = self.probing.rows
        if self.record:
            try:  # the newest row's command has not yet lasted its period
                self.record.extend(
                    rows, len(rows) - 1 if self.done else (len(rows) - 1) // _BATCH * _BATCH
                )
            except InputError as error:
                self.probing.halt(str(error))

    def abandon(self, reason: str) -> None:
        """End the run for good, and keep its record. Further steps brake, if they may."""
        self._fault = self._fault if self.probing.fault else reason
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
        reason = self.fault or f"it has not finished, and is still {self.progress}"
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
        if not (self._job or self._trials):
            self._in_real_time = real_time()
        if not self._job and self._in_real_time:
            self._job = FitProcess(self._case())
        candidate = self._job.candidate if self._job else Candidate.of(judge(self._case()))
        if not candidate:
            return
        self._job, (result, trial) = None, candidate
        if not trial:
            self.probing.halt(result.refusal)
        elif not trial.is_possible:
            self.text, self.warnings = result.text, [*result.warnings, _UNTRIED]
        else:
            trial.begin(summary.places(self.probing))
            self._candidate, self.probing.pilot = candidate, trial.step

    def _follow_trial(self, candidate: Candidate) -> None:
        """Keep the file, or fit again within a limit that the drive has shown, or refuse."""
        result, trial = candidate
        if not (trial and trial.over):
            return
        self._candidate = self.probing.pilot = None
        self._trials += 1
        loops = self._loops.values()
        found = list(map(with_limit, self._found, trial.limits, loops))
        before, after = (list(map(found_parameters, x, loops)) for x in (self._found, found))
        if before != after and self._trials < _TRIALS:
            self._found = found
            self.probing.settle()
        elif trial.failure or before != after:
            reason = trial.failure or "the drive kept falling behind the plan"
            self.probing.halt(f"the tuned law failed its trial: {reason}. {_AFTER_TRIAL}")
        else:
            self.text = result.text
            self.warnings = [f"{_for_any_user(warning)}." for warning in result.warnings]
            for (joint, settings), own in zip(self._loops.items(), found, strict=True):
                self.warnings += [of_joint(joint, x) for x in remarks(own, settings)]

    def _dead_time(self) -> str:
        """It makes the loop swing, or the fit fail, in ways that point to other causes."""
        rows, joints = self.probing.rows, self.probing.joints
        outputs, commands = np.reshape(rows[:_FIRST_ROWS], (-1, 2, len(joints))).transpose(1, 2, 0)
        for joint, sent, measured in zip(joints, commands, outputs, strict=True):
            if reason := dead_time_reason(sent, measured, self._settings.sample_period):
                return of_joint(joint, reason)
        return ""

    def _case(self) -> TuningRecord:
        probing, given = self.probing, dict(self._given)
        self._found = self._found or list(summary.findings(probing, self._settings.sample_period))
        for (joint, settings), found in zip(self._loops.items(), self._found, strict=True):
            for name, value in found_parameters(found, settings).items():
                given[f"{joint}.{name}".lstrip(".")] = value
        return TuningRecord(given, summary.joint_records(probing), summary.rows_together(probing))


def _for_any_user(text: str) -> str:
    """Drop the sentences about options of `fit` and `check`, which a launch file does not have."""
    return " ".join(x for x in re.split(r"(?<=\.) ", text) if " --" not in x).rstrip(".") or text


def _gravity(config: Config, outputs: Sequence[float]) -> list[float | None]:
    """What a URDF says will hold each joint for which the user has named no command."""
    if config.dynamics is None:
        return []
    efforts = config.dynamics.gravity(np.array(outputs)).tolist()
    pairs = zip(config.loops().values(), efforts, strict=True)
    return [None if "operating_point.command" in x.given else effort for x, effort in pairs]
