"""Budgets of processor time, so that one slow tactic does not use up a claim's time limit.

Processor time, unlike the clock, does not depend on what else the machine is doing. A budget
interrupts only the main thread, and only Python code: the worker pool's limit is the hard one.
"""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TypeVar

_Value = TypeVar("_Value")
DEFAULT_TIMEOUT = 60.0
# For work in the caller's process: a step of a derivation. `--timeout` sets it.
step_seconds = ContextVar("step_seconds", default=DEFAULT_TIMEOUT)
_TICK_SECONDS = 0.05
_deadlines: list[float] = []
_untimed = ContextVar("untimed", default=False)


class OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own `except Exception` cannot swallow it."""


def within(seconds: float, work: Callable[[], _Value]) -> _Value | None:
    """`work()`, or None if it needs more than `seconds`. Budgets nest."""
    if _untimed.get() or threading.current_thread() is not threading.main_thread():
        return work()
    depth = len(_deadlines)
    with _ticking(start=depth == 0):
        try:
            try:
                _deadlines.append(time.process_time() + seconds)
                return work()
            finally:
                del _deadlines[depth:]
        except (OutOfTime, SystemError) as error:
            # Python wraps an interruption that strikes inside compiled code.
            if not isinstance(error, OutOfTime) and not isinstance(error.__cause__, OutOfTime):
                raise
            del _deadlines[depth:]
            if _overdue():
                raise OutOfTime from None
            return None


@contextmanager
def untimed() -> Iterator[None]:
    """No budget begins inside, so no choice depends on time. One from outside still ends it all."""
    before = _untimed.set(True)
    try:
        yield
    finally:
        _untimed.reset(before)


def _overdue() -> bool:
    return bool(_deadlines) and time.process_time() > min(_deadlines)


def _on_tick(_signal: int, frame: FrameType | None) -> None:
    if not _overdue():
        return
    while frame is not None and frame.f_code is not within.__code__:
        code = frame.f_code
        if code.co_name in ("_find_and_load", "__del__") or code.co_filename.endswith("weakref.py"):
            return  # An interrupted import leaves a broken module; a finaliser, a warning.
        frame = frame.f_back
    raise OutOfTime


@contextmanager
def _ticking(start: bool) -> Iterator[None]:
    if not start:
        yield
    elif sys.platform == "win32":
        signal.signal(signal.SIGBREAK, _on_tick)
        done = threading.Event()

        def tick() -> None:
            while not done.wait(_TICK_SECONDS):
                _thread.interrupt_main(signal.SIGBREAK)

        threading.Thread(target=tick, daemon=True).start()
        try:
            yield
        finally:
            done.set()
    else:
        signal.signal(signal.SIGVTALRM, _on_tick)
        signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS, _TICK_SECONDS)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
