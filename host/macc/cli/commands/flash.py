"""`macc flash`"""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(flash)


def flash(
    layout: Annotated[Path, typer.Argument(help="A layout file, or an example's name.")],
    port: Annotated[str | None, typer.Option(help="The Pico's port, if not the only one.")] = None,
) -> None:
    """Stop the trains, put the firmware and a layout on the Pico, verify them and restart."""
    from macc.deploy import flash as flashing
    from macc.deploy.build import read_safe_layout

    flashing.flash(read_safe_layout(layout), port, typer.echo)
    typer.echo("The controller is up, with the rails dead. Place the trains and press start.")
