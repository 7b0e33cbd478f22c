"""What the firmware's rules come to along one train's path, for a train that stalls at the worst.

Places and marks count on from lap to lap, so that either may lie beyond the path's end.
"""

from bisect import bisect_right
from itertools import count
from typing import NamedTuple

from macc.layout.file.model import Layout
from macc.layout.path import Mark, Path
from macc.layout.sections import usable_end_mm
from macc.layout.sums import nose_mm, overhang_mm, overlap_at_mm, proves_whole, trail_mm
from maccfw.authorise.authority import CLEARANCE_MM
from maccfw.locate.front import SURVEY_MM
from maccfw.locate.rear import full_length_mm
from maccfw.tables.path import PLACED_NEAR_MM

MAGNET_MM = 8  # it acts this far to either side of its middle
_CRAWL_MM = 25  # to stop in, from the lowest speed, with a late report of the detector
_TAPE_MM = 30


class Reversal(NamedTuple):
    leg: int
    at_mm: int  # where the leg ends, and the next begins
    end_mm: int  # its claim ends here: short of a turnout at the leg's end, if there is one
    trip: int  # the last mark of the leg that has an overlap
    last_wait: int  # the last that it surely passes
    due: int  # on the next leg: the latest mark that may be the first to see it
    held_mm: int  # it holds on to the track up to here on the next leg, as that mark's overlap


class NoRoom(Exception):
    """The words say why a train cannot run its route."""


class Course:
    def __init__(self, layout: Layout, name: str, path: Path) -> None:
        self.name = name
        self.path = path
        self.train = train = layout.trains[name]
        self.start = path.first_mark_at(train.start)
        self.full_mm = full_length_mm(train.length_mm)
        self._layout = layout
        self._proves_whole = proves_whole(layout, name)
        self._overlaps_mm = [overlap_at_mm(layout, train, mark) for mark in path.marks]
        self._places_mm = [mark.at_mm for mark in path.marks]

    def mark(self, index: int) -> Mark:
        return self.path.marks[index % len(self.path.marks)]

    def at_mm(self, index: int) -> int:
        return self.mark(index).at_mm + index // len(self.path.marks) * self.path.lap_mm

    def last_before(self, place_mm: int) -> int:
        laps, within_mm = divmod(place_mm, self.path.lap_mm)
        return laps * len(self.path.marks) + bisect_right(self._places_mm, within_mm) - 1

    def overlap_end_mm(self, index: int) -> int:
        return self.at_mm(index) + self._overlaps_mm[index % len(self.path.marks)]

    def passing_mm(self, index: int) -> int:
        """Its authority must reach this far, for the detector at this mark to be sure to see it."""
        beams_mm = self._layout.detectors[self.mark(index).detector].span_mm
        return self._seen_mm(index) + beams_mm + SURVEY_MM + _CRAWL_MM

    def trip(self, index: int) -> int:
        """The first trip detector that lets it pass this mark."""
        passing_mm = self.passing_mm(index)
        return next(n for n in count(index + 1) if self.at_mm(n) - CLEARANCE_MM >= passing_mm)

    def least_rear_mm(self, index: int) -> int:
        """By the first question, with its front at this mark."""
        return self._near_mm(index) - self.full_mm

    def rear_mm(self, index: int) -> int:
        """From where it may still hold the track, once it has waited past this mark."""
        least_mm = self.least_rear_mm(index)
        under = self.last_before(least_mm)
        if self._proves_whole:
            return self.at_mm(under)
        is_long = self._layout.detectors[self.mark(under).detector].kind == "current"
        in_use = under if is_long and not self.has_left(under, index) else under + 1
        return min(least_mm, self.at_mm(in_use) - overhang_mm(self._layout, self.train))

    def has_left(self, index: int, front: int) -> bool:
        """Whether the detector at one mark has seen the last of it, with its front at another."""
        past_mm, mark = self._near_mm(front) - self.at_mm(index), self.mark(index)
        if self._proves_whole:
            return past_mm >= self.full_mm
        margin_mm = self.full_mm - self.train.length_mm + _TAPE_MM + MAGNET_MM
        return past_mm >= mark.span_mm + trail_mm(self._layout, self.train, mark) + margin_mm

    def reversals(self) -> list[Reversal]:
        """Raises NoRoom."""
        return [self._reversal(leg, at_mm) for leg, at_mm in enumerate(self.path.reversals_mm)]

    def _reversal(self, leg: int, at_mm: int) -> Reversal:
        path, end_mm = self.path, usable_end_mm(self.path, leg)
        on_leg = [n for n, mark in enumerate(path.marks) if mark.leg == leg]
        trips = [n for n in on_leg if self.overlap_end_mm(n) <= end_mm]
        waits = [n for n in on_leg if trips and self.trip(n) <= trips[-1]]
        left = [n for n in on_leg if waits and n < waits[-1] and self.has_left(n, waits[-1])]
        due = path.opposite(left[-1]) if left else None
        segment = path.place(at_mm - 1)[0]
        if due is None:
            raise NoRoom(
                f"{self.name} has no room to reverse in {segment}. It needs a trip detector with "
                "an overlap beyond, a detector to pass before that, and one that it has then left"
            )
        due += len(path.marks) if due < on_leg[0] else 0
        held_mm = self.overlap_end_mm(due)
        following = (leg + 1) % len(path.reversals_mm)
        if held_mm > usable_end_mm(path, following) + (0 if following else path.lap_mm):
            raise NoRoom(f"{self.name} has no overlap ahead of it, when it reverses in {segment}")
        return Reversal(leg, at_mm, end_mm, trips[-1], waits[-1], due, held_mm)

    def _seen_mm(self, index: int) -> int:
        return self.at_mm(index) + nose_mm(self._layout, self.train, self.mark(index))

    def _near_mm(self, index: int) -> int:
        is_magnet = self._layout.detectors[self.mark(index).detector].kind == "magnet"
        seen_mm = self._seen_mm(index) - (MAGNET_MM if is_magnet else 0)
        if index % len(self.path.marks) == self.start:
            return min(seen_mm, self.at_mm(index) + PLACED_NEAR_MM)
        return seen_mm
