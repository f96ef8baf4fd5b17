"""`derive check`."""

from typing import Annotated

import typer
from rich.console import Console

from derivations.cli.ascii import decoded
from derivations.cli.options import Json, NoCache, Timeout


def check(
    claim: Annotated[
        str, typer.Argument(metavar="CLAIM", help='Text or LaTeX, such as "exp(x) >= 1 + x".')
    ],
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CONDITIONS", help='The domain, such as "x > 0, a < b". May be repeated.'
        ),
    ] = None,
    units: Annotated[str, typer.Option(metavar="TEXT", help='Such as "t: time, l: 1/time".')] = "",
    as_json: Json = False,
    timeout: Timeout = None,
    no_cache: NoCache = False,
) -> None:
    """Decide one claim.

    Example: derive check "sqrt(x^2) = x" --where "x > 0"
    """
    from derivations import checking
    from derivations.report import as_json as json_format
    from derivations.report import terminal

    result = checking.check(
        decoded(claim),
        [decoded(part) for part in where or ()],
        units=decoded(units) or None,
        timeout=timeout,
        cache=not no_cache,
    )
    if as_json:
        print(json_format.result_json(result))
    else:
        terminal.print_result(Console(highlight=False), result)
    raise typer.Exit(not result.as_expected)
