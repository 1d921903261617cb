"""Where tasks run: this machine's cores, or a Dask cluster."""

import contextlib
import os
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol

from ensemble_lib import __version__
from ensemble_lib.errors import BuildError, InputError

_CONNECT_SECONDS = 6
_LOOK_SECONDS = 2.0  # how often to see whether workers have come or gone
_RETRIES = 2


class Backend(Protocol):
    """Runs functions, a bounded number at a time so that the client's memory stays flat."""

    @property
    def running(self) -> int:
        """How many have been submitted and not yet collected."""

    def slots(self) -> int:
        """How many can run at once."""

    def share(self, value: Any) -> Any:
        """A stand-in for an argument of many tasks, which is sent to each worker once."""

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a task."""

    def collect(self) -> list[tuple[Any, Any]]:
        """Wait a moment at most, and give the tag and the result or exception of finished tasks."""

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        """Call a function once in every process that runs tasks, as far as they can be reached."""


def local_cores() -> int:
    """The cores that this process may use, which under a job scheduler is not all of them."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class _Local:
    """Threads suffice: the kernel releases the GIL, and a user's model has its own process."""

    def __init__(self, pool: ThreadPoolExecutor, threads: int) -> None:
        self._pool, self._threads = pool, threads
        self._finished: queue.SimpleQueue[tuple[Any, Future[Any]]] = queue.SimpleQueue()
        self.running = 0

    def slots(self) -> int:
        return self._threads

    def share(self, value: Any) -> Any:
        return value

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        future = self._pool.submit(function, *arguments)
        future.add_done_callback(lambda done: self._finished.put((tag, done)))
        self.running += 1

    def collect(self) -> list[tuple[Any, Any]]:
        finished: list[tuple[Any, Future[Any]]] = []
        with contextlib.suppress(queue.Empty):
            while True:
                finished.append(self._finished.get(block=not finished, timeout=_LOOK_SECONDS))
        self.running -= len(finished)
        return [(tag, future.exception() or future.result()) for tag, future in finished]

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        function(*arguments)


def _on_worker(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise RuntimeError(f"a worker has ensemble-book {__version__}, and the client {version}")
    return function(*arguments)


class _Sealed:
    """Keeps Dask from searching a value for tasks and futures."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def opened(self) -> Any:
        return self.value


class _Cluster:
    """Dask does the scheduling, and moves the tasks of a worker that is lost."""

    def __init__(self, client: Any, completed: Any, address: str) -> None:
        self._client, self._completed, self._address = client, completed, address
        self._tags: dict[str, Any] = {}
        self._threads, self._looked = 0, -_LOOK_SECONDS

    @property
    def running(self) -> int:
        return len(self._tags)

    def slots(self) -> int:
        if time.monotonic() - self._looked >= _LOOK_SECONDS:
            with self._connection():
                self._threads = sum(self._client.nthreads().values())
            self._looked = time.monotonic()
        return self._threads

    def share(self, value: Any) -> Any:
        # Unlike scattered data, a task's result is made again if its workers are all lost.
        with self._connection(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_Sealed.opened, _Sealed(value), pure=False)

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        key = f"fit-{uuid.uuid4().hex}"
        with self._connection():
            future = self._client.submit(
                _on_worker, __version__, function, *arguments, key=key, retries=_RETRIES
            )
        self._tags[key] = tag
        self._completed.add(future)

    def collect(self) -> list[tuple[Any, Any]]:
        began = time.monotonic()
        while not self._completed.has_ready():
            if (waited := time.monotonic() - began) > _LOOK_SECONDS:
                return []
            time.sleep(0.002 + waited / 20)
        finished = []
        for future, result in self._completed.next_batch(block=False):
            failed = future.status == "error" and isinstance(result, tuple)
            finished.append((self._tags.pop(future.key), result[1] if failed else result))
            future.release()
        return finished

    def everywhere(self, function: Callable[..., None], *arguments: Any) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.run(function, *arguments, on_error="ignore", callback_timeout=10)

    @contextlib.contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise BuildError(
                f"The connection to the Dask scheduler at {self._address} was lost. "
                "Start it again, and run the same command to carry on."
            ) from error


@contextlib.contextmanager
def open_backend(*, scheduler: str | None, jobs: int | None) -> Iterator[Backend]:
    """The cluster of this scheduler if there is one, else `jobs` local cores or all of them."""
    if scheduler is None:
        threads = jobs or local_cores()
        pool = ThreadPoolExecutor(threads)
        try:
            yield _Local(pool, threads)
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        distributed: Any = __import__("distributed")
    except ImportError:
        raise InputError(
            "--scheduler needs Dask", remedy='Install it with: pip install "ensemble-book[cluster]"'
        ) from None
    try:
        if not scheduler.strip():
            raise ValueError("the address is empty")
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r}",
            remedy="Start one with `dask scheduler` and give the address that it prints, such as "
            "tcp://HOST:8786, or leave out --scheduler to use this machine",
        ) from error
    with client:
        completed = distributed.as_completed(
            loop=client.loop, with_results=True, raise_errors=False
        )
        yield _Cluster(client, completed, scheduler)


def run_all(
    backend: Backend,
    next_task: Callable[[], tuple[Any, ...] | None],
    receive: Callable[[list[tuple[Any, Any]]], None],
) -> None:
    """Keep a back end fed until no task is left, and pass on results as they arrive.

    `next_task` gives the arguments of `Backend.submit`, or None if nothing is ready. A task that
    is lost for good gets no result; the rest go on, and a `BuildError` follows.
    """
    lost, reason = 0, None
    while True:
        window = 3 * backend.slots() + 16
        while backend.running < window and lost <= window and (task := next_task()) is not None:
            backend.submit(*task)
        if not backend.running:
            break
        finished = backend.collect()
        errors = [result for _, result in finished if isinstance(result, BaseException)]
        lost, reason = lost + len(errors), reason or next(iter(errors), None)
        receive([pair for pair in finished if not isinstance(pair[1], BaseException)])
    if reason is not None:
        what = str(reason).strip().partition("\n")[0]
        raise BuildError(
            f"{lost:,} of the tasks could not be run, through no fault of the models "
            f"({type(reason).__name__}: {what}). A cluster's scheduler and workers all need this "
            "version of ensemble-book. Run the same command again to carry on."
        ) from reason
