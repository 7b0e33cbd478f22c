"""Rules on room: the trains can start, and they can keep moving."""

from macc.layout.check import starts
from macc.layout.check.blocks import path_of
from macc.layout.check.deadlock import deadlock as jam
from macc.layout.check.deadlock import without_overlap
from macc.layout.check.runners import leader_of, placed, runner_of
from macc.layout.check.survey import Breaches, QueueSurvey
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM


def start_place(survey: QueueSurvey) -> Breaches:
    way = survey.way
    for runner in survey.runners:
        key, start = ("trains", runner.name, "start"), way.name(runner.front)
        if not starts.in_its_block(way, runner):
            why = f"block {start} is too short for a front that stands up to {PLACED_FAR_MM} mm in"
            yield key, why, survey.remedy
        if not starts.past_a_detector(way, runner):
            why = (
                f"with its front {PLACED_NEAR_MM} mm past {start}, the rear of {runner.name} "
                f"is not clear of {way.name(0)}, the line's first detector"
            )
            yield key, why, survey.remedy


def start_gap(survey: QueueSurvey) -> Breaches:
    way = survey.way
    for index, runner in enumerate(survey.runners):
        leader = leader_of(way, survey.runners, index)
        if leader and (gap_mm := starts.start_gap_mm(runner, leader)) < way.safety_mm:
            gap = f"only {gap_mm} mm behind" if gap_mm > 0 else "touching"
            why = (
                f"{runner.name} may start {gap} the rear of {leader.name}, "
                f"and the safety distance is {way.safety_mm} mm"
            )
            yield ("trains", runner.name, "start"), why, survey.remedy


def start_overlap(survey: QueueSurvey) -> Breaches:
    way = survey.way
    for index in without_overlap(way, survey.runners):
        runner, leader = survey.runners[index], leader_of(way, survey.runners, index)
        assert leader is not None  # with none ahead, a train has the last detector
        overlap_mm = runner.view[runner.front + 1].overlap_mm
        free_mm = max(0, way.section_start_mm(leader.held_mm) - way.at(runner.front + 1))
        why = (
            f"{runner.name} needs an overlap of {overlap_mm} mm beyond "
            f"{way.name(runner.front + 1)}, its next detector, and has {free_mm} mm "
            f"before the track that {leader.name} holds"
        )
        yield ("trains", runner.name, "start"), why, survey.remedy


def deadlock(survey: QueueSurvey) -> Breaches:
    if survey.deadlock:
        way, runners = survey.deadlock
        places = ", ".join(f"{each.name} before {way.name(each.front + 1)}" for each in runners)
        why = f"the trains deadlock, with no trip detector and overlap free ahead: {places}"
        yield ("trains",), why, survey.remedy


def spare_fits(survey: QueueSurvey) -> Breaches:
    """Alone on the track. Whether it fits among the others is for the start check to say."""
    layout, way = survey.layout, survey.way
    marks = path_of(layout).marks
    for name, train in layout.trains.items():
        if not train.spare:
            continue
        runner = runner_of(layout, way, name)
        seen = (start for start in way.blocks if starts.in_sight(layout, train, marks[start]))
        tries = ([placed(way, runner, start)] for start in seen)
        if not any(starts.can_start(way, alone) and not jam(way, alone) for alone in tries):
            why = f"there is no detector at which {name} can be placed, seen and run, even alone"
            remedy = "Correct its length and what detectors see of it, or take it out of the file."
            yield ("trains", name), why, remedy


def stall_margin(survey: QueueSurvey) -> Breaches:
    if survey.stalls_survived == 0 and not survey.may_freeze:
        why = (
            "the trains keep moving only if they roll well past a detector before they wait. "
            "After a stall or a late start there, none may be able to go on"
        )
        yield ("trains",), why, "Add detectors in the longest blocks, or run one train fewer."
