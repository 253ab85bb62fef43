"""`l1_excitation`: drives the plant with a bounded test signal and records the answer for `fit`."""

from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.nodes.common.actuator import ActuatorNode
from l1_adaptive_ros.nodes.common.process import run
from l1_adaptive_ros.tuning.excitation_driver import ExcitationDriver


class ExcitationNode(ActuatorNode[ExcitationDriver]):
    """The topics around an `ExcitationDriver`."""

    def __init__(self) -> None:
        super().__init__("l1_excitation")
        self.driver = ExcitationDriver(self.config, self, self.clock)
        try:
            self.start()
        except ConfigError:
            self.driver.close_record()
            raise


def main() -> int:
    """Entry point of `l1_excitation`."""
    return run(ExcitationNode)


if __name__ == "__main__":
    raise SystemExit(main())
