"""`l1_estimator`: owns the polyhedron and GLOP, and publishes ζ and its bounds."""

from array import array
from pathlib import Path
from typing import Any

from std_msgs.msg import Float64, Float64MultiArray, MultiArrayDimension
from std_srvs.srv import Trigger

from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import WireError
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.estimate import Estimate, Health
from l1_adaptive_ros.nodes.base import ERROR, LATCHED, OK, STREAM, WARN, BaseNode, Diagnosis
from l1_adaptive_ros.nodes.process import run
from l1_adaptive_ros.state_file import load_state, save_state

_HEARTBEAT = 0.1
_LEVELS = {Health.OK: OK, Health.SOLVER_FAILED: WARN, Health.FALSIFIED: ERROR}


class EstimatorNode(BaseNode):
    """The shell around `Responder`, with the estimator's memory on disk."""

    def __init__(self) -> None:
        super().__init__("l1_estimator")
        settings, labels = self.settings, self.config.prior.zeta_labels
        self.responder = Responder(self.config.prior, settings)
        self._file = Path(settings.estimator.state_file) if settings.estimator.state_file else None
        warm = self._file and load_state(self._file, self.responder.estimator, settings)
        self._saved = self._shown = self.responder.estimator.estimate
        self._unanswered = False
        self._trouble = self._refusal = ""

        self._zeta_message = Float64MultiArray()
        self._zeta_message.layout.dim = [
            MultiArrayDimension(label=",".join(labels), size=len(labels), stride=len(labels))
        ]
        self._answers = self.advertise(Float64MultiArray, "estimate", STREAM)
        self._zeta = self.advertise(Float64MultiArray, "zeta", LATCHED)
        self._bound = self.advertise(Float64, "bound", LATCHED)
        self._certified_bound = self.advertise(Float64, "certified_bound", LATCHED)
        self.subscribe(Float64MultiArray, "samples", self._on_sample, STREAM)
        self.create_service(Trigger, "~/save", self._on_save)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.every(_HEARTBEAT, self._on_heartbeat)
        if self._file and settings.estimator.save_period:
            self.every(settings.estimator.save_period, self._save_changes)
        if warm:
            self.event("Started from the saved estimate.")
        self._show()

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
        self._zeta_message.data = array("d", estimate.zeta)
        self._zeta.publish(self._zeta_message)
        self._bound.publish(Float64(data=float(estimate.bound)))
        self._certified_bound.publish(Float64(data=float(estimate.certified_bound)))
        self._announce(before, estimate)

    def _announce(self, before: Estimate, estimate: Estimate) -> None:
        if estimate.relearns > before.relearns:
            self.event("Relearning: the plant has changed, or a glitch has passed.", WARN)
        if estimate.health is not before.health:
            self.event(f"Estimator: {self._health()}.", _LEVELS[estimate.health])

    def _health(self) -> str:
        estimator = self.responder.estimator
        name = estimator.estimate.health.name.lower().replace("_", " ")
        return f"{name}: {estimator.problem}" if estimator.problem else name

    def _save(self) -> None:
        if self._file is None:
            raise InputError("estimator.state_file is not set")
        save_state(self._file, self.responder.estimator, self.settings)
        self._saved, self._trouble = self.responder.estimator.estimate, ""

    def _is_worth_saving(self) -> bool:
        """A falsified estimate, or one just reset, must not replace a good file unasked."""
        estimate = self.responder.estimator.estimate
        learned = estimate.updates > 0 and estimate.health is not Health.FALSIFIED
        return self._file is not None and learned and estimate is not self._saved

    def _save_changes(self) -> None:
        try:
            if self._is_worth_saving():
                self._save()
        except InputError as error:
            self._trouble = str(error)
            self.event(f"Saving failed: {error}", ERROR)

    def _on_save(self, _request: Any, response: Any) -> Any:
        try:
            self._save()
            response.success, response.message = True, f"saved to {self._file}"
        except InputError as error:
            response.message = str(error)
        return response

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self.responder.reset()
        self._answer()
        self._show()
        self.event("The estimator was reset to the first guess.", WARN)
        response.success = True
        return response

    def close(self) -> None:
        """Save what was learned. A failure ends the process with its message."""
        if self._is_worth_saving():
            self._save()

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


def main() -> int:
    """Entry point of `l1_estimator`."""
    return run(EstimatorNode)


if __name__ == "__main__":
    raise SystemExit(main())
