"""`macc sim`: the firmware against the simulated railway."""

from pathlib import Path
from typing import Annotated

import typer

from macc.errors import InputError

LIVE_ADDRESS = "127.0.0.1:8641"


def sim(
    layout: Annotated[str, typer.Argument(help="A layout file, or an example's name.")],
    scenario: Annotated[Path | None, typer.Option(help="Faults, commands and the outcome.")] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="S", help="Default: the scenario's, or 120.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Default: the scenario's, or 0.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    trace: Annotated[Path | None, typer.Option(help="Write the truth every 0.1 s, as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw a time-distance graph.")] = None,
    runtime: Annotated[str, typer.Option(help="cpython, micropython or rp2040.")] = "cpython",
    micropython: Annotated[
        str | None, typer.Option(metavar="F.uf2", help="MicroPython's image, for rp2040.")
    ] = None,
    live: Annotated[
        bool, typer.Option("--live", help="Run in real time, with the Pico's USB on a socket.")
    ] = False,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help=f"For --live. Default: {LIVE_ADDRESS}.")
    ] = None,
    rough: Annotated[bool, typer.Option("--rough", help="Run on the rough railway.")] = False,
) -> None:
    """Run the firmware against the simulated railway, in virtual time."""
    import json
    from functools import partial

    from macc.layout.check.report import require_safe
    from macc.layout.read import read_layout
    from macc.listen import split_address
    from macc.rig import show
    from macc.rig import trace as traces
    from macc.rig.bench import Options
    from macc.rig.live import run_live
    from macc.rig.run import simulate
    from macc.rig.scenario.file import MAX_S, plain_running, read_scenario

    _refuse(listen is not None and not live, "--listen", "it needs --live", "Add --live.")
    needless = micropython is not None and runtime != "rp2040"
    _refuse(needless, "--micropython", "only rp2040 takes an image", "Add --runtime rp2040.")
    clashing = live and bool(trace or plot or runtime != "cpython")
    why = "it goes with none of --trace, --plot and --runtime"
    _refuse(clashing, "--live", why, "Record it with `macc monitor --log` instead.")
    if duration is not None:
        remedy = f"Give seconds from 0.001 to {MAX_S}."
        _refuse(not 0.001 <= duration <= MAX_S, "--duration", "it is out of range", remedy)
    railway = read_layout(layout)
    require_safe(railway, layout)
    script = read_scenario(scenario, railway) if scenario else plain_running()
    if duration is not None:
        script = script.lasting(duration)
    if rough:
        script = script.roughened()

    console = show.plain_console()
    if live:
        duration_s = script.duration_s if scenario or duration else None
        address = split_address(listen or LIVE_ADDRESS)
        result = run_live(railway, script, script.seed_or(seed), *address, duration_s)
    else:
        traces.check_paths(trace, plot, (layout, scenario, micropython))
        tell = None if as_json else partial(show.tell, console)
        options = Options(record=bool(trace or plot), micropython=micropython, tell=tell)
        result = simulate(railway, script, seed, runtime, options)
    if trace:
        traces.write_trace(result.truth.trace, trace, with_covers=bool(railway.segments))
    if plot:
        traces.plot_trace(result.truth.trace, railway, script.name or railway.name, plot)
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        show.print_result(console, result)
    raise typer.Exit(1 if result.failures else 0)


def _refuse(wrong: bool, option: str, why: str, remedy: str) -> None:
    if wrong:
        raise InputError(option, why, remedy)


def register(app: typer.Typer) -> None:
    app.command()(sim)
