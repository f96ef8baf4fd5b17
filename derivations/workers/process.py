"""Worker processes as their parent sees them.

They are plain subprocesses on every system. `multiprocessing` would run the user's script again
in each of them, or fork a process that has threads.
"""

import atexit
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from derivations.workers.worker import GREETING

Inbox = queue.SimpleQueue[tuple["Worker", tuple[Any, ...]]]

_PROGRAM = "from derivations.workers.worker import serve; serve()"
_MAX_CLAIMS = 500
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # SymPy's choices follow the order of sets.
    "SYMPY_CACHE_SIZE": "5000",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_idle: list["Worker"] = []
_living: set["Worker"] = set()


class Worker:
    """Posts `(self, message)` to its inbox: what the process sends, then how it ended."""

    def __init__(self, inbox: Inbox) -> None:
        self.inbox = inbox
        self.ready = False
        self._served = 0
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = False
        self._starting = threading.Lock()
        _living.add(self)
        threading.Thread(target=self._run, name="derivations worker", daemon=True).start()

    @classmethod
    def hire(cls, inbox: Inbox) -> "Worker":
        """An idle worker if there is one, or else a new one that is not ready yet."""
        with suppress(IndexError):
            while True:
                worker = _idle.pop()
                worker.inbox = inbox
                if worker._process and worker._process.poll() is None:
                    return worker
        return cls(inbox)

    def send(self, *task: Any) -> None:
        self._served += 1
        if self._process and self._process.stdin:
            with suppress(OSError, ValueError):  # If it has died, "lost" is on its way.
                self._process.stdin.write(pickle.dumps(task))
                self._process.stdin.flush()

    def release(self) -> None:
        if self._served < _MAX_CLAIMS:
            _idle.append(self)
        else:
            self.stop()

    def stop(self) -> None:
        with self._starting:
            self._stopped = True
        if self._process:
            self._process.kill()
            self._process.wait()
        _living.discard(self)

    def _run(self) -> None:
        # Linux ties the child's life to the thread that starts it, so that must be this one.
        try:
            with self._starting:
                if self._stopped:
                    return
                self._process = process = _start()
        except (OSError, TypeError, ValueError) as error:
            self.inbox.put((self, ("lost", f"a worker process could not start: {error}")))
            return
        assert process.stdin and process.stdout
        with suppress(Exception):  # A message cut short fails in many ways.
            for line in process.stdout:
                if line.endswith(GREETING):
                    break
            while True:
                message = pickle.load(process.stdout)
                self.inbox.put((self, message))
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        self.stop()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()
        late = sys.platform != "win32" and process.poll() == -signal.SIGPROF
        crash = ("lost", f"the worker process crashed (status {process.poll()})")
        self.inbox.put((self, ("late",) if late else crash))


def _start() -> subprocess.Popen[bytes]:
    path = json.dumps([entry for entry in sys.path if isinstance(entry, str)])
    program = f"import json, sys; sys.path[:] = json.loads(sys.argv[1])\n{_PROGRAM}"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program, path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ENVIRONMENT,
        # Out of the terminal's reach: on Ctrl-C it is the parent that stops them.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def stop_idle_workers() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().stop()


@atexit.register
def _stop_all() -> None:
    for worker in list(_living):
        worker.stop()


def _disown() -> None:
    """A forked copy of the parent must neither use nor stop the parent's workers."""
    _idle.clear()
    _living.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
