"""What never changes in the specification. It comes from the layout, and not from the firmware."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

from macc.layout import sums
from macc.layout.file.model import TOP_STEP, Layout
from macc.layout.file.network import Site
from macc.layout.interlock import interlocking_of
from macc.layout.path import Path, paths_of
from macc.layout.sections import Sections, usable_end_mm

_TAPE_PERCENT, _TAPE_MM = 4, 30  # how far a length, and a detector, may be from the layout file


class Cut(NamedTuple):
    """Where a train enters a section."""

    section: int
    at_mm: int
    leg: int


class Junction(NamedTuple):
    """Where a path fouls a turnout or a crossing."""

    lock: int
    from_mm: int
    length_mm: int
    lies: int | None  # how its drive must be set. A crossing has none.


class Vehicle:
    """One train on its path. Speeds and braking distances are indexed by speed step."""

    def __init__(self, layout: Layout, name: str, path: Path) -> None:
        train = layout.trains[name]
        self.full_mm = train.length_mm * (100 + _TAPE_PERCENT) // 100 + _TAPE_MM
        self.overlap_mm = [sums.overlap_at_mm(layout, train, mark) for mark in path.marks]
        self.proves_whole = sums.proves_whole(layout, name)
        self.speed_mm_s = [sums.speed_at(train.profile, step) for step in range(TOP_STEP + 1)]
        self.braking_mm = [sums.braking_mm(train, speed) for speed in self.speed_mm_s]
        self.crawl_mm_s = sums.crawl_mm_s(train)


class Course:
    """A path, and the trains that follow it. The lists are indexed by mark: one meeting with a
    detector. Marks, detectors, blocks, sections and locks have the firmware's numbers."""

    def __init__(
        self, layout: Layout, path: Path, trains: dict[int, Vehicle], sections: list[Site]
    ) -> None:
        marks, names = path.marks, list(layout.detectors)
        self.marks = every = range(len(marks))
        self.safety_mm = layout.track.safety_distance_mm
        self.trains = trains
        self.is_queue = not layout.segments  # a loop or a line: all trains follow this path
        self.detector = [names.index(mark.detector) for mark in marks]
        self.after = after = [(m + 1) % len(marks) for m in every]
        self.down = [not mark.stretch.run.up for mark in marks]
        self.last = {m for m in every if marks[m].stretch.leg != marks[after[m]].stretch.leg}
        self.leg = [mark.leg for mark in marks]
        self.block = [self._block(layout, path, m) for m in every]
        # Heading down, a current detector is entered within the block of the detector before.
        self.shares_blocks = len(set(zip(self.leg, self.block, strict=True))) < len(marks)
        self.piece = [  # none is shared
            -1 - m if m in self.last else self.detector[after[m] if self.down[m] else m]
            for m in every
        ]
        self.block_mm = [(marks[after[m]].at_mm - marks[m].at_mm) % path.lap_mm for m in every]
        self.ahead = [tuple(self._ahead(m)) for m in every]
        ends_mm = [usable_end_mm(path, leg) for leg in range(len(path.reversals_mm))]
        self.buffer_mm = [ends_mm[m.stretch.leg] - m.at_mm if ends_mm else math.inf for m in marks]
        self._lap_mm = path.lap_mm
        self._at_mm = [mark.at_mm for mark in marks]
        self._junctions = list(_junctions(layout, path))
        cuts = list(_cuts(layout, path, sections))
        self._cuts_from = [
            sorted(
                (each._replace(at_mm=(each.at_mm - m.at_mm) % path.lap_mm) for each in cuts),
                key=attrgetter("at_mm"),
            )
            for m in marks
        ]
        # These are asked many times in each cycle.
        self.stretch = cache(self._stretch)
        self.span_mm = cache(self._span_mm)
        self.pieces = cache(self._pieces)
        self.sections_from = cache(self._sections_onward)

    def junctions_within(self, mark: int, from_mm: float, to_mm: float) -> Iterator[Junction]:
        """Those that are fouled anywhere between two places, which count from this mark."""
        for each in self._junctions:
            end_mm = (each.from_mm + each.length_mm - self._at_mm[mark] - from_mm) % self._lap_mm
            if 0 < end_mm < each.length_mm + to_mm - from_mm:
                yield each

    def _block(self, layout: Layout, path: Path, mark: int) -> int:
        """A block is named after the detector at its lower end, or the one that watches it. Track
        that has no name goes with a neighbour; or on a line, takes the number that is left over."""
        if not self.down[mark] or layout.detectors[path.marks[mark].detector].kind == "current":
            return self.detector[mark]
        if mark in self.last:
            return len(layout.detectors) - 1 if self.is_queue else self.detector[mark]
        return self.detector[self.after[mark] if self.down[self.after[mark]] else mark]

    def _stretch(self, first: int, last: int) -> tuple[int, ...]:
        """These two marks, and those between."""
        count = len(self.marks)
        return tuple((first + n) % count for n in range((last - first) % count + 1))

    def _span_mm(self, first: int, last: int) -> int:
        return sum(self.block_mm[m] for m in self.stretch(first, last)[:-1])

    def _pieces(self, first: int, last: int) -> frozenset[int]:
        return frozenset(self.piece[m] for m in self.stretch(first, last))

    def _sections_onward(self, mark: int, past_mm: int) -> tuple[tuple[int, int], ...]:
        """The section at this place and those beyond, for one lap or up to a reversal. With each
        comes where it begins, past the mark."""
        cuts = self._cuts_from[mark]
        passed = max(0, sum(each.at_mm <= past_mm for each in cuts) - 1)
        again = [each._replace(at_mm=each.at_mm + self._lap_mm) for each in cuts[:passed]]
        onward = takewhile(lambda each: each.leg == cuts[passed].leg, cuts[passed:] + again)
        return tuple(each[:2] for each in onward)

    def _ahead(self, start: int) -> Iterator[tuple[int, int]]:
        """Each mark and its distance, for one lap or until the train must turn back."""
        mark, distance_mm = start, 0
        for _ in self.marks:
            if mark in self.last:
                return
            distance_mm += self.block_mm[mark]
            mark = self.after[mark]
            yield mark, distance_mm


def courses_of(layout: Layout) -> list[Course]:
    """By train. Those that follow one path share one."""
    paths, names = paths_of(layout.network), list(layout.trains)
    sections = interlocking_of(layout).sections if layout.segments else Sections(layout)
    courses = {}
    for path in dict.fromkeys(paths.values()):
        on_it = (name for name in names if paths[name] is path)
        trains = {names.index(name): Vehicle(layout, name, path) for name in on_it}
        courses[path] = Course(layout, path, trains, sections)
    return [courses[paths[name]] for name in names]


def _cuts(layout: Layout, path: Path, sections: list[Site]) -> Iterator[Cut]:
    """The compiler may cut the track where it likes. Where a train meets each cut is worked out
    here: at a pair of beams, that is the first of them."""
    for stretch in path.stretches:
        segment, up = stretch.run
        beams_mm = {
            layout.detectors[mark.detector].at_mm: mark.at_mm
            for mark in path.marks
            if mark.stretch == stretch and layout.detectors[mark.detector].kind == "beam"
        }
        for number, site in enumerate(sections):
            entry_mm = site.at_mm if up else site.to_mm
            at_mm = beams_mm.get(entry_mm, stretch.along_mm(entry_mm))
            if site.segment == segment and _is_usable(path, at_mm, at_mm + 1):
                yield Cut(number, at_mm, stretch.leg)


def _junctions(layout: Layout, path: Path) -> Iterator[Junction]:
    """The first locks are the drives, and the next are the crossings."""
    groups = [*(drive.turnouts for drive in layout.drives), *([name] for name in layout.crossings)]
    for lock, names in enumerate(groups):
        for name in names:
            for side, sites in enumerate(layout.network.fouled(name)):
                lies = side ^ layout.turnouts[name].inverted if name in layout.turnouts else None
                for from_mm, to_mm in path.spans(sites):
                    if _is_usable(path, from_mm, to_mm):
                        yield Junction(lock, from_mm, to_mm - from_mm, lies)


def _is_usable(path: Path, from_mm: int, to_mm: int) -> bool:
    """A train that turns back keeps off the last of its leg, if a turnout is there."""
    for leg, reversal_mm in enumerate(path.reversals_mm):
        end_mm = usable_end_mm(path, leg)
        if (from_mm - end_mm) % path.lap_mm + to_mm - from_mm <= 2 * (reversal_mm - end_mm):
            return False
    return True
