"""Finds whatever two trains could reach from different sides, and where each path runs over it."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple

from macc.layout.file.model import Layout
from macc.layout.file.network import Run, Site
from macc.layout.file.risks import STUCK_TURNOUTS
from macc.layout.interlock.course import Course
from macc.layout.interlock.flanks import Facing, flank_of
from macc.layout.path import Passage, Path


class Lock(NamedTuple):
    kind: Literal["turnout", "crossing", "line", "detector", "flank"]
    name: str  # of its first turnout, its crossing, its segment or its detector
    clear: tuple[str, ...] = ()  # the detectors that must be so, before it is given


class Use(NamedTuple):
    """One train's need of a lock. It begins within the path's lap, and may end beyond."""

    lock: int
    from_mm: int
    to_mm: int
    side: int = 0  # how a drive must lie, or which track of a crossing it is
    by_front: bool = False  # the first question alone may free it


class Locks:
    """The drives come first, in their order."""

    def __init__(self, layout: Layout, courses: Mapping[str, Course]) -> None:
        self.locks: list[Lock] = []
        self.uses: dict[str, list[Use]] = {name: [] for name in courses}
        self.unguarded: list[str] = []  # facing turnouts that nothing would show to be stuck
        self._layout = layout
        self._network = layout.network
        self._paths = {name: course.path for name, course in courses.items()}
        self._lock_drives()
        for name in self._network.crossings:
            self._add(Lock("crossing", name), *self._network.fouled(name))
        for segment in self._network.lengths_mm:
            for piece in self._pieces_run_both_ways(segment):
                self._add(Lock("line", segment), [piece])
        for name in self._network.also:
            self._add(Lock("detector", name, (name,)), self._network.watched[name])
        for name, turnout in layout.turnouts.items():
            if not turnout.contact and STUCK_TURNOUTS not in layout.track.accept:
                self._lock_flanks(name)
        for name, course in courses.items():
            if not self.uses[name]:  # its laps are counted by its turns
                site = self._network.detectors[course.train.start]
                self._add(Lock("line", site.segment), [site._replace(span_mm=1)])

    def _add(self, lock: Lock, *sides: Iterable[Site], by_front: bool = False) -> None:
        for side, sites in enumerate(map(list, sides)):
            for name, path in self._paths.items():
                self.uses[name] += [
                    Use(len(self.locks), from_mm, to_mm, side, by_front)
                    for from_mm, to_mm in path.spans(sites)
                ]
        self.locks.append(lock)

    def _lock_drives(self) -> None:
        for drive in self._layout.drives:
            sides: tuple[list[Site], list[Site]] = ([], [])
            for name in drive.turnouts:
                junction, inverted = (
                    self._network.turnouts[name],
                    self._layout.turnouts[name].inverted,
                )
                for thrown, sites in enumerate(self._network.fouled(name)):
                    sides[thrown != inverted].extend(
                        [*sites, self._first_mm(junction.thrown if thrown else junction.closed)]
                    )
            self._add(Lock("turnout", drive.turnouts[0]), *sides)

    def _first_mm(self, run: Run) -> Site:
        return Site(run.segment, 0 if run.up else self._network.lengths_mm[run.segment] - 1, 1)

    def _pieces_run_both_ways(self, segment: str) -> Iterator[Site]:
        """It is cut at each detector, so that trains can follow each other; but not a dead end."""
        routes = self._network.routes.values()
        runs = [{run for leg in route.legs for run in leg if run[0] == segment} for route in routes]
        if len(set().union(*runs)) < 2 or sum(map(bool, runs)) < 2:
            return
        cuts_mm = {0, self._network.lengths_mm[segment]}
        if all(self._network.onward(Run(segment, up)) for up in (False, True)):
            sites = self._network.detectors.values()
            cuts_mm |= {site.at_mm for site in sites if site.segment == segment}
        for low_mm, high_mm in pairwise(sorted(cuts_mm)):
            yield Site(segment, low_mm, high_mm - low_mm)

    def _lock_flanks(self, turnout: str) -> None:
        junction = self._network.turnouts[turnout]
        for thrown, wrong in ((False, junction.thrown), (True, junction.closed)):
            passes = [
                (name, passage)
                for name, path in self._paths.items()
                for passage in path.passages
                if (passage.turnout, passage.facing, passage.thrown) == (turnout, True, thrown)
            ]
            if not passes:
                continue
            trains = [
                Facing(self._layout.trains[name], at.leg % 2 == 1, _under(self._paths[name], at))
                for name, at in passes
            ]
            if flank := flank_of(self._layout, turnout, wrong, trains):
                for name, passage in passes:
                    from_mm = passage.at_mm % self._paths[name].lap_mm
                    self.uses[name].append(Use(len(self.locks), from_mm, from_mm + 1, 0, True))
                self._add(Lock("flank", turnout, flank.detectors), flank.sites, by_front=True)
            elif turnout not in self.unguarded:
                self.unguarded.append(turnout)


def _under(path: Path, passage: Passage) -> frozenset[str]:
    return frozenset(
        mark.detector
        for mark in path.marks
        if (passage.at_mm - mark.at_mm) % path.lap_mm < mark.span_mm
    )
