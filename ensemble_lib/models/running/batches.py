"""Quick tasks travel together, since each trip through Dask costs some milliseconds."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from ensemble_lib.models.running import hosts
from ensemble_lib.models.running.tasks import Bundle, Outcome, Task

MOST_SECONDS = 1.0  # about the most work that a batch holds, and so that a lost worker can waste
MOST_TASKS = 16


def perform_all(bundle: Bundle, tasks: Sequence[Task]) -> list[tuple[Outcome, float]]:
    """The outcome of each task, and how many seconds it took. This is what a worker runs."""
    done = []
    for task in tasks:
        start = time.monotonic()
        done.append((hosts.perform(bundle, task), time.monotonic() - start))
    return done


class Batches:
    """The tasks that are ready, each with a tag. One of unknown or long duration goes alone."""

    def __init__(self, fits: int) -> None:
        self.ready: deque[tuple[Any, Task]] = deque()
        self._unsent = fits
        self._seconds: dict[tuple[str, str], float] = {}

    def took(self, task: Task, seconds: float) -> None:
        """Note a duration. A long one is forgotten only by halves."""
        kind = task.kind, task.model
        self._seconds[kind] = max(seconds, self._seconds.get(kind, 0) / 2)

    def take(self, refill: Callable[[], object], slots: int) -> list[tuple[Any, Task]]:
        """The next batch. They shrink towards the end, so that all workers finish together."""
        batch: list[tuple[Any, Task]] = []
        most, seconds = min(MOST_TASKS, 1 + max(self._unsent, 0) // (4 * max(slots, 1))), 0.0
        while len(batch) < most:
            refill()
            if not self.ready:
                break
            task = self.ready[0][1]
            seconds += self._seconds.get((task.kind, task.model), math.inf)
            if batch and seconds > MOST_SECONDS:
                break
            batch.append(self.ready.popleft())
            self._unsent -= task.kind == "fit"
        return batch
