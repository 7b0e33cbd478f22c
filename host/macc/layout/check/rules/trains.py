"""Rules on each train's length, speeds and decoder."""

from macc.files.toml import Key
from macc.layout.check.risks import longest_telling_block_mm, path_blocks
from macc.layout.check.survey import Breaches, Survey
from macc.layout.file.model import TOP_STEP, USUAL_TOLERANCE
from macc.layout.file.slips import inches_hint
from macc.layout.sums import (
    ORDINARY_EXCESS,
    TRACK_SPREAD,
    braking_mm,
    crawl_mm_s,
    nose_mm,
    proves_whole,
    stopping_mm,
)

STOP_ACCURACY_MM = 30


def slow_enough(survey: Survey) -> Breaches:
    layout = survey.layout
    for name, train in layout.trains.items():
        crawl = crawl_mm_s(train)
        asked: dict[Key, int] = {("limits", block): mm_s for block, mm_s in layout.limits.items()}
        asked["trains", name, "cruise_mm_s"] = train.cruise_mm_s
        for key, speed_mm_s in asked.items():
            if speed_mm_s < crawl:
                why = f"{name} cannot run as slowly as {speed_mm_s} mm/s: it starts at {crawl:.1f}"
                yield key, why, "Raise this speed, or measure the train's lowest steps."


def stop_in_time(survey: Survey) -> Breaches:
    for name, stop in survey.layout.stops.items():
        for train_name in stop.trains:
            train = survey.layout.trains[train_name]
            least_mm = braking_mm(train, crawl_mm_s(train))
            if least_mm > stop.past_mm + STOP_ACCURACY_MM:
                why = f"{train_name} needs {least_mm} mm to stop, even from its lowest speed"
                remedy = "Move the mark further past its detector, or lessen the momentum (CV4)."
                yield ("stops", name, "past_mm"), why, remedy


def stop_unseen(survey: Survey) -> Breaches:
    layout = survey.layout
    for name, stop in layout.stops.items():
        for train_name in stop.trains if layout.detectors[stop.detector].kind != "beam" else ():
            path = survey.paths[train_name]
            calls = (path.marks[n] for n in path.marks_at(stop.detector, stop.heading == "up"))
            unseen_mm = max(nose_mm(layout, layout.trains[train_name], mark) for mark in calls)
            if unseen_mm > stop.past_mm:
                why = (
                    f"{stop.detector} sees {train_name} only once its front is {unseen_mm} mm "
                    "past, so it may stop beyond the mark"
                )
                remedy = "Move the mark further past its detector, or fit a beam there."
                yield ("stops", name, "past_mm"), why, remedy


def short_train(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        blocks = [(block_mm, mark) for mark, _, block_mm in path_blocks(survey.paths[name])]
        if not blocks or not proves_whole(survey.layout, name):
            continue
        block_mm, mark = max(blocks, key=lambda block: block[0])
        if block_mm > (most_mm := longest_telling_block_mm(train)):
            why = (
                f"block {mark.detector} ({block_mm} mm) is so long for {name} that a "
                f"{TRACK_SPREAD:.0%} change of speed hides whether the train is whole"
            )
            remedy = f"Add a car, or add detectors until no block is over {most_mm} mm."
            yield ("trains", name, "length_mm"), why, remedy


def long_braking(survey: Survey) -> Breaches:
    layout = survey.layout
    share_mm = layout.track.length_mm // max(1, len(layout.in_service))
    for name, train in layout.trains.items():
        distance_mm = stopping_mm(layout, train, train.cruise_mm_s)
        if distance_mm > share_mm - train.length_mm > 0:
            why = (
                f"{name} takes {distance_mm} mm to stop, so it will be kept below its cruise speed"
            )
            yield ("trains", name, "brake_s"), why, "Lessen the decoder's momentum (CV4)."


def likely_inches(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        if hint := inches_hint(train.length_mm, survey.layout.scale):
            yield ("trains", name, "length_mm"), f"{name} may be longer than the file says", hint


def analog_mode(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        if train.analog_mode:
            why = f"{name} has analog mode on, so it can run away when power comes on"
            remedy = (
                "Read CV29, switch its bit 2 (analog mode) off if it is on, and remove the key."
            )
            yield ("trains", name, "analog_mode"), why, remedy


def top_speed(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        if (step := train.profile[-1][0]) < TOP_STEP:
            why = (
                f"the profile ends at step {step}, so the overlap is too short if {name} "
                f"can run faster than {train.top_mm_s} mm/s"
            )
            yield ("trains", name, "profile"), why, f"Measure step {TOP_STEP} and add it."


def tolerance(survey: Survey) -> Breaches:
    for name, train in survey.layout.trains.items():
        if train.speed_tolerance < ORDINARY_EXCESS:
            why = (
                f"down a hill a loco may run {ORDINARY_EXCESS:.1%} faster than its profile, and "
                f"the braking and overlap of {name} allow for {train.speed_tolerance:.1%}"
            )
            remedy = f"Leave it at the default, {USUAL_TOLERANCE}."
            yield ("trains", name, "speed_tolerance"), why, remedy
