"""`derive law`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from derivations.cli.options import Jobs, NoCache, Timeout


def _formula(what: str) -> object:
    return typer.Option(metavar="FORMULA", help=f"The {what}: text or LaTeX in the age t.")


def law(
    name: Annotated[str, typer.Argument(help="The name of the class.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder that becomes its package.")],
    hazard: Annotated[str | None, _formula("hazard")] = None,
    cumulative_hazard: Annotated[str | None, _formula("cumulative hazard")] = None,
    survival: Annotated[str | None, _formula("survival function")] = None,
    cdf: Annotated[str | None, _formula("distribution function")] = None,
    density: Annotated[str | None, _formula("density")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help='Conditions, such as "a > 0, t < b". May be repeated.'),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Write nothing; fail if stale.")] = False,
    jobs: Jobs = None,
    timeout: Timeout = None,
    no_cache: NoCache = False,
) -> None:
    """Turn one formula into a complete, vetted lifetime law."""
    from derivations import laws

    stated = laws.law(
        name,
        hazard=hazard,
        cumulative_hazard=cumulative_hazard,
        survival=survival,
        cdf=cdf,
        density=density,
        where=where or "",
    )
    outcome = stated.write(
        out,
        check=check,
        jobs=jobs,
        timeout=timeout,
        cache=not no_cache,
        say=lambda line: print(line, file=sys.stderr, flush=True),
    )
    print("\n".join(outcome.lines))
    raise typer.Exit(not outcome.ok)
