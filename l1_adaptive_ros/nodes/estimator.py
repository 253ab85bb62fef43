"""`l1_estimator`: owns each joint's polyhedron and GLOP, and publishes ζ and its bounds."""

import sys
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.process import run
from l1_adaptive_ros.nodes.common.worker import ThreadWorker, Worker
from l1_adaptive_ros.nodes.topics.learner import Learner
from l1_adaptive_ros.period.diagnosis import Diagnosis, summarise

_HEARTBEAT = 0.1
_TIME_SLICE = 0.001  # seconds that one joint's thread waits before it asks another for the GIL


class EstimatorNode(BaseNode):
    """The shell around a `Learner` for each joint. Its services act on all of them."""

    def __init__(self) -> None:
        super().__init__("l1_estimator")
        shared = len(self.loops) > 1 and not self.settings.lockstep  # lockstep waits for them all
        worker = ThreadWorker if shared else Worker
        sys.setswitchinterval(_TIME_SLICE)
        self.learners = {
            joint: Learner(self, joint, loop, worker()) for joint, loop in self.loops.items()
        }
        self.create_service(Trigger, "~/save", self._on_save)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.every(_HEARTBEAT, self._on_heartbeat)
        remembers = any(loop.settings.estimator.state_file for loop in self.loops.values())
        if remembers and self.settings.estimator.save_period:
            self.every(self.settings.estimator.save_period, self._save_changes)
        for learner in self.learners.values():
            learner.start()

    def _on_heartbeat(self) -> None:
        for learner in self.learners.values():
            learner.beat()

    def _save_changes(self) -> None:
        for learner in self.learners.values():
            learner.worker.submit(learner.save_changes)

    def _on_save(self, _request: Any, response: Any) -> Any:
        try:
            files = self._for_each(lambda learner: learner.worker.call(learner.save))
            response.success, response.message = True, f"saved to {', '.join(map(str, files))}"
        except InputError as error:
            response.message = str(error)
        return response

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self._for_each(lambda learner: learner.worker.call(learner.reset))
        response.success = True
        return response

    def _for_each(self, action: Callable[[Learner], object]) -> list[object]:
        """One joint's failure keeps no other from its turn. Raises InputError with them all."""
        results, failures = [], []
        for joint, learner in self.learners.items():
            try:
                results.append(action(learner))
            except InputError as error:
                failures.append(f"joint {joint}: {error}" if joint else str(error))
        if failures:
            raise InputError("; ".join(failures))
        return results

    def close(self) -> None:
        """Save what was learned. A failure ends the process with its message."""
        self._for_each(Learner.close)

    def diagnose_joints(self) -> dict[str, Diagnosis]:
        """Model verification, and the health of the solver."""
        return {joint: learner.diagnose() for joint, learner in self.learners.items()}

    def diagnose(self) -> Diagnosis:
        """All the joints in one."""
        return summarise(self.diagnose_joints())


def main() -> int:
    """Entry point of `l1_estimator`."""
    return run(EstimatorNode)


if __name__ == "__main__":
    raise SystemExit(main())
