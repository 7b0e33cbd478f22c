"""Between the layout file and the board: whether they belong together, and the writing back."""

import json
from pathlib import Path
from typing import Any

from macc.commissioning.guide import Guide
from macc.commissioning.line import Line
from macc.commissioning.route import Route, needs_placing
from macc.commissioning.wiring import Fault
from macc.errors import InputError
from macc.files import read_model
from macc.files.schema import show, suggest
from macc.layout.check.report import first_error
from macc.layout.compile.description import compile_layout
from macc.layout.file.model import Layout
from macc.layout.file.update import train_named, update_train, update_turnout
from macc.telemetry.track import is_network, track_of
from macc.telemetry.words import Compiled
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_TRACK_KEYS = ("segments", "turnouts", "drives", "crossings")


def train_on_board(board: Compiled, given: str) -> str:
    """Its name as the board spells it."""
    names: list[str] = [train["name"] for train in board["trains"]]
    alike = [name for name in names if name.casefold() == given.casefold()]
    if given not in names and len(alike) != 1:
        why = f"there is no train {show(given)}"
        raise InputError("the board's layout", why, suggest(given, names))
    return given if given in names else alike[0]


def described(layout: Compiled, name: str) -> dict[str, Any]:
    train: dict[str, Any] = next(each for each in layout["trains"] if each["name"] == name)
    return train


def require_room(board: Compiled, name: str) -> None:
    """On a line, the train must pass two detectors between one turning point and the other."""
    train = described(board, name)
    if is_network(board):
        Route(board, train).require_a_circuit()
    ways = Line(board, train).ways if track_of(board).buffers else ()
    if any(len(way.beyond(way.rear_mm + train["length_mm"])) < 2 for way in ways):
        why = (
            f"{name} turns back at the last detector but one, and would pass fewer than two "
            "detectors on its way"
        )
        remedy = "Add detectors, calibrate it on a loop, or use `macc import-train`."
        raise InputError("the board's layout", why, remedy)


def request(board: Compiled, name: str) -> str:
    """What the owner must know, and do, before the train moves."""
    route = Route(board, described(board, name))
    where = "over a detector, facing the way that trains run"
    if needs_placing(board):
        here, ahead = route.stand()
        where = f"so that its front is {PLACED_NEAR_MM} to {PLACED_FAR_MM} mm past "
        where += f"{'the start of ' * _is_a_block(board, here)}{here}, facing {ahead}"
    elif route.turns_back:
        first, *_, last = (each["name"] for each in board["detectors"])
        where = f"over a detector, clear of {first} and {last}, facing {last}"
    return (
        f"{name} will run for about 15 minutes, at times at FULL SPEED. Stay by the stop button.\n"
        f"Take every other train off. Stand {name}, with all its cars, {where}."
        + " The turnouts of its route will be set."
        * bool(route.drives)
    )


def _is_a_block(board: Compiled, name: str) -> bool:
    return any(each["name"] == name and "to_mm" in each for each in board["detectors"])


def require_same(board: Compiled, layout: Layout, name: str, path: Path) -> None:
    """Trains may differ, so that one can be measured after another without flashing."""
    address = train_named(layout, name, str(path)).address
    file = compile_layout(layout)

    def beams(compiled: Compiled) -> list[list[object]]:
        keys = ("name", "at_mm", "b_offset_mm", "channels", "kind", "segment", "to_mm", "also")
        return [[detector.get(key) for key in keys] for detector in compiled["detectors"]]

    ours, its = track_of(file), track_of(board)
    same = {
        "track": (ours.length_mm, ours.buffers) == (its.length_mm, its.buffers)
        and _have_same_network(file, board),
        "detectors": beams(file) == beams(board),
        f"address for {name}": any(
            (train["name"], train["address"]) == (name, address) for train in board["trains"]
        ),
    }
    if differing := [what for what, alike in same.items() if not alike]:
        why = f"it and the board differ in their {' and '.join(differing)}"
        raise InputError(
            str(path), why, "Flash this file first, or name the right one with --into."
        )


def _have_same_network(file: Compiled, board: Compiled) -> bool:
    return all(file.get(key) == board.get(key) for key in _TRACK_KEYS)


def offer_to_invert(path: Path, board: Compiled, faults: list[Fault], guide: Guide) -> None:
    """For each turnout that moves the wrong way, if this file has the board's track."""
    names = [fault.subjects[0] for fault in faults if fault.kind == "backward"]
    if not (names and path.exists()):
        return
    if not _have_same_network(compile_layout(read_model(path, Layout)), board):
        guide.say(f"{path} has other track than the board, so it is left alone.")
        return
    for turnout in (each for each in board["turnouts"] if each["name"] in names):
        name, values = turnout["name"], {"inverted": not turnout.get("inverted")}
        if guide.agrees(f"Write {as_lines(values)} for {name} in {path}?"):
            update_turnout(path, name, values)
            guide.say(f"Written. Run `macc flash {path}`.")


def as_lines(values: dict[str, Any]) -> str:
    return "\n".join(
        f"# no {key}" if value is None else f"{key} = {json.dumps(value)}"
        for key, value in values.items()
    )


def write_back(path: Path, name: str, values: dict[str, Any], guide: Guide) -> bool:
    """Whether the file still passes the check."""
    update = update_train(path, name, values)
    old = {key: was for key, (was, _) in update.changes.items()}
    guide.say(f"\nWritten to {path}. It had:\n{as_lines(old)}" if old else f"\n{path} says so too.")
    for key in sorted(update.changes.keys() - values.keys()):
        guide.say(f"{key} is now {update.changes[key][1]}, which is all that {name} can do.")
    if error := first_error(update.layout):
        guide.say(f"\n{path} now fails the check: {error.why}\n  {error.remedy}", "red")
        return False
    guide.say(
        f"\n{path} passes the check. Calibrate the next train or, after the last, stand each at "
        "its start and run `macc flash`."
    )
    return True
