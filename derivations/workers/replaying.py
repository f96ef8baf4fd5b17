"""Replays records on all cores, each within a time limit."""

import queue
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from derivations.workers.process import Inbox, Worker

_POLL_SECONDS = 0.25  # Windows delivers Ctrl-C only between waits.


def replay_all(
    tasks: Sequence[tuple[Any, ...]], jobs: int, timeout: float
) -> Iterator[tuple[Any, ...]]:
    """The worker's answer to each task, in order: ("replayed", …), or why there is none."""
    inbox: Inbox = queue.SimpleQueue()
    waiting, busy = deque(range(len(tasks))), dict[Worker, int]()
    answers: dict[int, tuple[Any, ...]] = {}
    try:
        for wanted in range(len(tasks)):
            while wanted not in answers:
                while waiting and len(busy) < jobs:
                    busy[worker := Worker.hire(inbox)] = index = waiting.popleft()
                    if worker.ready:
                        worker.send("replay", timeout, *tasks[index])
                with suppress(queue.Empty):
                    worker, message = inbox.get(timeout=_POLL_SECONDS)
                    if worker in busy and message == ("ready",):
                        worker.ready = True
                        worker.send("replay", timeout, *tasks[busy[worker]])
                    elif worker in busy:
                        answers[busy.pop(worker)] = message
                        (worker.release if message[0] == "replayed" else worker.stop)()
            yield answers.pop(wanted)
    finally:
        for worker in busy:
            worker.stop()
