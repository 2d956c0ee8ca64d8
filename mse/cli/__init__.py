"""The command line: parse, call, print."""

import errno
import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from mse import __version__
from mse.errors import InputError

app = typer.Typer(
    help="Test salmon harvest strategies, from brood tables to the meeting hand-out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
import_app = typer.Typer(help="Bring in other programs' files.", no_args_is_help=True)
app.add_typer(import_app, name="import")

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"mse {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and one message."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows code page lacks many letters of names
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="mse")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        is_full = error.errno == errno.ENOSPC
        mend = "Free some space" if is_full else "Check the path and its permissions"
        print(f"Error: {error}. {mend}, and try again.", file=sys.stderr)
        sys.exit(2)
