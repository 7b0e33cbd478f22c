"""One train's lap as the steps of a round: what it claims to pass each mark, and may then keep."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from macc.layout.file.model import Layout
from macc.layout.interlock.course import Course, NoRoom, Reversal
from macc.layout.interlock.locks import Lock, Use
from macc.layout.rota.model import Itinerary, Step


class Wait(NamedTuple):
    """A place where it may have to stand. Marks and places count on from lap to lap."""

    front: int
    trip: int
    rear_mm: int
    claimed_mm: int
    dwell_s: float


class Track(NamedTuple):
    """The firmware's steps along one path."""

    places_mm: Sequence[int]
    resources: Sequence[int | None]  # none for a buffer


def waits_of(layout: Layout, course: Course, reversals: Sequence[Reversal]) -> list[Wait]:
    """From its start to its start, both included. Raises NoRoom."""
    marks, lap_mm = len(course.path.marks), course.path.lap_mm
    if reversals and course.start > reversals[0].last_wait:
        where = course.mark(reversals[0].last_wait).detector
        raise NoRoom(f"{course.name} starts beyond {where}, the last detector before it reverses")
    waits: list[Wait] = []
    rear_mm = claimed_mm = unseen_until = -3 * lap_mm
    # It begins a lap early, since what it holds at its start may be left from a reversal.
    for front in range(-marks, course.start + marks + 1):
        laps, within = divmod(front, marks)
        reversal = reversals[course.mark(front).leg] if reversals else None
        if reversal and within > reversal.last_wait:
            continue
        trip = course.trip(front)
        passing_mm = course.passing_mm(front) + layout.track.safety_distance_mm
        needed_mm = max(course.overlap_end_mm(trip), passing_mm)
        if reversal:
            needed_mm = min(needed_mm, reversal.end_mm + laps * lap_mm)
        claimed_mm = max(claimed_mm, needed_mm)
        rear_mm = max(rear_mm, course.rear_mm(front)) if front >= unseen_until else rear_mm
        if front >= course.start:
            waits.append(Wait(front, trip, rear_mm, claimed_mm, _dwell_s(layout, course, front)))
        if reversal and within == reversal.last_wait:
            claimed_mm, unseen_until = reversal.held_mm + laps * lap_mm, reversal.due + laps * marks
            if course.start <= front < course.start + marks:
                trip = reversal.trip + laps * marks
                waits.append(Wait(front, trip, rear_mm, claimed_mm, layout.track.turnaround_s))
    return waits


def _dwell_s(layout: Layout, course: Course, front: int) -> float:
    mark = course.mark(front)
    return sum(
        stop.dwell_s
        for stop in layout.stops.values()
        if course.name in stop.trains
        if (stop.detector, stop.heading == "up") == (mark.detector, mark.up)
    )


def itinerary_of(
    course: Course, waits: Sequence[Wait], track: Track, locks: Sequence[Lock], uses: Sequence[Use]
) -> Itinerary:
    """Raises NoRoom if the train would have to wait for itself."""
    steps = []
    for before, wait in pairwise(waits):
        _require_room(course, before, wait, track, locks, uses)
        claim = set(_sections(course, track, before.claimed_mm - 1, wait.claimed_mm))
        claim |= {use.lock for use in begun_between(course, uses, before, wait)}
        keep = set(_sections(course, track, wait.rear_mm, wait.claimed_mm))
        keep |= {use.lock for use in _held(course, uses, wait, wait.claimed_mm)}
        run_s = (course.at_mm(wait.front) - course.at_mm(before.front)) / course.train.cruise_mm_s
        steps.append(Step(frozenset(claim), frozenset(keep), run_s, wait.dwell_s))
    return Itinerary(course.name, tuple(steps))


def begun_between(course: Course, uses: Sequence[Use], before: Wait, wait: Wait) -> list[Use]:
    lap_mm, more_mm = course.path.lap_mm, wait.claimed_mm - before.claimed_mm
    return [use for use in uses if (use.from_mm - before.claimed_mm) % lap_mm < more_mm]


def _held(course: Course, uses: Sequence[Use], wait: Wait, claimed_mm: int) -> Iterator[Use]:
    for use in uses:
        latest_mm = claimed_mm - 1 - (claimed_mm - 1 - use.from_mm) % course.path.lap_mm
        passed_mm = course.at_mm(wait.front) if use.by_front else wait.rear_mm
        if latest_mm + use.to_mm - use.from_mm > passed_mm:
            yield use


def _sections(course: Course, track: Track, from_mm: int, to_mm: int) -> Iterator[int]:
    lap_mm, count = course.path.lap_mm, len(track.places_mm)
    first = from_mm // lap_mm * count + bisect_right(track.places_mm, from_mm % lap_mm) - 1
    end = to_mm // lap_mm * count + bisect_left(track.places_mm, to_mm % lap_mm)
    resources = (track.resources[step % count] for step in range(first, end))
    return (each for each in resources if each is not None)


def _require_room(
    course: Course,
    before: Wait,
    wait: Wait,
    track: Track,
    locks: Sequence[Lock],
    uses: Sequence[Use],
) -> None:
    """To make this move, it must hold all of it at once with all that it kept before."""
    sides = {(use.lock, use.side) for use in _held(course, uses, before, wait.claimed_mm)}
    for lock, side in sides:
        if side and (lock, 0) in sides:
            name = locks[lock].name
            raise NoRoom(
                f"{course.name} needs {name} both ways at once: it is too long for its loop"
            )
    path, from_mm = course.path, before.rear_mm
    ends_mm = [each + laps * path.lap_mm for laps in range(-2, 3) for each in path.reversals_mm]
    from_mm = max([from_mm, *(each for each in ends_mm if each < wait.claimed_mm)])
    sections = list(_sections(course, track, from_mm, wait.claimed_mm))
    if len(set(sections)) < len(sections):
        where = course.mark(wait.front).detector
        raise NoRoom(f"{course.name} cannot pass {where}, as its overlap would reach its own tail")
