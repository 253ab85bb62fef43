"""How a parameter is declared: a dataclass field that carries its description and range."""

from dataclasses import MISSING, dataclass, field
from typing import Any

Reals = tuple[float, ...]


@dataclass(frozen=True)
class Rule:
    """What a parameter means and which values it takes. Lists obey it item by item."""

    description: str
    least: float | None = None
    most: float | None = None
    above: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    infinite: bool = False


def parameter(description: str, default: Any = MISSING, **limits: Any) -> Any:
    """Declare a field. Without a default it is required; a default of None means unset."""
    return field(default=default, metadata={"rule": Rule(description, **limits)})
