"""Where a joint's estimator runs: in a thread of its own if it could hold up other joints."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")
_LONGEST_QUEUE = 1000  # as on the `samples` topic


class Worker:
    """Does each job at once, in the caller's thread."""

    def submit(self, job: Callable[[], None]) -> None:
        """Have a job done, after those before it."""
        job()

    def call(self, job: Callable[[], _Result]) -> _Result:
        """Have a job done, and wait for its result."""
        return job()

    def close(self) -> None:
        """Finish the job in hand. The rest are dropped."""


class ThreadWorker(Worker):
    """A job's exception is raised by the next `submit`. A job that finds no room is dropped."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._room = threading.Semaphore(_LONGEST_QUEUE)
        self._error: BaseException | None = None

    def submit(self, job: Callable[[], None]) -> None:
        """Have a job done, after those before it."""
        if self._error:
            raise self._error
        if self._room.acquire(blocking=False):
            self._pool.submit(job).add_done_callback(self._done)

    def call(self, job: Callable[[], _Result]) -> _Result:
        """Have a job done, and wait for its result."""
        return self._pool.submit(job).result()

    def close(self) -> None:
        """Finish the job in hand. The rest are dropped."""
        self._pool.shutdown(cancel_futures=True)

    def _done(self, future: "Future[None]") -> None:
        self._room.release()
        if not future.cancelled():
            self._error = self._error or future.exception()
