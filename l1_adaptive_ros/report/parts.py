"""Which parameters held for which samples: the `configuration` messages of a bag, put in order."""

import json
import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.report.topics import Lists, Texts

RUN = 2  # the place of the controller's run in a sample

_FORMATS = (1, 2)
_ESSENCE = (
    "sample_period",
    "model",
    "control",
    "operating_point",
    "estimator",
    "limits",
    "feedback",
)


class Announcement(NamedTuple):
    """A joint's parameters, from its sample `first` on. `whole` has the other joints' too."""

    time: int
    first: int
    config: Config
    whole: Config


@dataclass
class Part:
    """Runs of the controller that started with the same parameters, each with its announcements."""

    runs: dict[float, list[Announcement]] = field(default_factory=dict)
    begin: float = -math.inf
    end: float = math.inf

    @property
    def opening(self) -> Announcement:
        """The parameters that it started with."""
        return next(iter(self.runs.values()))[0]


def read_announcements(texts: Texts, joint: str) -> list[Announcement]:
    """Those that concern this joint. Raises InputError."""
    parsed = {text: _parse(text) for text in {text for _, text in texts}}
    timed = ((time, *parsed[text]) for time, text in texts)
    return [
        Announcement(time, firsts.get(joint, 0), whole.loops()[joint], whole)
        for time, whole, firsts in timed
        if joint in whole.loops()
    ]


def _parse(text: str) -> tuple[Config, dict[str, int]]:
    try:
        document = json.loads(text)
        if not isinstance(document, dict) or document.get("format") not in _FORMATS:
            raise ConfigError(f"it is not in format {' or '.join(map(str, _FORMATS))}")
        if not isinstance(document.get("parameters"), dict):
            raise ConfigError("it holds no parameters")
        firsts = document.get("samples", {})
        if not isinstance(firsts, dict) or not all(map(_is_count, firsts.values())):
            raise ConfigError("its `samples` are not sample numbers")
        return build_config(document["parameters"]), firsts
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"its `configuration` message cannot be used ({error}). Pass the parameter file of the "
            "run with --config"
        ) from error


def _is_count(value: object) -> bool:
    return isinstance(value, int) and 0 <= value < 2**53


def split(samples: Lists, announcements: list[Announcement]) -> list[Part]:
    """A restart with other parameters begins a new part. A change at run time does not."""
    spans: dict[float, tuple[int, int]] = {}
    for time, data in samples:
        if len(data) > RUN and math.isfinite(run := data[RUN]):
            spans[run] = (spans.get(run, (time,))[0], time)
    parts: list[Part] = []
    for run, own in _deal_out({run: last for run, (_, last) in spans.items()}, announcements):
        if not parts:
            parts.append(Part())
        elif _essence(own[0].whole) != _essence(parts[-1].opening.whole):
            parts[-1].end = min(spans[run][0], own[0].time)
            parts.append(Part(begin=parts[-1].end))
        parts[-1].runs[run] = own
    return parts or [Part({math.nan: announcements[-1:]})]


def _deal_out(
    ends: dict[float, int], announcements: list[Announcement]
) -> list[tuple[float, list[Announcement]]]:
    """Give each run the latest opening before its last sample, and the changes after that.

    The recorder may hear a latched configuration later than the first samples.
    """
    times = [announcement.time for announcement in announcements]
    dealt = []
    for run, end in ends.items():
        heard = announcements[: max(bisect_left(times, end + 1), 1)]
        # Within a run the numbers never fall, so the place where they do is a restart too.
        opening = len(heard) - 1
        while opening and heard[opening].first >= max(heard[opening - 1].first, 1):
            opening -= 1
        dealt.append((run, heard[opening:]))
    return dealt


def _essence(whole: Config) -> list[object]:
    """The parameters that the report depends on."""
    return [
        (joint, [getattr(config.settings, name) for name in _ESSENCE])
        for joint, config in whole.loops().items()
    ]
