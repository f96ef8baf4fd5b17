"""`derive audit`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from derivations.cli.options import Jobs, Json, NoCache, Timeout, with_progress


def audit(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TARGET]...",
            help="myasnikov, baranov, storage, sadykhov, cross, a script (.py) or a document "
            "(.md, .tex, .ipynb). None means all that is built in.",
        ),
    ] = None,
    as_json: Json = False,
    report: Annotated[Path | None, typer.Option(help="Write a report: .html or .md.")] = None,
    notation: Annotated[Path | None, typer.Option(help="A document's notation (TOML).")] = None,
    jobs: Jobs = None,
    timeout: Timeout = None,
    no_cache: NoCache = False,
) -> None:
    """Verify every claim of the targets, and sum up the findings.

    Example: derive audit paper.tex
    """
    from derivations.audit import run_audit
    from derivations.report import as_json as json_format
    from derivations.report import files, terminal

    if report:
        files.check_report_path(report, targets or [])
    with with_progress(jobs=jobs, timeout=timeout, cache=not no_cache, notation=notation) as how:
        outcome = run_audit(targets or [], how)
    if as_json:
        print(json_format.audit_json(outcome))
    else:
        terminal.print_summary(Console(highlight=False), outcome)
    if report:
        files.write_report(outcome, report)
        print(f"Report: {report.resolve()}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(not outcome.ok)
