"""Reach a verdict, and prepare its trial, in such a way that no command waits for them."""

import json
import os
import subprocess
import sys
from threading import Thread
from typing import NamedTuple

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.tuning.trial import PlantTrial
from l1_adaptive_ros.tuning.verdict import TuningRecord, TuningResult

_LONGEST = 600.0  # seconds
_SWITCH = 1e-4  # seconds for which a busy thread may keep the interpreter from the period's


class Candidate(NamedTuple):
    """A verdict and, unless that is a refusal, the trial that its file must still pass."""

    result: TuningResult
    trial: PlantTrial | None = None

    @staticmethod
    def of(result: TuningResult) -> "Candidate":
        """It takes longer than a period."""
        try:
            return Candidate(result, None if result.refusal else PlantTrial(result.text))
        except InputError as error:
            return Candidate(TuningResult(refusal=f"the tuned law cannot be tried: {error}"))


class FitProcess:
    """It starts at once. `candidate` is None until it has ended."""

    def __init__(self, case: TuningRecord) -> None:
        self.candidate: Candidate | None = None
        self._process: subprocess.Popen[str] | None = None
        self._cancelled = False
        self._thread = Thread(target=self._run, args=(case,), daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        """End the process, if it still runs."""
        self._cancelled = True
        if self._process:
            self._process.kill()
        self._thread.join()

    def _run(self, case: TuningRecord) -> None:
        interval = sys.getswitchinterval()
        try:
            sys.setswitchinterval(_SWITCH)
            self.candidate = Candidate.of(self._ask(case))
        except Exception as error:  # noqa: BLE001 - a dead thread would leave the plant held for ever
            self.candidate = Candidate(TuningResult(refusal=f"the fit could not be run: {error}"))
        finally:
            sys.setswitchinterval(interval)

    def _ask(self, case: TuningRecord) -> TuningResult:
        question = "".join(json.JSONEncoder().iterencode(case))  # `dumps` lets no other thread run
        with subprocess.Popen(
            [sys.executable, "-m", "l1_adaptive_ros.tuning.verdict"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for its parent to handle
        ) as self._process:
            try:
                wait = 0 if self._cancelled else _LONGEST
                answer, errors = self._process.communicate(question, wait)
            finally:
                self._process.kill()
        if code := self._process.returncode:
            last = errors.strip().rpartition("\n")[2]
            return TuningResult(refusal=f"the fit ended with the code {code}: {last}")
        return TuningResult(*json.loads(answer))
