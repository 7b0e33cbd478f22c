"""`macc commission`"""

from pathlib import Path
from typing import Annotated

import typer

from macc.cli.commands.monitor import Port

Yes = Annotated[bool, typer.Option("--yes", "-y", help="The track is ready: do not ask.")]


def commission(
    port: Port = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART", help="A detector, a turnout, station, buttons or relay. Repeatable."
        ),
    ] = None,
    wait: Annotated[
        int | None,
        typer.Option(metavar="S", min=1, max=600, help="A time limit for each hand and button."),
    ] = None,
    into: Annotated[
        Path, typer.Option(help="The layout in which to invert a turnout, if you agree.")
    ] = Path("layout.toml"),
    yes: Yes = False,
) -> None:
    """Walk through the wiring, and name what is swapped, inverted or dead. No train moves."""
    from macc.commissioning.board import in_charge, layout_on_board
    from macc.commissioning.guide import Guide
    from macc.commissioning.record import offer_to_invert
    from macc.commissioning.walk import Walk, chosen

    guide = Guide()
    with guide.working("The wiring is not proved."):
        on_board = layout_on_board(port)
        parts = chosen(on_board, only or ())
        guide.confirm("Take every train off the track, and switch the station on.", yes)
        with in_charge(port, on_board) as board:
            faults = Walk(board, guide, wait).run(parts)
    if faults:
        guide.say("\nTo mend:", "bold red")
        for number, fault in enumerate(faults, 1):
            guide.say(f"{number}. {fault.what}.\n   {fault.remedy}")
        guide.say("Then run `macc commission` again. --only tries one part alone.")
        with guide.working("The wiring is not proved."):
            offer_to_invert(into, on_board, faults, guide)
        raise typer.Exit(1)
    guide.say(f"\n{'That part of the' if only else 'The'} wiring agrees with the layout.", "green")
    guide.say(
        "Next, measure each train with `macc calibrate`. To run trains instead, stand each at its "
        "start and run `macc flash`: until then the controller trusts no position."
    )


def register(app: typer.Typer) -> None:
    app.command()(commission)
