"""Whether a train that waits on a track is clear of the junctions at both its ends."""

from collections.abc import Iterator
from typing import NamedTuple

from macc.layout.check.routes import RouteSurvey
from macc.layout.path import Mark
from macc.layout.sums import nose_mm, overlap_at_mm, proves_whole
from maccfw.locate.rear import full_length_mm


class Foul(NamedTuple):
    by_mm: int  # below zero, it has this much to spare
    junction: str


class Shortfall(NamedTuple):
    """At the best place that a train has to wait on one segment."""

    train: str
    segment: str
    passed: Mark
    trip: Mark
    behind: Foul  # by the track that it holds for its rear
    ahead: Foul  # by its overlap

    @property
    def total_mm(self) -> int:
        return max(0, self.behind.by_mm) + max(0, self.ahead.by_mm)


def shortfalls(survey: RouteSurvey, name: str, other: str) -> Iterator[Shortfall]:
    """For each track that this train has and the other does not, and that it cannot wait on."""
    shared = {each.run.segment for each in survey.paths[other].stretches}
    best: dict[str, Shortfall] = {}
    for passed, trip in survey.interlocking.waits[survey.names.index(name)]:
        segment = passed.stretch.run.segment
        if segment not in shared and (found := _waiting_at(survey, name, passed, trip)):
            best[segment] = min(found, best.get(segment, found), key=lambda each: each.total_mm)
    return (each for each in best.values() if each.total_mm)


def _waiting_at(survey: RouteSurvey, name: str, passed: Mark, trip: Mark) -> Shortfall | None:
    layout, path = survey.layout, survey.paths[name]
    train, network, lap_mm = layout.trains[name], layout.network, path.lap_mm
    spans = [
        (span_mm, junction)
        for junction in (*network.turnouts, *network.crossings)
        for sites in network.fouled(junction)
        for span_mm in path.spans(sites)
    ]
    if not spans:
        return None
    rear_mm = _held_behind_mm(survey, name, passed)
    front_mm = (trip.at_mm - passed.at_mm) % lap_mm + overlap_at_mm(layout, train, trip)
    behind = max(Foul(rear_mm - (passed.at_mm - to) % lap_mm, each) for (_, to), each in spans)
    ahead = max(Foul(front_mm - (from_ - passed.at_mm) % lap_mm, each) for (from_, _), each in spans)
    return Shortfall(name, passed.stretch.run.segment, passed, trip, behind, ahead)


def _held_behind_mm(survey: RouteSurvey, name: str, passed: Mark) -> int:
    layout, path = survey.layout, survey.paths[name]
    train = layout.trains[name]
    least_mm = full_length_mm(train.length_mm) - nose_mm(layout, train, passed)
    if not proves_whole(layout, name):
        return least_mm
    backs_mm = ((passed.at_mm - mark.at_mm) % path.lap_mm for mark in path.marks)
    return min((each for each in backs_mm if each >= least_mm), default=least_mm)
