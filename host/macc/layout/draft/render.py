"""A drafted track with its wiring and its trains, as the text of a commented layout file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from macc.errors import InputError
from macc.files.toml import quote
from macc.layout.check.report import first_error
from macc.layout.check.risks import protection_of
from macc.layout.draft import wiring
from macc.layout.draft.plan import Plan, flag
from macc.layout.draft.risk_words import DANGERS
from macc.layout.draft.sketch import Sketch
from macc.layout.file.model import MAX_TRACK_MM, Layout
from macc.layout.file.risks import BACKWARD_RUNAWAYS, LOST_CARS, RISKS, SHORT_OVERLAPS
from macc.layout.read import parse_layout

WHERE = "the new layout"
_TEMPLATE = jinja2.Template(
    Path(__file__).with_name("draft.toml.j2").read_text("utf-8"),
    trim_blocks=True,
    keep_trailing_newline=True,
    undefined=jinja2.StrictUndefined,
)


class Spot(NamedTuple):
    """Where a detector goes."""

    segment: str
    at_mm: int
    to_mm: int | None  # a current detector's


class Segment(NamedTuple):
    length_mm: int
    from_: str
    to: str
    note: str = ""


class Working(NamedTuple):
    start: str
    route: Sequence[str] = ()
    heading: str = "up"


class Halt(NamedTuple):
    detector: str
    past_mm: int
    dwell_s: int


@dataclass(frozen=True)
class Track:
    """A loop or a line has only a length, and a network has the rest."""

    spots: Mapping[str, Spot]
    workings: Mapping[str, Working]
    length_mm: int = 0
    picture: str = ""
    segments: Mapping[str, Segment] = field(default_factory=dict)
    turnouts: Sequence[str] = ()
    halts: Mapping[str, Halt] = field(default_factory=dict)
    accept: Sequence[str] = ()


def layout_of(sketch: Sketch, track: Track) -> Layout:
    return parse_layout(text_of(sketch, track), WHERE)


def accepting_open_risks(sketch: Sketch, track: Track) -> Track:
    """A loop or a line of pairs of beams has no need to, and the check only warns of them."""
    if sketch.plan.has_pairs and not sketch.plan.has_turnouts:
        return track
    protection = protection_of(layout_of(sketch, track))
    if protection[LOST_CARS] == "open":  # to accept it uncovers this one too
        protection[BACKWARD_RUNAWAYS] = "open"
    del protection[SHORT_OVERLAPS]  # the end detectors can always be moved instead
    return replace(track, accept=[r for r in RISKS if protection.get(r, "covered") != "covered"])


def checked_text(sketch: Sketch, track: Track) -> str:
    text = text_of(sketch, track)
    if error := first_error(parse_layout(text, WHERE)):
        raise InputError(f"{WHERE}, {error.key}", error.why, error.remedy)
    return text


def trial_layout(sketch: Sketch, detectors: int) -> Layout:
    """These trains and inputs on plain track. Their overlaps depend on no detector's place."""
    plan = replace(sketch.plan, shape="line" if sketch.plan.reverses else "loop", contacts=False)
    spots = plain_spots(plan, [1000 * index for index in range(detectors)], 1000 * detectors)
    track = Track(spots, dict.fromkeys(sketch.trains, Working("D1")), MAX_TRACK_MM)
    return layout_of(replace(sketch, plan=plan), track)


def plain_spots(plan: Plan, places_mm: list[int], end_mm: int) -> dict[str, Spot]:
    """On a loop or a line. Each current detector watches the rails as far as the next."""
    ends_mm = [*places_mm[1:], end_mm]
    return {
        f"D{number}": Spot("", at_mm, to_mm if plan.kind == "current" else None)
        for number, (at_mm, to_mm) in enumerate(zip(places_mm, ends_mm, strict=True), 1)
    }


def most_detectors(plan: Plan, inputs: str) -> int:
    contacts = plan.turnout_count if plan.contacts and inputs != "station" else 0
    return (2 * wiring.most_on(inputs) - contacts) // len(plan.detector.channels)


def text_of(sketch: Sketch, track: Track) -> str:
    plan, kind = sketch.plan, sketch.plan.detector
    inputs = _inputs(plan, len(track.spots))
    board = wiring.pictured_board(inputs)
    contacts = len(track.turnouts) if plan.contacts else 0
    wires = wiring.in_order(inputs, board, len(track.spots), kind.channels, contacts)
    addresses = plan.turnouts or [("accessory", n + 1) for n in range(len(track.turnouts))]
    values: dict[str, Any] = {
        "quote": quote,
        "as_list": lambda words: json.dumps(list(words)),
        "plan": plan,
        "kind": kind,
        "sketch": sketch,
        "track": track,
        "dangers": DANGERS,
        "board": board,
        "wires": wires,
        "addresses": addresses,
        "occupied": kind.occupied or wiring.pictured_level(inputs),
        "off_ms": kind.off_ms if plan.off_ms is None else plan.off_ms,
    }
    return _aligned(_TEMPLATE.render(values))


def _inputs(plan: Plan, detectors: int) -> str:
    inputs = plan.inputs or ("pico" if detectors <= most_detectors(plan, "pico") else "mcp23017")
    if detectors > (most := most_detectors(plan, inputs)):
        why = f"{inputs} inputs can read {max(0, most)} detectors, and there are {detectors}"
        raise InputError(flag("inputs"), why, "Choose mcp23017 or pcf8575, or fewer detectors.")
    return inputs


def _aligned(text: str) -> str:
    """The template puts a tab before each comment that follows a value."""
    parts = (line.partition("\t") for line in text.split("\n"))
    return "\n".join(f"{code:28} {comment}" if tab else code for code, tab, comment in parts)
