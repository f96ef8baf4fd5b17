"""`derive show`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from derivations.cli.options import with_progress


def show(
    claim_id: Annotated[str, typer.Argument(metavar="ID", help="Such as myasnikov.k-wear.")],
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX for pasting.")] = False,
    script: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Look in this derivation script.")
    ] = None,
) -> None:
    """Show a derivation, or a fault beside its correction.

    Example: derive show myasnikov.k-wear
    """
    from derivations.audit.lookup import look_up
    from derivations.report import as_latex, terminal

    with with_progress() as settings:
        claim, findings = look_up(claim_id, script)
        results = settings.verify([claim, *(finding.correction for finding in findings)])
    if latex:
        print(as_latex.claim_as_latex(claim, findings, results))
    else:
        terminal.print_claim(Console(highlight=False), claim, findings, results)
    raise typer.Exit(not all(result.as_expected for result in results.values()))
