"""Rules for a network: the trains can start and turn back, and a round lets all keep running."""

from collections.abc import Iterator

from macc.files.toml import Key
from macc.layout.check.routes import RouteSurvey
from macc.layout.check.survey import Breaches
from macc.layout.check.waiting import Shortfall, shortfalls
from macc.layout.check.words import listed
from macc.layout.rota.model import Cause, NoRound, Wait
from maccfw.tables.path import PLACED_FAR_MM, PLACED_NEAR_MM

_MOST_LOCKS, _MOST_WAITS = 2, 4  # in one message


def start_place(survey: RouteSurvey) -> Breaches:
    """Spare trains too: each rejoins the round at its start."""
    for name, train in survey.layout.trains.items():
        key = ("trains", name, "start")
        if survey.is_cramped(name):
            why = (
                f"the next detector is too near for a front up to {PLACED_FAR_MM} mm past this one"
            )
            yield key, why, "Start at another detector, or move the two further apart."
        if first := survey.overhung(name):
            why = (
                f"with its front {PLACED_NEAR_MM} mm past {train.start}, the rear of {name} is not "
                f"clear of {first}, short of which it turns back"
            )
            yield key, why, "Start it at a detector further on."


def start_gap(survey: RouteSurvey) -> Breaches:
    safety_mm = survey.layout.track.safety_distance_mm
    for name in survey.layout.in_service:
        if (ahead := survey.ahead_at_start(name)) and ahead[0] < safety_mm:
            gap = f"only {ahead[0]} mm from" if ahead[0] > 0 else "touching"
            why = f"{name} may start {gap} {ahead[1]}, and the safety distance is {safety_mm} mm"
            yield ("trains", name, "start"), why, "Start one of them at another detector."


def start_conflict(survey: RouteSurvey) -> Breaches:
    if failure := survey.no_round(Cause.STARTS_CONFLICT):
        wait = failure.waits[0]
        one, other = survey.names[wait.holder], survey.names[wait.train]
        why = (
            f"where they start, {one} and {other} both need {_held(survey, wait)}, "
            "for a rear or for an overlap"
        )
        if move := survey.better_start(failure.trains):
            yield ("trains", move[0], "start"), why, "Start {} at {}.".format(*move)
        elif short := next(_too_short(survey, failure), None):
            yield short[0], f"{why}. {short[1]}", short[2]
        else:
            remedy = "Start one of them further from the other, or on a track of its own."
            yield ("trains", other, "start"), why, remedy + _contact_hint(survey, failure)


def route_room(survey: RouteSurvey) -> Breaches:
    for train, why in survey.interlocking.faults:
        remedy = "Lengthen the track there, move or add detectors, or change its route or start."
        yield ("trains", train, "route"), why, remedy


def deadlock(survey: RouteSurvey) -> Breaches:
    if failure := survey.no_round(Cause.JAM):
        verdict = f"no order exists in which {_culprits(survey, failure)} can keep running"
        yield from _explained(survey, failure, verdict)
    if failure := survey.no_round(Cause.NO_WAY_BACK):
        why = f"no order exists that brings {_culprits(survey, failure)} back to the starts at once"
        remedy = (
            "Start each on a track where the others can pass it, or in the order that they run."
        )
        if move := survey.better_start(failure.trains):
            remedy = "Start {} at {}.".format(*move)
        yield (
            ("trains", move[0] if move else survey.names[failure.trains[-1]], "start"),
            why,
            remedy,
        )


def round_found(survey: RouteSurvey) -> Breaches:
    if failure := survey.no_round(Cause.GAVE_UP):
        verdict = (
            f"no order was found in which {_culprits(survey, failure)} can keep running. "
            "The search gave up, so there may be one"
        )
        yield from _explained(survey, failure, verdict)


def trailed_turnouts(survey: RouteSurvey) -> Breaches:
    passages = (each for path in survey.paths.values() for each in path.passages)
    trailed = {each.turnout for each in passages if not each.facing}
    turnouts = survey.layout.turnouts.items()
    if names := [name for name, each in turnouts if name in trailed and each.contact is None]:
        why = f"a train that trails through a stuck turnout derails, at {', '.join(names)}"
        remedy = "Fit a contact to each, so that trains wait until the blades have moved."
        yield ("turnouts", names[0]), why, remedy


def _explained(survey: RouteSurvey, failure: NoRound, verdict: str) -> Breaches:
    if short := list(_too_short(survey, failure)):
        yield from ((key, f"{verdict}. {why}", remedy) for key, why, remedy in short)
        return
    jam = "; ".join(
        dict.fromkeys(_wait_in_words(survey, wait) for wait in failure.waits[:_MOST_WAITS])
    )
    remedy = "Give them another track on which to pass, or add detectors."
    if move := survey.better_start(failure.trains):
        remedy = "Start {} at {}.".format(*move)
    remedy += f"{_contact_hint(survey, failure)} Or run only {listed(survey.runnable)}."
    yield ("trains",), f"{verdict}. For example, {jam}" if jam else verdict, remedy


def _contact_hint(survey: RouteSurvey, failure: NoRound) -> str:
    held = {resource for wait in failure.waits for resource in wait.resources}
    locks = enumerate(survey.interlocking.locks)
    names = [lock.name for index, lock in locks if index in held and lock.kind == "flank"]
    return f" With a contact on {listed(names)}, no wrong way need be kept free." if names else ""


def _too_short(survey: RouteSurvey, failure: NoRound) -> Iterator[tuple[Key, str, str]]:
    """The tracks on which a train of the jam could let another by, if it fitted."""
    found: dict[str, Shortfall] = {}
    for wait in failure.waits:
        for each in shortfalls(survey, survey.names[wait.holder], survey.names[wait.train]):
            if each.segment not in found or each.total_mm > found[each.segment].total_mm:
                found[each.segment] = each
    for each in found.values():
        causes, cures = zip(*_ends_that_foul(each), strict=True)
        why = (
            f"{each.segment} is {each.total_mm} mm too short for {each.train} to wait in: "
            f"{', and '.join(causes)}"
        )
        remedy = f"Lengthen {each.segment}, or move detectors, so that {' and '.join(cures)}."
        yield ("segments", each.segment, "length_mm"), why, remedy


def _ends_that_foul(short: Shortfall) -> Iterator[tuple[str, str]]:
    """Each cause, with its cure."""
    by_mm, lock = short.behind
    if by_mm > 0:
        what = f"the wrong way of {lock.name}" if lock.kind == "flank" else lock.name
        cause = (
            f"once past {short.passed}, its rear is {by_mm} mm from being proved clear of {what}"
        )
        if short.has_witness:
            yield cause, f"{short.passed} is {by_mm} mm further from {lock.name}"
        else:
            yield cause, f"it can pass one {by_mm} mm beyond {short.passed}"
    by_mm, lock = short.ahead
    if by_mm > 0:
        cause = f"its overlap beyond {short.trip} fouls {lock.name} by {by_mm} mm"
        yield cause, f"{short.trip} is {by_mm} mm further from {lock.name}"


def _wait_in_words(survey: RouteSurvey, wait: Wait) -> str:
    train, holder = survey.names[wait.train], survey.names[wait.holder]
    trip = survey.interlocking.waits[train][wait.step - 1].trip.detector
    return f"{train} waits before {trip} for {_held(survey, wait)}, which {holder} holds"


def _held(survey: RouteSurvey, wait: Wait) -> str:
    """A lock says more than a list of the sections under it would."""
    interlocking, resources = survey.interlocking, sorted(wait.resources)
    locks = [each for each in resources if interlocking.site(each) is None]
    return listed(map(interlocking.describe, locks[:_MOST_LOCKS] or resources[:1]))


def _culprits(survey: RouteSurvey, failure: NoRound) -> str:
    return listed(survey.names[train] for train in failure.trains)
