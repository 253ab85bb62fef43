"""The one record of the latest command."""

from dataclasses import dataclass


@dataclass(slots=True)
class CommandRecord:
    """In the plant's units. None: there is none, or it is not known."""

    sent: float | None = None  # by us
    applied: float | None = None  # what acts on the plant: `sent`, unless something else was heard

    def send(self, command: float) -> float:
        """Note a command of ours, and return it."""
        self.sent = self.applied = command
        return command
