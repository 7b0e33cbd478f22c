"""`macc panel`"""

import os
import sys
from typing import Annotated

import typer

from macc.cli.commands.monitor import Listen, LogFile


def panel(
    layout: Annotated[str, typer.Argument(help="A layout file, or an example's name.")] = "diorama",
    seed: Annotated[int, typer.Option(help="Chooses how the trains differ from the file.")] = 0,
    listen: Listen = None,
    log: LogFile = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
) -> None:
    """Open the panel on a simulated layout, with faults to inject and trains to carry."""
    import webbrowser

    from macc.layout.check.report import require_safe
    from macc.layout.read import read_layout
    from macc.panel.server import Panel
    from macc.panel.simulation import Simulation
    from macc.telemetry.hub import Hub
    from macc.telemetry.monitor import watch

    model = read_layout(layout)
    require_safe(model, layout)
    hub, simulation = Hub(), Simulation(model, seed)
    page = Panel(hub, listen, simulation)
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if has_screen and not no_browser:
        webbrowser.open(page.door.url)
    watch(hub, simulation.url, log, [page.serve, simulation.run])


def register(app: typer.Typer) -> None:
    app.command()(panel)
