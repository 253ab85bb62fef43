"""The latest stretch of a run, kept in memory, and saved as a bag when something has happened."""

import os
import pickle
import subprocess
import sys
import threading
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_SECONDS = 30.0
_LEAST_PERIODS = 1000  # half a minute says nothing of a slow plant
_MOST_MESSAGES = 30_000  # on one topic
_PARCEL = 16  # messages that are packed at a time, while the control thread may be waiting
_NICENESS = 10
_WRITER = "l1_adaptive_ros.records.black_box_writer"

Message = tuple[int, str, bytes | str]  # nanoseconds, the topic, and packed numbers or a text
Stretch = list[list[Message]]  # topic by topic


class Outcome(NamedTuple):
    """What came of saving. `problem` is empty if the bag was written."""

    path: Path
    problem: str


class BlackBox:
    """No call but `close` waits: another process writes the bag.

    Only the newest `keep` bags stay in `folder`.
    """

    def __init__(self, folder: Path, keep: int, sample_period: float) -> None:
        self._folder, self._keep = folder, keep
        self._span = round(1e9 * max(_SECONDS, _LEAST_PERIODS * sample_period))
        self._topics: dict[str, deque[Message]] = {}
        self._thread: threading.Thread | None = None
        self._outcomes: deque[Outcome] = deque()
        self._unsaved: list[tuple[Path, Stretch]] = []  # the first that could not be written

    def add(self, time: int, topic: str, data: str | Sequence[float]) -> None:
        """Note a message. The last one before the stretch stays too, as it stood at its start."""
        if (kept := self._topics.get(topic)) is None:
            kept = self._topics[topic] = deque(maxlen=_MOST_MESSAGES)
        while kept and kept[-1][0] - time > self._span:  # the clock has been set back
            kept.pop()
        kept.append((time, topic, data if isinstance(data, str) else array("d", data).tobytes()))
        while len(kept) > 1 and time - kept[1][0] > self._span:
            kept.popleft()

    @property
    def is_saving(self) -> bool:
        """Whether a bag is being written."""
        return self._thread is not None and self._thread.is_alive()

    def save(self, name: str) -> Path:
        """Begin to write the stretch, and an earlier one that failed. Not while `is_saving`."""
        path = self._folder / name
        stretch = [list(kept) for kept in self._topics.values()]
        jobs, self._unsaved = [*self._unsaved, (path, stretch)], []
        self._thread = threading.Thread(target=self._write_all, args=(jobs,))
        self._thread.start()
        return path

    def outcomes(self) -> Iterator[Outcome]:
        """Those that have not been taken yet."""
        while self._outcomes:
            yield self._outcomes.popleft()

    def close(self) -> None:
        """Wait until nothing is being written."""
        if self._thread:
            self._thread.join()

    def _write_all(self, jobs: list[tuple[Path, Stretch]]) -> None:
        for path, stretch in jobs:
            try:
                problem = self._write(path, stretch)
            except OSError as error:
                problem = f"cannot start the writer: {error.strerror or error}"
            if problem and not self._unsaved:
                self._unsaved = [(path, stretch)]
            self._outcomes.append(Outcome(path, problem))

    def _write(self, path: Path, stretch: Stretch) -> str:
        # In a session of its own, the writer outlives the Ctrl-C that often follows a fault.
        command = [sys.executable, "-m", _WRITER, str(path), str(self._keep)]
        pipe = subprocess.PIPE
        writer = subprocess.Popen(command, 0, stdin=pipe, stderr=pipe, start_new_session=True)
        assert writer.stdin
        with suppress(BrokenPipeError, ProcessLookupError):  # it has ended, and says why
            os.setpriority(os.PRIO_PROCESS, writer.pid, max(os.nice(0), _NICENESS))
            for messages in stretch:
                for first in range(0, len(messages), _PARCEL):
                    parcel = memoryview(pickle.dumps(messages[first : first + _PARCEL]))
                    while parcel:
                        parcel = parcel[writer.stdin.write(parcel) :]
        said = writer.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
        return (said or f"the writer ended with {writer.returncode}") if writer.returncode else ""
