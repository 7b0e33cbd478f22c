"""`macc demo`: the diorama with a few faults, and trams that pass, told as it happens."""

import typer


def demo() -> None:
    """See simulated trains ride out some faults, stop safely for others, and pass each other."""
    from macc.rig.demo import run_demo

    raise typer.Exit(0 if run_demo() else 1)


def register(app: typer.Typer) -> None:
    app.command()(demo)
