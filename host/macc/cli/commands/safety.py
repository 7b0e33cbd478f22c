"""`macc safety`"""

from pathlib import Path
from typing import Annotated

import typer

from macc.errors import InputError

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def tree(
    file: Annotated[Path, typer.Argument(help="Fault trees or event trees, in Open-PSA XML.")],
    top: Annotated[str | None, typer.Option(help="The gate to solve, if not the top one.")] = None,
    mission_h: Annotated[float, typer.Option(help="The system mission time, in hours.")] = 8760,
    as_json: AsJson = False,
) -> None:
    """Give a fault tree's exact probability, and count its minimal cut sets."""
    import dataclasses
    import json

    from macc.safety.trees.answer import answer
    from macc.telemetry.events import printable

    if not 0 <= mission_h < float("inf"):
        raise InputError("--mission-h", f"{mission_h:g} is not a time", "Give hours, zero or more.")
    found = answer(file, top, mission_h)
    if as_json:
        print(json.dumps(dataclasses.asdict(found)))
    else:
        print("\n".join(map(printable, found.lines())))


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="The safety case.")
    for command in (tree,):
        group.command()(command)
    app.add_typer(group, name="safety")
