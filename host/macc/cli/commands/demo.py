"""`macc demo`: the diorama with a few faults, told as it happens."""

import typer


def demo() -> None:
    """See three simulated trains ride out some faults, and stop safely for others."""
    from macc.rig.demo import run_demo

    raise typer.Exit(0 if run_demo() else 1)


def register(app: typer.Typer) -> None:
    app.command()(demo)
