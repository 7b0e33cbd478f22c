"""Rules for a path that turns back. One that never does can break none of them."""

from macc.layout.check.rules.trains import STOP_ACCURACY_MM
from macc.layout.check.rules.wiring import SECOND_CHIP
from macc.layout.check.runners import authority_of
from macc.layout.check.survey import Breaches, QueueSurvey, Survey


def plain_chip(survey: Survey) -> Breaches:
    """The firmware never believes such a detector's silence, and a reversal depends on it."""
    paths = [path for path in survey.paths.values() if path.reversals_mm]
    met = {mark.detector for path in paths for mark in path.marks}
    for chip, alone in survey.may_freeze.items():
        if not (names := [name for name in alone if name in met]):
            continue
        why = (
            f"only {chip} reads {', '.join(names)}. A {survey.layout.expanders[chip].chip.upper()} "
            "can freeze unnoticed, so after a reversal a train may wait for ever"
        )
        yield ("detectors", names[0]), why, SECOND_CHIP


def stop_reached(survey: QueueSurvey) -> Breaches:
    for name, stop in survey.layout.stops.items() if survey.legs else ():
        mark_mm = survey.layout.detectors[stop.detector].at_mm + stop.past_mm
        for index, runner in enumerate(survey.runners):
            ends_mm = (authority_of(e.way, e.after, index).end_mm for e in survey.legs if e.up)
            if runner.name in stop.trains and max(ends_mm) < mark_mm - STOP_ACCURACY_MM:
                why = f"{runner.name} must wait at the top of the line before it reaches this mark"
                remedy = f"Move the stop down the line, or give it trains without {runner.name}."
                yield ("stops", name, "detector"), why, remedy


def stop_passed(survey: QueueSurvey) -> Breaches:
    for name, stop in survey.layout.stops.items():
        for runner in survey.at_the_bottom:
            if runner.name in stop.trains and runner.front >= survey.way.names.index(stop.detector):
                why = f"{runner.name} turns round past {stop.detector}, so it may not call here"
                yield ("stops", name, "detector"), why, "Move the stop further up the line."


def parking(survey: QueueSurvey) -> Breaches:
    for runner, started in zip(survey.at_the_bottom, survey.runners, strict=False):
        if runner.front >= started.front:
            why = f"{runner.name} turns round past its start detector, so it may be unable to park"
            yield ("trains", runner.name, "start"), why, "Start the trains further up the line."


def idle_train(survey: QueueSurvey) -> Breaches:
    for name in survey.legs[-1].idle if survey.legs else ():
        why = f"{name} has so little room that it may pass no detector between two reversals"
        yield ("trains", name), why, "Lengthen the line, add detectors or run one train fewer."
