"""Reach a verdict in another process, so that no command waits for it."""

import json
import os
import subprocess
import sys
from threading import Thread

from l1_adaptive_ros.tuning.verdict import TuningRecord, TuningResult

_LONGEST = 600.0  # seconds


class FitProcess:
    """It starts at once. `verdict` is None until it has ended."""

    def __init__(self, case: TuningRecord) -> None:
        self.verdict: TuningResult | None = None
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
        try:
            self.verdict = self._ask(case)
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            self.verdict = TuningResult(refusal=f"the fit could not be run: {error}")

    def _ask(self, case: TuningRecord) -> TuningResult:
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
                answer, errors = self._process.communicate(json.dumps(case), wait)
            finally:
                self._process.kill()
        if code := self._process.returncode:
            last = errors.strip().rpartition("\n")[2]
            return TuningResult(refusal=f"the fit ended with the code {code}: {last}")
        return TuningResult(*json.loads(answer))
