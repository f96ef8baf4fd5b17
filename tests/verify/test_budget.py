from concurrent.futures import ThreadPoolExecutor

import pytest

from derivations import Derivation, StepError
from derivations.core.budget import OutOfTime, step_seconds, within


def spin():
    while True:
        try:
            sum(range(1000))
        except Exception:
            continue


def test_quick_work_gives_its_value():
    assert within(5, lambda: 7) == 7


def test_endless_work_is_stopped_even_if_it_catches_exceptions():
    assert within(0.05, spin) is None


def test_an_inner_budget_leaves_the_outer_one_running():
    assert within(30, lambda: (within(0.05, spin), "went on")) == (None, "went on")


def test_an_outer_budget_cuts_an_inner_one_short():
    assert within(0.05, lambda: (within(30, spin), "went on")) is None


def test_errors_pass_through():
    with pytest.raises(ZeroDivisionError):
        within(5, lambda: 1 / 0)


def test_other_threads_run_without_a_budget():
    with ThreadPoolExecutor(1) as threads:
        assert threads.submit(within, 5, lambda: 7).result() == 7


def test_an_interruption_that_compiled_code_wraps_is_still_one():
    def fail(cause):
        raise SystemError("returned a result with an exception set") from cause

    assert within(5, lambda: fail(OutOfTime())) is None
    with pytest.raises(SystemError):
        within(5, lambda: fail(None))


def test_a_step_that_never_ends_is_stopped_and_named():
    def endless(expr):
        while True:
            expr += 1

    before = step_seconds.set(0.2)
    try:
        with pytest.raises(StepError, match=r"rewrite: no result within the time limit of 0\.2 s"):
            Derivation(1).rewrite(endless)
    finally:
        step_seconds.reset(before)
