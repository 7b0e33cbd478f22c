"""The `macc` program: gathers the commands and turns bad input into exit status 2."""

import importlib
import pkgutil
import sys

import typer

from macc.cli import commands
from macc.errors import InputError


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def macc() -> None:
        """Multiple Adaptive Cruise Control for model railways."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    try:
        build_app()(prog_name="macc")
    except InputError as error:
        print(f"macc: {error}", file=sys.stderr)
        sys.exit(2)
