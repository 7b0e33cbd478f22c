"""Rules on what each kind of detector can see of each train."""

import math

from macc.layout.check import starts
from macc.layout.check.risks import path_blocks
from macc.layout.check.survey import Breaches, Survey
from macc.layout.check.words import listed
from macc.layout.file.model import Train
from macc.layout.file.pins import STATION
from macc.layout.path import Mark
from macc.layout.sums import STATION_SCAN_MS, nose_mm, station_sensors, trail_mm
from maccfw.command.turns import CYCLE_MS
from maccfw.sense.voting import UNOPPOSED_MS
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

SEEN_MS = 40  # a beam must stay broken for four cycles to be told from noise
MAGNET_MM_S = 650  # a magnet acts over 15 mm, which at this speed is just two cycles
IN_ORDER_MM = 100  # two detectors may each be 30 mm out, and their reports must not change places
_SLOWER = "lower the decoder's top speed (CV5) and measure it again"


def _true_top_mm_s(train: Train) -> float:
    return train.top_mm_s * (1 + train.speed_tolerance)


def _least_reading_ms(survey: Survey, alone: bool) -> int:
    needed_ms = SEEN_MS + (STATION_SCAN_MS if station_sensors(survey.layout) else 0)
    return needed_ms + (UNOPPOSED_MS - CYCLE_MS if alone else 0)  # no partner bears it out


def train_seen(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        yield from _seen_by_beams(survey, name, train)
        yield from _seen_in_blocks(survey, name, train)


def _seen_by_beams(survey: Survey, name: str, train: Train) -> Breaches:
    beams = survey.met_by(name, "beam").values()
    needed_ms = _least_reading_ms(survey, alone=not all(each.b for each in beams))
    passing_ms = 1000 * train.seen_length_mm / _true_top_mm_s(train)
    if beams and passing_ms < needed_ms:
        why = f"at top speed it passes a beam in {passing_ms:.0f} ms, and {needed_ms} are needed"
        yield ("trains", name, "length_mm"), why, f"Add a car, or {_SLOWER}."


def _seen_in_blocks(survey: Survey, name: str, train: Train) -> Breaches:
    blocks, reading_ms = survey.met_by(name, "current"), _least_reading_ms(survey, alone=True)
    for mark in survey.paths[name].marks:
        if mark.detector not in blocks:
            continue
        first_mm, last_mm = train.seen_by("current")
        needed_ms = blocks[mark.detector].on_ms + reading_ms
        needed_mm = math.ceil(_true_top_mm_s(train) * needed_ms / 1000) - (last_mm - first_mm)
        if mark.span_mm < needed_mm:
            why = f"at top speed {name} may cross {mark.detector} before that reports it"
            remedy = f"Make it at least {needed_mm} mm long, or {_SLOWER}."
            yield ("detectors", mark.detector, "to_mm"), why, remedy
            del blocks[mark.detector]


def magnet_speed(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        if survey.met_by(name, "magnet") and round(_true_top_mm_s(train), 6) > MAGNET_MM_S:
            why = (
                f"{name} may run away at {math.ceil(_true_top_mm_s(train))} mm/s, and above "
                f"{MAGNET_MM_S} its magnet's pulse could be missed, or taken for noise"
            )
            most_mm_s = math.floor(MAGNET_MM_S / (1 + train.speed_tolerance))
            remedy = f"Lower its top speed (CV5) to {most_mm_s} mm/s, and measure it again."
            yield ("trains", name, "profile"), why, remedy


def magnet_input(survey: Survey) -> Breaches:
    magnets = survey.of_kind("magnet")
    if names := [name for name, each in magnets.items() if each.a.source == STATION]:
        why = f"the station misses pulses under {STATION_SCAN_MS} ms, and a magnet's may be that"
        remedy = f"Wire {listed(names)} to the Pico, or to an expander."
        yield ("detectors", names[0], "a"), why, remedy


def detector_order(survey: Survey) -> Breaches:
    """Kinds see different parts of a train, so the later of two could report it first."""
    layout, told = survey.layout, set()
    for name, train in layout.trains.items():
        for mark, following, block_mm in path_blocks(survey.paths[name]):
            pair = frozenset((mark.detector, following.detector))
            if pair in told or {layout.detectors[each].kind for each in pair} == {"beam"}:
                continue
            apart_mm = block_mm + nose_mm(layout, train, following) - nose_mm(layout, train, mark)
            if apart_mm < IN_ORDER_MM:
                told.add(pair)
                running = "running backward, " if mark.leg % 2 else ""
                why = f"{running}{name} may be seen at {following.detector} before {mark.detector}"
                remedy = f"Move them {IN_ORDER_MM - apart_mm} mm further apart, or take one out."
                yield ("detectors", following.detector, "at_mm"), why, remedy
    yield from _within_a_block(survey)


def _within_a_block(survey: Survey) -> Breaches:
    """Such a pair is met in the same order both ways, and a reversal relies on the opposite."""
    told = set()
    for path in survey.paths.values():
        for mark, following, block_mm in path_blocks(path) if path.reversals_mm else ():
            pair = (mark.detector, following.detector)
            is_block = survey.layout.detectors[mark.detector].kind == "current"
            if is_block and block_mm < mark.span_mm and pair not in told:
                told.add(pair)
                why = f"it lies within {mark.detector}, on track that a train runs both ways"
                remedy = f"End {mark.detector} before {following.detector}, or take one out."
                yield ("detectors", following.detector, "at_mm"), why, remedy


def start_unseen(survey: Survey) -> Breaches:
    layout = survey.layout
    placing = f"with its front {PLACED_NEAR_MM} to {PLACED_FAR_MM} mm past its start detector"
    for name, train in layout.in_service.items():
        mark = starts.start_mark(layout, name)
        if starts.in_sight(layout, train, mark):
            continue
        if layout.detectors[mark.detector].kind == "beam":
            why = f"{placing}, the part of {name} that beams see may not be over it"
            remedy = "Give its leading car a load that breaks the beams, and correct seen_mm."
            yield ("trains", name, "seen_mm"), why, remedy
        else:
            why = f"{placing}, {name} may have no pickup in {mark.detector}"
            yield ("trains", name, "pickups_mm"), why, _pickup_remedy(survey, train, mark)


def _pickup_remedy(survey: Survey, train: Train, mark: Mark) -> str:
    needed_mm = PLACED_FAR_MM - trail_mm(survey.layout, train, mark)
    return f"Start it in a block that is at least {needed_mm} mm long."
