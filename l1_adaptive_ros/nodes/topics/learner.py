"""One joint in the estimator: its responder, its topics and its memory on disk."""

from array import array
from functools import partial
from pathlib import Path
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import WireError
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.estimate import Estimate, Health
from l1_adaptive_ros.nodes.common.base import BaseNode
from l1_adaptive_ros.nodes.common.worker import Worker
from l1_adaptive_ros.nodes.topics.names import topic
from l1_adaptive_ros.nodes.topics.qos import LATCHED, STREAM
from l1_adaptive_ros.nodes.topics.status import BoundTopic
from l1_adaptive_ros.period.diagnosis import ERROR, OK, WARN, Diagnosis
from l1_adaptive_ros.state_file import load_state, save_state

_LEVELS = {Health.OK: OK, Health.SOLVER_FAILED: WARN, Health.FALSIFIED: ERROR}


class Learner:
    """Only the worker changes the responder. The node's thread may read it, for diagnostics."""

    def __init__(self, node: BaseNode, joint: str, config: Config, worker: Worker) -> None:
        self.settings = config.settings
        self.responder = Responder(config.prior, self.settings)
        self.worker = worker
        self.event = partial(node.event, joint=joint)
        file = self.settings.estimator.state_file
        self._file = Path(file) if file else None
        self._warm = self._file and load_state(self._file, self.responder.estimator, self.settings)
        self._saved = self._shown = self.responder.estimator.estimate
        self._unanswered = False
        self._trouble = self._refusal = self._refutation = ""

        self._answers = node.advertise(Float64MultiArray, topic(joint, "estimate"), STREAM)
        self._zeta = node.advertise(Float64MultiArray, topic(joint, "zeta"), LATCHED)
        self._bound = node.advertise(Float64, topic(joint, "bound"), LATCHED)
        self._certified_bound = BoundTopic(node, joint)
        node.subscribe(Float64MultiArray, topic(joint, "samples"), self._queue_sample, STREAM)

    def start(self) -> None:
        """Show the first estimate."""
        if notice := self.responder.estimator.method.notice:
            self.event(f"Estimator: {notice}.", WARN)
        elif self._warm:
            self.event("Started from the saved estimate.")
        self._show()

    def beat(self) -> None:
        """Publish the present values again, and answer the samples that needed no hurry."""
        self._certified_bound.show(self._shown.certified_bound)
        self.worker.submit(self._on_heartbeat)

    def _queue_sample(self, message: Any) -> None:
        self.worker.submit(partial(self._on_sample, message))

    def _on_sample(self, message: Any) -> None:
        try:
            urgent = self.responder.hear(message.data)
        except WireError as error:
            self._refusal = f"refused a sample, because {error}"
            if self.responder.refused.bit_count() == 1:  # the 1st, 2nd, 4th, 8th…
                self.event(f"The estimator {self._refusal}.", WARN)
            return
        self._unanswered, self._refusal = True, ""
        if urgent:
            self._answer()
        if self.responder.estimator.estimate is not self._shown:
            self._show()

    def _answer(self) -> None:
        if (answer := self.responder.answer()) is not None:
            self._answers.publish(Float64MultiArray(data=array("d", answer)))
        self._unanswered = False

    def _on_heartbeat(self) -> None:
        if self._unanswered:
            self._answer()
        self._show()

    def _show(self) -> None:
        estimate, before = self.responder.estimator.estimate, self._shown
        self._shown = estimate
        zeta = self.responder.estimator.zeta
        message = Float64MultiArray(data=array("d", zeta.values()))
        size = len(zeta)
        message.layout.dim = [MultiArrayDimension(label=",".join(zeta), size=size, stride=size)]
        self._zeta.publish(message)
        self._bound.publish(Float64(data=float(estimate.bound)))
        self._announce(before, estimate)

    def _announce(self, before: Estimate, estimate: Estimate) -> None:
        if estimate.relearns > before.relearns:
            notice = self.responder.estimator.method.notice
            glitch = "the plant has changed, or a glitch has passed"
            self.event(f"Estimator: {notice}." if notice else f"Relearning: {glitch}.", WARN)
        motion, told = self.responder.estimator.motion, self._refutation
        self._refutation = motion.notice if motion else ""
        if self._refutation not in ("", told):
            self.event(f"Estimator: {self._refutation}.", WARN)
        if estimate.health is not before.health:
            self.event(f"Estimator: {self._health()}.", _LEVELS[estimate.health])

    def _health(self) -> str:
        estimator = self.responder.estimator
        name = estimator.estimate.health.name.lower().replace("_", " ")
        return f"{name}: {estimator.problem}" if estimator.problem else name

    def save(self) -> Path:
        """Write the state file, and return its path. Raises InputError."""
        if self._file is None:
            raise InputError("estimator.state_file is not set")
        save_state(self._file, self.responder.estimator, self.settings)
        self._saved, self._trouble = self.responder.estimator.estimate, ""
        return self._file

    def _is_worth_saving(self) -> bool:
        """An estimate that is falsified, rings or was just reset must not replace a good file."""
        estimate = self.responder.estimator.estimate
        learned = estimate.updates > 0 and estimate.health is not Health.FALSIFIED
        learned = learned and not self.responder.estimator.is_ringing
        return self._file is not None and learned and estimate is not self._saved

    def save_changes(self) -> None:
        """Save what was learned since the last time. A failure is reported."""
        try:
            if self._is_worth_saving():
                self.save()
        except InputError as error:
            self._trouble = str(error)
            self.event(f"Saving failed: {error}", ERROR)

    def reset(self) -> None:
        """Return to the prior and the first guess."""
        self.responder.reset()
        self._answer()
        self._show()
        self.event("The estimator was reset to the first guess.", WARN)

    def close(self) -> None:
        """Stop learning, and save what was learned. Raises InputError."""
        self.worker.close()
        if self._is_worth_saving():
            self.save()

    def diagnose(self) -> Diagnosis:
        """Model verification, and the health of the solver."""
        responder, estimator = self.responder, self.responder.estimator
        estimate = estimator.estimate
        values = {
            "bound": estimate.bound,
            "certified_bound": estimate.certified_bound,
            "least_bound": estimator.method.least,
            "updates": estimate.updates,
            "samples_since_update": estimator.age,
            "rows": len(estimator.method.polyhedron.rows),
            "relearns": estimate.relearns,
            "solver_failures": estimate.solver_failures,
            "lost_samples": responder.lost,
            "refused_samples": responder.refused,
        }
        if estimate.health is Health.OK:
            if self._trouble or self._refusal:
                return Diagnosis(ERROR, self._trouble or self._refusal, values)
            if responder.run is None:
                return Diagnosis(WARN, "waiting for the controller", values)
        return Diagnosis(_LEVELS[estimate.health], self._health(), values)
