"""What the commands share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from derivations.core.budget import DEFAULT_TIMEOUT, step_seconds

if TYPE_CHECKING:
    from derivations.audit import Settings

_LOG_SECONDS = 15
_LEAST_STEP_SECONDS = 5  # A claim that runs out of time is undecided, but a step ends its script.


def _time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= 86400:
        raise typer.BadParameter("must be above 0 and at most 86400 seconds")
    step_seconds.set(max(seconds or DEFAULT_TIMEOUT, _LEAST_STEP_SECONDS))
    return seconds


Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Worker processes; default: one a core.")
]
Timeout = Annotated[
    float | None, typer.Option(callback=_time_limit, metavar="S", help="Processor seconds a claim.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Verify everything afresh.")]


@contextmanager
def with_progress(**options: Any) -> Iterator["Settings"]:
    """Settings that show progress on standard error: a bar, or in a log a line now and then."""
    from rich.markup import escape
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from derivations.audit import Settings

    console = Console(stderr=True, highlight=False)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Deriving", total=None)
        staged, said = False, time.monotonic()  # A document counts its own progress.

        def on_total(total: int | None) -> None:
            nonlocal staged
            staged = False
            bar.reset(task, total=total, description="Verifying")

        def on_stage(words: str, done: int, total: int) -> None:
            nonlocal staged, said
            staged = True
            bar.update(task, description=escape(words), completed=done, total=total)
            if not console.is_terminal and time.monotonic() - said > _LOG_SECONDS:
                said = time.monotonic()
                console.print(f"{words}: {done} of {total}", markup=False)

        def on_result(_: object) -> None:
            if staged:
                return
            bar.advance(task)
            done, total = bar.tasks[0].completed, bar.tasks[0].total
            if not console.is_terminal and done % 100 == 0:
                console.print(f"Verified {done}{f' of {total}' if total else ''} claims")

        yield Settings(**options, on_total=on_total, on_result=on_result, on_stage=on_stage)
