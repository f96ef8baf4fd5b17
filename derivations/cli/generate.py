"""`derive generate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from derivations.cli.options import Jobs, NoCache, Timeout


def generate(
    script: Annotated[
        Path | None, typer.Argument(help="A derivation script; default: the built-in models.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write into.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Write nothing; fail if stale.")] = False,
    jobs: Jobs = None,
    timeout: Timeout = None,
    no_cache: NoCache = False,
) -> None:
    """Write verified results and laws as stable, measured NumPy code."""
    from derivations import codegen

    outcome = codegen.generate(
        script,
        out,
        check=check,
        jobs=jobs,
        timeout=timeout,
        cache=not no_cache,
        say=lambda line: print(line, file=sys.stderr, flush=True),
    )
    print("\n".join(outcome.lines))
    raise typer.Exit(not outcome.ok)
