"""`macc calibrate`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from macc.cli.commands.commission import Yes
from macc.cli.commands.monitor import Port
from macc.errors import InputError


def calibrate(
    train: Annotated[str, typer.Argument(help="The train's name in the layout.")],
    into: Annotated[Path, typer.Option(help="The layout file to change.")] = Path("layout.toml"),
    no_write: Annotated[bool, typer.Option("--no-write", help="Only print the values.")] = False,
    port: Port = None,
    yes: Yes = False,
) -> None:
    """Run one train alone, and measure its length, speeds, momentum, run-on and start."""
    from macc.commissioning import record
    from macc.commissioning.board import in_charge, layout_on_board
    from macc.commissioning.guide import Guide
    from macc.commissioning.length import lengths, unmeasured
    from macc.commissioning.measure import Measurement
    from macc.files import read_model
    from macc.layout.compile.description import compile_layout
    from macc.layout.file.model import Layout
    from macc.telemetry.track import track_of

    if not (no_write or into.exists()):
        remedy = "Name your layout with --into, or add --no-write to print the values."
        raise InputError(str(into), "there is no such file", remedy)
    layout = None if no_write else read_model(into, Layout)
    guide = Guide()
    with guide.working("No file was changed."):
        on_board = layout_on_board(port)
        name = record.train_on_board(on_board, train)
        if layout:
            record.require_same(on_board, layout, name, into)
        record.require_room(on_board, name)
        guide.confirm(record.request(on_board, name), yes)
        if layout:  # it may have been edited while the question waited
            layout = read_model(into, Layout)
            record.require_same(on_board, layout, name, into)
        filed = record.described(compile_layout(layout) if layout else on_board, name)
        with in_charge(port, on_board) as board:
            measurement = Measurement(board, guide, filed)
            values = measurement.run()
    guide.request(f"\n{name} is measured:")
    guide.say(record.as_lines(values))  # first, so that nothing that follows can lose them
    with guide.working("No file was changed."):
        turns_back = bool(track_of(on_board).buffers)
        keys: dict[str, Any] = {}
        notes = [unmeasured(filed)]
        if measurement.has_beams:
            keys, notes = lengths(filed, measurement.seen, turns_back, guide, ask=not yes)
            guide.say(record.as_lines(keys))
    for note in (*measurement.notes, *notes):
        guide.say(f"Warning: {note}", "yellow")
    if layout and not record.write_back(into, name, keys | values, guide):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(calibrate)
