"""Verify many claims on all cores, foundations first, each within a time limit."""

import math
import queue
import time
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from typing import Any

from derivations.core.budget import DEFAULT_TIMEOUT
from derivations.core.claim import Claim, Verdict, with_foundations
from derivations.core.errors import InputError
from derivations.core.result import Result
from derivations.verify.units import unit_faults
from derivations.workers.cache import Cache
from derivations.workers.parcels import pack
from derivations.workers.process import Inbox, Worker, cores, stop_idle_workers
from derivations.workers.worker import backstop

_MAX_TIMEOUT = 10.0**6
_START_UP_SECONDS = 300.0
_POLL_SECONDS = 0.25  # Windows delivers Ctrl-C only between waits.


def verify_all(
    claims: Iterable[Claim],
    *,
    jobs: int | None = None,
    timeout: float | None = None,
    cache: bool = True,
    diagnose: bool = True,
    on_result: Callable[[Result], object] | None = None,
) -> dict[Claim, Result]:
    """The result of each claim and of all that it rests on, foundations first.

    `timeout` is in processor seconds a claim. `diagnose` looks for a mend of each refuted claim.
    `on_result` is called in the caller's thread as each result arrives, cached ones too.
    """
    if jobs is None:
        jobs = cores()
    elif not isinstance(jobs, int) or jobs < 1:
        raise InputError(f"jobs must be a whole number, at least 1; got {jobs!r}")
    if timeout is None:
        timeout = DEFAULT_TIMEOUT
    elif not isinstance(timeout, int | float) or math.isnan(timeout) or timeout <= 0:
        raise InputError(f"timeout must be a positive number of seconds; got {timeout!r}")
    timeout = min(timeout, _MAX_TIMEOUT)
    ordered = with_foundations(claims)
    store = Cache(timeout, diagnose) if cache else None
    try:
        results = _Run(ordered, jobs, timeout, diagnose, store, on_result).finish()
    finally:
        if store:
            store.prune()
    return {claim: results[claim] for claim in ordered}


@dataclass
class _Task:
    claim: Claim
    parcel: bytes
    deadline: float = math.inf
    result: Result | None = None  # The verdict, while its mend is still being sought.


class _Run:
    def __init__(
        self,
        claims: list[Claim],
        jobs: int,
        timeout: float,
        diagnose: bool,
        cache: Cache | None,
        on_result: Callable[[Result], object] | None,
    ) -> None:
        self._jobs, self._timeout, self._diagnose = jobs, timeout, diagnose
        self._cache, self._on_result = cache, on_result
        self._order = TopologicalSorter({claim: claim.rests_on for claim in claims})
        self._places = {claim: place for place, claim in enumerate(claims)}
        self._waiting: list[_Task] = []  # In the order of `claims`.
        self._reached: dict[Worker, int] = {}
        self._busy: dict[Worker, _Task] = {}
        self._inbox: Inbox = queue.SimpleQueue()
        self._results: dict[Claim, Result] = {}

    def finish(self) -> dict[Claim, Result]:
        self._order.prepare()
        try:
            while self._order.is_active():
                while ready := self._order.get_ready():
                    for claim in ready:
                        self._admit(claim)
                self._dispatch()
                if self._busy:
                    self._wait()
        except KeyboardInterrupt:
            stop_idle_workers()
            raise
        finally:
            for worker in self._busy:
                worker.stop()
        return self._results

    def _admit(self, claim: Claim) -> None:
        lemmas = [c for c in claim.rests_on if self._results[c].verdict is Verdict.PROVED]
        if self._cache and (known := self._cache.load(claim, lemmas)):
            self._report(known)
            return
        try:
            insort(self._waiting, _Task(claim, pack(claim, lemmas)), key=self._place)
        except Exception as error:
            self._conclude(_undecided(claim, f"it cannot be sent to a worker process: {error}"))

    def _dispatch(self) -> None:
        while self._waiting and len(self._busy) < self._jobs:
            worker = Worker.hire(self._inbox)
            self._busy[worker] = task = self._next_for(worker)
            task.deadline = time.monotonic() + _START_UP_SECONDS
            if worker.ready:
                self._begin(worker)

    def _place(self, task: _Task) -> int:
        return self._places[task.claim]

    def _next_for(self, worker: Worker) -> _Task:
        """Each keeps to its own stretch: neighbours share formulas, which it remembers."""
        start = self._reached.get(worker, len(self._busy) * len(self._places) // self._jobs)
        index = bisect_left(self._waiting, start, key=self._place)
        task = self._waiting.pop(index % len(self._waiting))
        self._reached[worker] = self._place(task)
        return task

    def _begin(self, worker: Worker) -> None:
        task = self._busy[worker]
        task.deadline = time.monotonic() + backstop(self._timeout)
        worker.send("decide", self._timeout, task.parcel, self._diagnose)

    def _wait(self) -> None:
        """Take one message. Only when there is none can a worker be late."""
        worker = min(self._busy, key=lambda worker: self._busy[worker].deadline)
        left = self._busy[worker].deadline - time.monotonic()
        with suppress(queue.Empty):
            sender, message = self._inbox.get(timeout=max(0, min(left, _POLL_SECONDS)))
            if sender in self._busy:
                self._receive(sender, message)
            return
        if left <= 0:
            late = f"no answer came in {backstop(self._timeout):g} s on the clock"
            self._abandon(worker, late if worker.ready else "a worker process did not start")

    def _receive(self, worker: Worker, message: tuple[Any, ...]) -> None:
        task = self._busy[worker]
        match message:
            case ("ready",):
                worker.ready = True
                self._begin(worker)
            case ("verdict", result):
                task.result = replace(result, claim=task.claim)
            case ("done", mend, worn_out) if task.result:
                del self._busy[worker]
                if worn_out:
                    worker.stop()
                else:
                    worker.release()
                self._conclude(replace(task.result, mend=mend), complete=True)
            case ("error", problem) if not task.result:
                del self._busy[worker]
                worker.release()
                raise InputError(f"{task.claim.id}: {problem}")
            case ("late",):
                self._abandon(worker, f"the time limit of {self._timeout:g} s was reached")
            case (_, reason):
                self._abandon(worker, reason)

    def _abandon(self, worker: Worker, reason: str) -> None:
        worker.stop()
        task = self._busy.pop(worker)
        self._conclude(task.result or _undecided(task.claim, reason))

    def _conclude(self, result: Result, complete: bool = False) -> None:
        result = replace(result, unit_faults=unit_faults(result.claim))
        if self._cache and complete:
            self._cache.save(result)
        self._report(result)

    def _report(self, result: Result) -> None:
        self._results[result.claim] = result
        self._order.done(result.claim)
        if self._on_result:
            self._on_result(result)


def _undecided(claim: Claim, reason: str) -> Result:
    return Result(claim, Verdict.UNDECIDED, method="", reason=reason)
