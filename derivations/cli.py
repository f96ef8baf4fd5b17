"""The `derive` command. Heavy imports wait until a command needs them."""

import atexit
import gc
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from derivations.core.errors import InputError

if TYPE_CHECKING:
    from derivations.audit import Settings

_BAD_INPUT = 2

app = typer.Typer(
    help="Derive closed forms, verify them, and generate numeric code.\n\n"
    "Exit status: 0 all as expected; 1 an unexpected verdict or stale code; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _time_limit(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds <= 86400:
        raise typer.BadParameter("must be above 0 and at most 86400 seconds")
    return seconds


_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Jobs = Annotated[int | None, typer.Option(min=1, help="Worker processes; default: one a core.")]
_Timeout = Annotated[float | None, typer.Option(callback=_time_limit, help="Seconds a claim.")]
_NoCache = Annotated[bool, typer.Option("--no-cache", help="Verify everything afresh.")]


@contextmanager
def _with_progress(**options: Any) -> Iterator["Settings"]:
    """Settings that show progress on standard error: a bar, or in a log a line now and then."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from derivations.audit import Settings

    console = Console(stderr=True, highlight=False)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Deriving", total=None)

        def on_total(total: int | None) -> None:
            bar.reset(task, total=total, description="Verifying")

        def on_result(_: object) -> None:
            bar.advance(task)
            done, total = bar.tasks[0].completed, bar.tasks[0].total
            if not console.is_terminal and done % 100 == 0:
                console.print(f"Verified {done}{f' of {total}' if total else ''} claims")

        yield Settings(**options, on_total=on_total, on_result=on_result)


@app.command()
def audit(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]...",
            help="myasnikov, baranov, storage, sadykhov, cross, a script (.py) or a document "
            "(.md, .tex, .ipynb). None means all that is built in.",
        ),
    ] = None,
    as_json: _Json = False,
    report: Annotated[Path | None, typer.Option(help="Write a report: .html or .md.")] = None,
    notation: Annotated[Path | None, typer.Option(help="A document's notation (TOML).")] = None,
    jobs: _Jobs = None,
    timeout: _Timeout = None,
    no_cache: _NoCache = False,
) -> None:
    """Verify every claim of the targets, and sum up the findings."""
    from derivations.audit import run_audit
    from derivations.report import as_json as json_format
    from derivations.report import files, terminal

    if report:
        files.check_report_path(report, targets or [])
    with _with_progress(jobs=jobs, timeout=timeout, cache=not no_cache, notation=notation) as how:
        outcome = run_audit(targets or [], how)
    if as_json:
        print(json_format.audit_json(outcome))
    else:
        terminal.print_summary(Console(highlight=False), outcome)
    if report:
        files.write_report(outcome, report)
        print(f"Report: {report.resolve()}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(not outcome.ok)


@app.command()
def show(
    claim_id: Annotated[str, typer.Argument(metavar="ID", help="Such as myasnikov.k-wear.")],
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX for pasting.")] = False,
    script: Annotated[Path | None, typer.Option(help="Look in this derivation script.")] = None,
) -> None:
    """Show a derivation step by step, or a faulty formula against its correction."""
    from derivations.audit.lookup import look_up
    from derivations.report import as_latex, terminal

    with _with_progress() as settings:
        claim, findings = look_up(claim_id, script)
        results = settings.verify([claim, *(finding.correction for finding in findings)])
    if latex:
        print(as_latex.claim_as_latex(claim, findings, results))
    else:
        terminal.print_claim(Console(highlight=False), claim, findings, results)
    raise typer.Exit(not all(result.as_expected for result in results.values()))


# With no short options and unknown ones passed through, a claim may start with a minus sign.
@app.command(context_settings={"ignore_unknown_options": True})
def check(
    claim: Annotated[str, typer.Argument(help='Text or LaTeX, such as "exp(x) >= 1 + x".')],
    where: Annotated[
        list[str] | None, typer.Option(help='The domain, such as "x > 0, a < b". May be repeated.')
    ] = None,
    units: Annotated[str, typer.Option(help='Such as "t: time, l: 1/time".')] = "",
    as_json: _Json = False,
    timeout: _Timeout = None,
    no_cache: _NoCache = False,
) -> None:
    """Decide one claim."""
    from derivations import checking
    from derivations.report import as_json as json_format
    from derivations.report import terminal

    result = checking.check(
        claim, where or (), units=units or None, timeout=timeout, cache=not no_cache
    )
    if as_json:
        print(json_format.result_json(result))
    else:
        terminal.print_result(Console(highlight=False), result)
    raise typer.Exit(not result.as_expected)


@app.command()
def generate(
    script: Annotated[
        Path | None, typer.Argument(help="A derivation script; default: the built-in models.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The folder to write into.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Write nothing; fail if stale.")] = False,
    jobs: _Jobs = None,
    timeout: _Timeout = None,
    no_cache: _NoCache = False,
) -> None:
    """Write proved results as stable, measured NumPy functions."""
    from derivations import codegen

    outcome = codegen.generate(
        script, out, check=check, jobs=jobs, timeout=timeout, cache=not no_cache
    )
    print("\n".join(outcome.lines))
    raise typer.Exit(not outcome.ok)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Not every console has λ.
    # SymPy makes many lasting objects; searching them for cycles takes a tenth of a cached audit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app()
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
