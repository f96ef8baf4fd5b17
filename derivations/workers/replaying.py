"""Replays records on all cores, each within a time limit."""

import queue
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from derivations.workers.process import Inbox, Worker

_BATCH = 24
_POLL_SECONDS = 0.25  # Windows delivers Ctrl-C only between waits.


def replay_all(
    tasks: Sequence[tuple[Any, ...]], jobs: int, timeout: float
) -> Iterator[tuple[Any, ...]]:
    """The worker's answer to each task, in order: ("replayed", …), or why there is none."""
    inbox: Inbox = queue.SimpleQueue()
    # Neighbours share formulas, which the worker that gets them all remembers.
    places = range(len(tasks))
    waiting = deque(deque(places[start : start + _BATCH]) for start in places[::_BATCH])
    busy: dict[Worker, deque[int]] = {}
    answers: dict[int, tuple[Any, ...]] = {}

    def begin(worker: Worker) -> None:
        if worker.ready:
            worker.send("replay", timeout, *tasks[busy[worker][0]])

    def receive(worker: Worker, message: tuple[Any, ...]) -> None:
        if message == ("ready",):
            worker.ready = True
            return begin(worker)
        batch = busy.pop(worker)
        answers[batch.popleft()] = message
        waiting.extendleft([batch] * bool(batch))
        return worker.release() if message[0] == "replayed" else worker.stop()

    try:
        for wanted in places:
            while wanted not in answers:
                while waiting and len(busy) < jobs:
                    busy[worker := Worker.hire(inbox)] = waiting.popleft()
                    begin(worker)
                with suppress(queue.Empty):
                    worker, message = inbox.get(timeout=_POLL_SECONDS)
                    if worker in busy:
                        receive(worker, message)
            yield answers.pop(wanted)
    finally:
        for worker in busy:
            worker.stop()
