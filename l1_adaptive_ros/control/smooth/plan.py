"""The plan: a noise-free copy of the model, driven by the planned part of the command."""

from operator import mul

from l1_adaptive_ros.model.arx import Model


class Plan:
    """`outputs` and `commands` are its recent past, y* and u*, newest first."""

    def __init__(self, model: Model) -> None:
        a, b = model.polynomials()
        self.outputs = [0.0] * max(len(a) - 1, 2)
        self.commands = [0.0] * (len(b) - 1)
        self.slope = float(a.sum() / b.sum())  # the steady command for a unit of output
        self._minus_a, self._b = (-a[1:]).tolist(), b[1:].tolist()

    def advance(self, command: float) -> float:
        """The plan's next output, after this command."""
        output = self.predict(command)
        self.outputs, self.commands = [output, *self.outputs[:-1]], [command, *self.commands[:-1]]
        return output

    def predict(self, command: float) -> float:
        """What `advance` would give."""
        own: float = sum(map(mul, self._minus_a, self.outputs))
        return own + sum(map(mul, self._b, [command, *self.commands]))

    def ahead(self, command: float) -> list[float]:
        """The outputs from the last one to the second to come, if this command is held."""
        kept = self.outputs, self.commands
        outputs = [kept[0][1], kept[0][0], self.advance(command), self.advance(command)]
        self.outputs, self.commands = kept
        return outputs
