"""A route, unrolled: the endless list of detectors that one train meets, and the distance to each.

To its own train every path is a ring. Distances count along it from where its first leg begins.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from macc.layout.file.marks import (
    Mark,
    Stretch,
    extent_mm,
    marks_along,
    marks_from_start,
    stretches_of,
    unbroken_visits,
)
from macc.layout.file.network import Network, Route, Site

__all__ = ["Mark", "Passage", "Path", "Stretch", "paths_of"]


class Passage(NamedTuple):
    """One run through a turnout."""

    turnout: str
    at_mm: int  # where the stretch before it ends, so `lap_mm` rather than 0
    thrown: bool
    facing: bool  # the train comes from the toe
    leg: int


class Path:
    def __init__(self, network: Network, route: Route) -> None:
        self.network = network
        self.route = route
        self.stretches = stretches_of(network, route)
        self.lap_mm = self.stretches[-1].to_mm
        self.marks = marks_along(network, self.stretches)

    @cached_property
    def reversals_mm(self) -> list[int]:
        """For each leg that a train turns back from, where its track ends."""
        ends_mm = {each.leg: each.to_mm for each in self.stretches}
        return list(ends_mm.values()) if len(ends_mm) > 1 else []

    @cached_property
    def passages(self) -> list[Passage]:
        turnouts = self.network.turnouts
        ending_at = {away.reversed(): name for name, each in turnouts.items() for away in each[:3]}
        passages = []
        for before, after in pairwise([*self.stretches, self.stretches[0]]):
            if before.leg == after.leg and (name := ending_at.get(before.run)):
                tracks = before.run.reversed(), after.run
                thrown, facing = turnouts[name].thrown in tracks, turnouts[name].toe == tracks[0]
                passages.append(Passage(name, before.to_mm, thrown, facing, before.leg))
        return passages

    def marks_at(self, detector: str, up: bool | None = None) -> list[int]:
        """Each meeting with it, in the order of the route as written, from its first segment."""
        return marks_from_start(self.marks, self.stretches[self.route.start], detector, up)

    def first_mark_at(self, detector: str, up: bool | None = None) -> int:
        """Raises ValueError if the route never passes it, or never that way."""
        if not (indices := self.marks_at(detector, up)):
            way = {None: "", True: " heading up", False: " heading down"}[up]
            raise ValueError(f"the route does not pass {detector}{way}")
        return indices[0]

    def opposite(self, index: int) -> int | None:
        """The mark at which a train meets the same place, the other way, after it has turned back.

        Of several, it is the one that comes nearest to retracing the train's steps.
        """
        if not self.reversals_mm:
            return None
        mark = self.marks[index]
        leg = (mark.leg + 1) % len(self.route.legs)
        wanted = {(each.site, not each.stretch.run.up) for each in mark.visits}
        back_mm = self.reversals_mm[mark.leg] - mark.at_mm - mark.span_mm
        mirror_mm = self.reversals_mm[mark.leg] % self.lap_mm + back_mm
        found = (
            n
            for n, other in enumerate(self.marks)
            if other.detector == mark.detector and other.leg == leg
            if any((each.site, each.stretch.run.up) in wanted for each in other.visits)
        )
        return min(found, key=lambda n: abs(self.marks[n].at_mm - mirror_mm), default=None)

    def place(self, at_mm: int) -> tuple[str, int, bool]:
        """The segment, the place on it, and whether the train heads up it. Any lap will do."""
        at_mm %= self.lap_mm
        stretch = next(each for each in reversed(self.stretches) if each.from_mm <= at_mm)
        return stretch.run.segment, _on_segment_mm(stretch, at_mm), stretch.run.up

    def covers(self, from_mm: int, to_mm: int) -> list[Site]:
        """The track between two places, in order. A lower `to_mm` lies in the next lap."""
        length_mm = to_mm - from_mm if to_mm >= from_mm else (to_mm - from_mm) % self.lap_mm
        from_mm %= self.lap_mm
        sites = []
        for laps_mm in (0, self.lap_mm):
            for stretch in self.stretches:
                first_mm = max(stretch.from_mm, from_mm - laps_mm)
                last_mm = min(stretch.to_mm, from_mm + min(length_mm, self.lap_mm) - laps_mm)
                if first_mm < last_mm:
                    at_mm = _on_segment_mm(stretch, first_mm if stretch.run.up else last_mm)
                    sites.append(Site(stretch.run.segment, at_mm, last_mm - first_mm))
        return sites

    def spans(self, sites: Iterable[Site]) -> list[tuple[int, int]]:
        """Where the path runs over these sites, joined where they touch within a leg.

        On an endless leg, the last may end beyond `lap_mm`.
        """
        return [extent_mm(visits) for visits in unbroken_visits(self.stretches, sites)]


def _on_segment_mm(stretch: Stretch, at_mm: int) -> int:
    return at_mm - stretch.from_mm if stretch.run.up else stretch.to_mm - at_mm


def paths_of(network: Network) -> dict[str, Path]:
    """By train. Trains that have the same route, and start on the same run of it, share one."""
    paths = {route: Path(network, route) for route in dict.fromkeys(network.routes.values())}
    return {train: paths[route] for train, route in network.routes.items()}
