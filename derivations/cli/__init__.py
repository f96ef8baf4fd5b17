"""The `derive` command. Heavy imports wait until a command needs them."""

import atexit
import gc
import re
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from derivations.cli import audit, check, generate, law, notebooks, recheck, show
from derivations.cli.ascii import spell_out_on_the_console
from derivations.core.errors import InputError

_BAD_INPUT = 2

app = typer.Typer(
    help="Audit mathematics, derive closed forms, and generate numeric code.\n\n"
    "Example: derive audit paper.tex",
    epilog="Exit status: 0 all is well; 1 a fault was found; 2 bad input.",
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(audit.audit)
app.command()(show.show)
app.command()(recheck.recheck)
# With no short options and unknown ones passed through, a claim may start with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(check.check)
app.command(epilog="Example: derive generate my_model.py --out my_code")(generate.generate)
app.command(epilog='Example: derive law Lomax --hazard "a/(b + t)" --where "a, b > 0" --out lomax')(
    law.law
)
app.command()(notebooks.notebooks)


class _Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        """Without the Python types that Typer puts after the names of arguments."""
        untyped = re.sub(r" <[a-z][a-z\[\] ]*>", lambda m: " " * len(m[0]), super().get_help(ctx))
        return re.sub(r"\{([A-Z]+)\}", r"\1", untyped)


for _command in app.registered_commands:
    _command.cls = _Command


def _print_version(wanted: bool) -> None:
    if wanted:
        from lifetime import __version__

        print(f"derive {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    spell_out_on_the_console()
    # SymPy makes many lasting objects; searching them for cycles takes a tenth of a cached audit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="derive")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
