"""`macc log`"""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from macc.cli.commands.monitor import Listen
from macc.errors import InputError

File = Annotated[Path, typer.Argument(help="A log that `macc monitor --log` wrote.")]
FromS = Annotated[float | None, typer.Option(help="Begin this many seconds into the log.")]


def summary(file: File) -> None:
    """Tell what happened and why."""
    from macc.telemetry.events import printable
    from macc.telemetry.log.reader import open_log
    from macc.telemetry.log.summary import summarise

    with open_log(file) as log:
        for line in summarise(log):
            print(printable(line))


def export(
    file: File,
    events: Annotated[bool, typer.Option("--events", help="Events instead of trains.")] = False,
) -> None:
    """Write CSV to standard output: a row for each train, ten times a second."""
    from macc.telemetry.log.export import write_csv
    from macc.telemetry.log.reader import open_log

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
    with open_log(file) as log:
        write_csv(log, sys.stdout, events)


def plot(
    file: File,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="PNG, SVG or PDF. Default: FILE.png.")
    ] = None,
    from_s: FromS = None,
    to_s: Annotated[float | None, typer.Option(help="End this many seconds into it.")] = None,
) -> None:
    """Draw a time-distance graph, with the detectors and trips marked."""
    from macc.telemetry.log import export
    from macc.telemetry.log.reader import open_log

    with open_log(file) as log:
        output = output or file.with_suffix(".png")
        if output.exists() and output.samefile(file):
            raise InputError(str(output), "that is the log itself", "Name another file with -o.")
        export.plot(log, output, from_s, to_s)
    print(f"Wrote {output}")


def replay(
    file: File,
    speed: Annotated[float, typer.Option(help="Times real time.")] = 1.0,
    from_s: FromS = None,
    listen: Listen = None,
) -> None:
    """Play it in the panel, with pause, a scrubber and a jump to each trip."""
    from macc.panel.server import Panel
    from macc.telemetry.hub import Hub
    from macc.telemetry.log.reader import open_log
    from macc.telemetry.log.replay import Replay
    from macc.telemetry.monitor import run_parts

    if not speed > 0:
        raise InputError("--speed", f"{speed:g} is not above zero", "Give 1 for real time.")
    hub = Hub()
    with open_log(file) as log:
        if next(log.states(from_s), None) is None:
            raise InputError(str(file), "it has no state to play", "See `macc log summary`.")
        player = Replay(log, hub, speed, from_s)
        panel = Panel(hub, listen, replay=player)

        async def play() -> None:
            while True:
                await player.play_to_the_end()
                print("The replay has ended. Ctrl-C closes the panel.", flush=True)

        run_parts([panel.serve, play])


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Read a monitor's log.")
    for command in (summary, export, plot, replay):
        group.command()(command)
    app.add_typer(group, name="log")
