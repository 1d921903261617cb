"""Steps 2a to 2e for a user's own models: which tasks are needed, and which are done already."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np

from ensemble_lib.errors import InputError
from ensemble_lib.models.protocol import CAUSES, CODES
from ensemble_lib.models.running import hosts
from ensemble_lib.models.running.backends import Backend, run_all
from ensemble_lib.models.running.batches import Batches, perform_all
from ensemble_lib.models.running.store import Store
from ensemble_lib.models.running.tasks import NOT_SET_UP, PROTOCOL, Bundle, Outcome, Task, digest

Progress = Callable[[str, int, int], None]
_TO_DO = -1
_LOG_LINES = 12
_SAME_SETS = 10  # so many identical data sets from the start are no accident
_KEPT_LOGS, _KEPT_CHARACTERS = 1000, 4000


class Campaign:
    """The base fits and the cross fits of one bundle of models.

    Attributes:
        estimates: After `cross_fit`, the estimate by pivot, simulation and candidate.
        codes: The code of each one's cause of failure.
        logs: The end of the log of the first failures, by those positions; candidate -1 is the
            simulation itself.
    """

    def __init__(self, bundle: Bundle, backend: Backend, store: Store, progress: Progress) -> None:
        self._bundle, self._backend, self._store = bundle, backend, store
        self._progress, self._names = progress, list(bundle.models)
        self._identities: dict[str, str] = {}
        self._first_sets: dict[int, list[str]] = {}
        self._done = 0
        self.logs: dict[tuple[int, int, int], tuple[str, str]] = {}

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """End the models' processes afterwards, however the run ends."""
        try:
            yield
        finally:
            self._backend.everywhere(hosts.release, self._bundle.run)

    def base_fits(self) -> dict[str, Outcome]:
        """Step 2a. A base fit that fails stops the run, and is not stored."""
        if not self._backend.slots():
            self._progress("Waiting for a Dask worker", 0, 1)
            described = self._each("describe", {})
            self._progress("Waiting for a Dask worker", 1, 1)
        else:
            described = self._each("describe", {})
        data = digest(dict(self._bundle.data))
        keys = {
            name: digest(
                PROTOCOL, vars(code.recipe), code.files_digest, described[name].payload, data
            )
            for name, code in self._bundle.models.items()
        }
        bases = self._each("base", keys)
        self._identities = {name: digest(keys[name], bases[name].payload) for name in keys}
        payloads = {name: outcome.payload for name, outcome in bases.items()}
        self._bundle = dataclasses.replace(self._bundle, bases=payloads)
        return bases

    def _each(self, kind: Literal["describe", "base"], keys: dict[str, str]) -> dict[str, Outcome]:
        found = {name: stored for name, key in keys.items() if (stored := self._store.get(key))}
        to_do = [name for name in self._names if name not in found]
        shared = self._backend.share(self._bundle) if to_do else None
        tasks = ((name, hosts.perform, shared, Task(kind, name)) for name in to_do)

        def receive(finished: list[tuple[str, Outcome]]) -> None:
            for name, outcome in sorted(finished, key=lambda pair: bool(pair[1].cause)):
                if outcome.cause:
                    raise _refusal(name, outcome)
                found[name] = self._store.put([(keys[name], outcome)])[0] if keys else outcome
            if keys:
                self._progress("Base fits", len(found), len(self._names))

        receive([])
        run_all(self._backend, lambda: next(tasks, None), receive)
        return {name: found[name] for name in self._names}

    def cross_fit(self, simulations: int) -> None:
        """Steps 2b, 2c and 2e, doing only what the store lacks."""
        shape = (len(self._names), simulations, len(self._names))
        self.estimates, self.codes = np.full(shape, np.nan), np.full(shape, _TO_DO, np.int8)
        for pivot, sim in self._sets():
            if drawn := self._store.get(self._set_key(pivot, sim)):
                self._unfitted(pivot, sim, drawn)
        self._progress("Cross fits", self._done, self.codes.size)
        if self._done == self.codes.size:
            return
        shared = self._backend.share(self._bundle)
        sets = (place for place in self._sets() if (self.codes[place] == _TO_DO).any())
        batches = Batches(self.codes.size - self._done)
        ready = batches.ready

        def refill() -> None:
            while not ready and (place := next(sets, None)):
                key, (pivot, sim) = self._set_key(*place), place
                if drawn := self._store.get(key):
                    ready.extend(self._unfitted(pivot, sim, drawn))
                else:
                    task = Task("simulate", self._names[pivot], sim + 1)
                    ready.append(((key, pivot, sim, -1), task))

        def next_task() -> tuple[Any, ...] | None:
            batch = batches.take(refill, self._backend.slots())
            return (batch, perform_all, shared, [task for _, task in batch]) if batch else None

        def receive(arrived: list[tuple[Any, list[tuple[Outcome, float]]]]) -> None:
            finished: list[tuple[tuple[str, int, int, int], Outcome]] = []
            for batch, done in arrived:
                for (tag, task), (outcome, seconds) in zip(batch, done, strict=True):
                    batches.took(task, seconds)
                    finished.append((tag, outcome))
            ran = [pair for pair in finished if pair[1].cause != NOT_SET_UP]
            stored = self._store.put([(tag[0], outcome) for tag, outcome in ran])
            for ((_, pivot, sim, candidate), _), outcome in zip(ran, stored, strict=True):
                if candidate < 0:
                    ready.extend(self._unfitted(pivot, sim, outcome))
                else:
                    self._record(pivot, sim, candidate, outcome)
            for (_, pivot, _, candidate), outcome in finished:
                if outcome.cause == NOT_SET_UP:
                    raise _refusal(self._names[pivot if candidate < 0 else candidate], outcome)
            self._progress("Cross fits", self._done, self.codes.size)

        run_all(self._backend, next_task, receive)

    def _sets(self) -> Iterator[tuple[int, int]]:
        """Simulation by simulation, so that a run cut short has served every pivot alike."""
        pivots, simulations, _ = self.codes.shape
        return ((pivot, sim) for sim in range(simulations) for pivot in range(pivots))

    def _set_key(self, pivot: int, sim: int) -> str:
        name = self._names[pivot]
        return digest(self._identities[name], name, self._bundle.seed, sim)

    def _unfitted(
        self, pivot: int, sim: int, drawn: Outcome
    ) -> list[tuple[tuple[str, int, int, int], Task]]:
        """Record what is known about a simulated data set, and give the fits still needed."""
        candidates = np.flatnonzero(self.codes[pivot, sim] == _TO_DO).tolist()
        if drawn.cause:
            self.codes[pivot, sim] = CODES["simulation failed"]
            self._done += len(candidates)
            self._keep_log((pivot, sim, -1), drawn)
            return []
        contents, tasks = digest(drawn.payload), []
        self._check_variety(pivot, sim, contents)
        for candidate in candidates:
            name = self._names[candidate]
            key = digest(self._set_key(pivot, sim), contents, self._identities[name], name)
            if stored := self._store.get(key):
                self._record(pivot, sim, candidate, stored)
            else:
                task = Task("fit", name, sim + 1, drawn.payload)
                tasks.append(((key, pivot, sim, candidate), task))
        return tasks

    def _record(self, pivot: int, sim: int, candidate: int, outcome: Outcome) -> None:
        if not outcome.cause and outcome.estimate < 0:  # refused now, and not after days of fits
            raise InputError(
                f"the estimate from simulation {sim + 1} of pivot {self._names[pivot]} is negative "
                f"({outcome.estimate:g})",
                place=f"assessment.models.{self._names[candidate]}",
                remedy="The quantity must never be negative: have such a fit report that it failed",
            )
        self.estimates[pivot, sim, candidate] = outcome.estimate
        self.codes[pivot, sim, candidate] = CODES[outcome.cause]
        self._done += 1
        if outcome.cause and outcome.log:
            self._keep_log((pivot, sim, candidate), outcome)

    def _keep_log(self, place: tuple[int, int, int], outcome: Outcome) -> None:
        self.logs[place] = outcome.cause, outcome.log[-_KEPT_CHARACTERS:]
        if len(self.logs) > _KEPT_LOGS:  # which are kept must not depend on the order of arrival
            del self.logs[max(self.logs, key=lambda at: (at[1], at))]

    def _check_variety(self, pivot: int, sim: int, contents: str) -> None:
        first = self._first_sets.setdefault(pivot, [""] * min(_SAME_SETS, self.codes.shape[1]))
        if sim < len(first):
            first[sim] = contents
            if len(first) > 1 and len(set(first)) == 1:
                raise InputError(
                    f"its first {len(first)} simulated data sets are all the same",
                    place=f"assessment.models.{self._names[pivot]}",
                    remedy="Make simulate use its seed, and change the files listed under data",
                )


def last_lines(log: str) -> str:
    """The end of a log, set off for a message."""
    return "".join(f"\n    {line}" for line in log.splitlines()[-_LOG_LINES:])


def _refusal(name: str, outcome: Outcome) -> InputError:
    log = f"Its log ends:{last_lines(outcome.log)}" if outcome.log else None
    place = f"assessment.models.{name}"
    if outcome.cause == NOT_SET_UP:
        problem = outcome.payload.decode() or "the model could not be loaded"
        return InputError(problem, place=place, remedy=log)
    advice = "Raise assessment.time_limit" if outcome.cause == "timed out" else "Mend or remove it"
    return InputError(
        f"the fit to the real data failed: {CAUSES[outcome.cause].lower()}",
        place=place,
        remedy=f"{advice}. {log}" if log else advice,
    )
