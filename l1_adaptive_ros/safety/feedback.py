"""Whether a drive's report of its command contradicts what was sent, or is only late or noisy."""

import math
from collections import deque

_LATEST = 10  # periods by which a report may trail its command
_SLACK = 0.01  # of the command's range
_NOISES = 4.0
_FORGETTING = 0.05


class CommandFeedback:
    """The law computes each command from its earlier ones. If it took a late report for the last
    of them, that recursion would gain a delay, and the command would swing between its limits.

    So a report that lies among the latest commands, give or take its noise, confirms them.
    """

    def __init__(self) -> None:
        self._sent: deque[float] = deque(maxlen=_LATEST)
        self._noise = self._excess = 0.0
        self._report = math.nan
        self._doubts = 0  # periods for which a report that fits may do so by chance

    def applied(self, report: float | None, sent: float | None, span: float) -> float | None:
        """The command that acted in the period that is ending, or None if that is not known.

        `sent` is ours for that period, if any, and `span` the command's range.
        """
        recent, before = self._sent, self._report
        if sent is None:
            recent.clear()
            self._report = math.nan if report is None else report
            return report
        if not recent and math.isfinite(before):  # a takeover: the other's may still be reported
            recent.append(before)
        recent.appendleft(sent)
        if report is None:
            return None
        low, high = min(recent), max(recent)
        least = _SLACK * (span if math.isfinite(span) else high - low)
        excess = report - min(max(report, low), high)
        slack = least + _NOISES * self._noise
        jump = min(abs(excess - self._excess), slack)  # one that stays is no noise
        self._noise += _FORGETTING * (jump - self._noise)
        self._report, self._excess = report, excess
        if abs(excess) > slack:
            self._doubts = _LATEST
            return report
        self._doubts = max(self._doubts - 1, 0)
        is_doubtful = self._doubts or report == before  # as from a drive that is cut or off
        return None if is_doubtful and abs(report - sent) > slack else sent
