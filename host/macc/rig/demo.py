"""A short tour of what the controller does when things go wrong, and of trains that pass."""

from functools import partial

from rich.console import Console

from macc.layout.read import EXAMPLES, read_layout
from macc.rig import show
from macc.rig.bench import Options
from macc.rig.commentary import Commentary
from macc.rig.run import simulate
from macc.rig.scenario.file import Event, Expect, Scenario

_ACTS = (
    Scenario(
        format=1,
        name="Ordinary untidiness: motor noise, dirty track and a dead beam. The show goes on.",
        duration_s=150,
        events=[
            Event(at_s=15, fault="sensor.noise", target="D3.a", pulse_ms=5, per_s=2),
            Event(at_s=40, fault="train.stall", target="A", for_s=4),
            Event(at_s=70, fault="sensor.stuck_clear", target="D5.a"),
        ],
        expect=Expect(moving=True, names="D5.a"),
    ),
    Scenario(
        format=1,
        name="A stalls for good, and B, behind it, stops obeying. Only cutting power can help.",
        duration_s=70,
        events=[
            Event(at_s=30, fault="train.stall", target="A"),
            Event(at_s=30, fault="decoder.deaf", target="B"),
        ],
        expect=Expect(moving=False, track_power=False),
    ),
    Scenario(
        format=1,
        name="The controller itself hangs. The dead-man relay opens.",
        duration_s=45,
        events=[Event(at_s=30, fault="controller.hang")],
        expect=Expect(moving=False, track_power=False),
    ),
)
_CROSSING = Scenario(
    format=1,
    name="Another railway: two trams share a single line, and cross at its loop, North and South.",
    duration_s=62,
    expect=Expect(moving=True),
)


def run_demo() -> bool:
    """Whether every act ended as it should."""
    layout = read_layout(EXAMPLES / "diorama.toml")
    console = show.plain_console()
    metres = layout.track.length_mm / 1000
    show.say(console, f"The real firmware drives simulated trains round a {metres:g} m loop.")
    wishes = ", ".join(f"{name} {train.cruise_mm_s}" for name, train in layout.trains.items())
    show.say(console, f"Alone, they would run at {wishes} mm/s. Together they find one speed.")
    options = Options(record=False, tell=partial(show.tell, console))
    failed = False
    for number, act in enumerate(_ACTS, 1):
        console.print()
        show.say(console, f"{number}. {act.name}", "bold")
        result = simulate(layout, act, options=options)
        show.print_result(console, result)
        failed |= bool(result.failures)
    failed |= not _trams_cross(console, len(_ACTS) + 1)
    console.print()
    show.say(
        console, "Next: `macc sim diorama --plot run.png`, or `macc init` for your own layout."
    )
    return not failed


def _trams_cross(console: Console, number: int) -> bool:
    console.print()
    show.say(console, f"{number}. {_CROSSING.name}", "bold")
    onlooker = Commentary(("North", "South"), partial(show.say_at, console))
    options = Options(
        record=False,
        tell=partial(show.tell, console),
        after_cycle=lambda _, bench: onlooker.look(bench),
    )
    result = simulate(read_layout(EXAMPLES / "tram.toml"), _CROSSING, options=options)
    show.print_result(console, result)
    return onlooker.passings > 0 and not result.failures
