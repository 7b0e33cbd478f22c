"""Whether a train that waits on a track is clear of the junctions at both its ends."""

from collections.abc import Iterator
from typing import NamedTuple

from macc.layout.check.routes import RouteSurvey
from macc.layout.interlock import Lock, Use
from macc.layout.interlock.course import Course
from macc.layout.interlock.itinerary import Wait
from macc.layout.interlock.locks import Locks
from macc.layout.path import Path
from macc.layout.sums import proves_whole


class Foul(NamedTuple):
    by_mm: int  # below zero, it has this much to spare
    lock: Lock


class Shortfall(NamedTuple):
    """At the best place that a train has to wait on one segment."""

    train: str
    segment: str
    passed: str
    trip: str
    behind: Foul  # by the track that it holds for its rear
    ahead: Foul  # by its overlap
    has_witness: bool  # a detector behind it can show that it has left the junction

    @property
    def total_mm(self) -> int:
        return max(0, self.behind.by_mm) + max(0, self.ahead.by_mm)


def shortfalls(survey: RouteSurvey, name: str, other: str) -> Iterator[Shortfall]:
    """For each track on which the other train could pass this one, if only it fitted."""
    interlocking = survey.interlocking
    course, found = interlocking.courses[name], Locks(survey.layout, interlocking.courses)
    wanted = {use.lock for use in found.uses[other] if found.locks[use.lock].kind != "line"}
    uses = [(use, found.locks[use.lock]) for use in found.uses[name] if use.lock in wanted]
    blocking = _segments_with_no_way_round(survey.paths[other])
    best: dict[str, Shortfall] = {}
    for stand in interlocking.stands[name] if uses else ():
        segment = course.mark(stand.front).stretch.run.segment
        if segment not in blocking:
            here = _standing(course, stand, uses, proves_whole(survey.layout, name))
            best[segment] = min(here, best.get(segment, here), key=lambda each: each.total_mm)
    return (each for each in best.values() if each.total_mm)


def _segments_with_no_way_round(path: Path) -> set[str]:
    used = {each.run.segment for each in path.stretches}
    legs = ({each.closed.segment, each.thrown.segment} for each in path.network.turnouts.values())
    return used.difference(*(pair for pair in legs if len(pair) == 2 and pair <= used))


def _standing(
    course: Course, stand: Wait, uses: list[tuple[Use, Lock]], is_measured: bool
) -> Shortfall:
    at_mm, lap_mm = course.at_mm(stand.front), course.path.lap_mm
    least_mm = course.least_rear_mm(stand.front)
    behind, ahead = [], []
    for use, lock in uses:
        from_mm = at_mm - (at_mm - use.from_mm) % lap_mm
        to_mm = from_mm + use.to_mm - use.from_mm
        ahead.append(Foul(stand.claimed_mm - from_mm - lap_mm, lock))
        if is_measured and not use.by_front:  # only a detector beyond the lock can free it
            witness = course.last_before(to_mm - 1) + 1
            behind.append((Foul(course.at_mm(witness) - least_mm, lock), witness < stand.front))
        else:
            behind.append((Foul(to_mm - (least_mm if use.by_front else stand.rear_mm), lock), True))
    worst, has_witness = max(behind)
    passed, trip = course.mark(stand.front), course.mark(stand.trip)
    segment = passed.stretch.run.segment
    return Shortfall(
        course.name, segment, passed.detector, trip.detector, worst, max(ahead), has_witness
    )
