"""The `derive` command. Heavy imports wait until a command needs them."""

import atexit
import gc
import io
import sys

import typer

from derivations.cli import audit, check, generate, show
from derivations.core.errors import InputError

_BAD_INPUT = 2

app = typer.Typer(
    help="Derive closed forms, verify them, and generate numeric code.\n\n"
    "Exit status: 0 all as expected; 1 an unexpected verdict or stale code; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(audit.audit)
app.command()(show.show)
# With no short options and unknown ones passed through, a claim may start with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(check.check)
app.command()(generate.generate)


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
