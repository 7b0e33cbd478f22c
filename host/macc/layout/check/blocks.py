"""The track as the check sees it: detectors, sections, and where an authority ends.

Detectors go by index. Where the track comes round again, the indices keep counting, lap after lap.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from macc.layout.check.sight import View
from macc.layout.file.model import Layout
from macc.layout.path import Path, paths_of
from macc.layout.sections import Sections
from maccfw.authorise.authority import CLEARANCE_MM


class Authority(NamedTuple):
    trip: int
    end_mm: int


@dataclass(frozen=True)
class Way:
    """One leg of a path: the detectors as a train meets them, measured from where it begins."""

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    marks_mm: tuple[int, ...]
    spans_mm: tuple[int, ...]
    cuts_mm: tuple[int, ...]  # where sections begin, other than at beams
    length_mm: int
    safety_mm: int
    turns_back: bool  # at its end. If not, it leads into its own beginning.

    def __len__(self) -> int:
        return len(self.names)

    def has(self, detector: int) -> bool:
        """Whether a train can meet this one with no reversal on the way."""
        return 0 <= detector < len(self) or not self.turns_back

    @property
    def blocks(self) -> list[int]:
        """The detectors that lead on to another."""
        return [detector for detector in range(len(self)) if self.has(detector + 1)]

    @property
    def run_out_mm(self) -> float:
        """How far a train that passes the last detector can go before the track ends."""
        return self.length_mm - self.marks_mm[-1] if self.turns_back else math.inf

    def name(self, detector: int) -> str:
        return self.names[detector % len(self)]

    def kind(self, detector: int) -> str:
        return self.kinds[detector % len(self)]

    def at(self, detector: int) -> int:
        laps, index = divmod(detector, len(self))
        return self.marks_mm[index] + laps * self.length_mm

    def span_mm(self, detector: int) -> int:
        """From its first channel to its last, or over all the rails that it watches."""
        return self.spans_mm[detector % len(self)]

    def beams_mm(self, detector: int) -> int:
        return self.span_mm(detector) if self.kind(detector) == "beam" else 0

    @cached_property
    def longest_span_mm(self) -> int:
        return max(self.spans_mm)

    def beyond(self, detector: int) -> int:
        """Where it ends."""
        return self.at(detector) + self.span_mm(detector)

    def last_before(self, place_mm: float) -> int:
        """The last detector at or before this place. It may be one that the way does not have."""
        laps, within_mm = divmod(place_mm, self.length_mm)
        return int(laps) * len(self) + bisect_right(self.marks_mm, within_mm) - 1

    def last_behind(self, place_mm: float) -> int:
        """The last detector that has all its channels at or before this place."""
        detector = self.last_before(place_mm)
        return detector if self.beyond(detector) <= place_mm else detector - 1

    def section_start_mm(self, place_mm: int) -> int:
        within_mm = place_mm % self.length_mm
        start_mm = self.at(self.last_before(place_mm))
        if cuts := bisect_right(self.cuts_mm, within_mm):
            return max(start_mm, place_mm - within_mm + self.cuts_mm[cuts - 1])
        return start_mm

    def authority(self, held_mm: int | None, view: View) -> Authority:
        """Behind a train that holds the track from this place, or else up to the reversal."""
        if held_mm is None:
            return Authority(len(self) - 1, self.marks_mm[-1] - CLEARANCE_MM)
        claimed_mm = self.section_start_mm(held_mm)
        trip = self.last_before(claimed_mm)
        while self.at(trip) + view[trip].overlap_mm > claimed_mm:
            trip -= 1
        return Authority(trip, min(self.at(trip) - CLEARANCE_MM, claimed_mm - self.safety_mm))

    def mirrored(self) -> "Way":
        """The same track as trains meet it once they have turned back."""
        return Way(
            names=self.names[::-1],
            kinds=self.kinds[::-1],
            marks_mm=tuple(self.length_mm - self.beyond(i) for i in reversed(range(len(self)))),
            spans_mm=self.spans_mm[::-1],
            cuts_mm=tuple(self.length_mm - cut_mm for cut_mm in reversed(self.cuts_mm)),
            length_mm=self.length_mm,
            safety_mm=self.safety_mm,
            turns_back=self.turns_back,
        )


def path_of(layout: Layout) -> Path:
    """These rules are for trains that all follow the same one."""
    (path,) = set(paths_of(layout.network).values())
    return path


def ways_of(layout: Layout) -> list[Way]:
    """The legs of the path."""
    network, path = layout.network, path_of(layout)
    beams = (name for name, each in layout.detectors.items() if each.kind == "beam")
    cuts = {site[:2] for site in Sections(layout)} - {network.detectors[name][:2] for name in beams}
    ways = []
    for leg in range(len(path.route.legs)):
        stretches = [each for each in path.stretches if each.leg == leg]
        marks = [mark for mark in path.marks if mark.stretch.leg == leg]
        from_mm = stretches[0].from_mm
        cuts_mm = (
            each.along_mm(at_mm) - from_mm
            for each in stretches
            for segment, at_mm in cuts
            if segment == each.run.segment
        )
        way = Way(
            names=tuple(mark.detector for mark in marks),
            kinds=tuple(layout.detectors[mark.detector].kind for mark in marks),
            marks_mm=tuple(mark.at_mm - from_mm for mark in marks),
            spans_mm=tuple(mark.span_mm for mark in marks),
            cuts_mm=tuple(sorted(cuts_mm)),
            length_mm=sum(each.length_mm for each in stretches),
            safety_mm=layout.track.safety_distance_mm,
            turns_back=bool(path.reversals_mm),
        )
        ways.append(way)
    return ways


def way_of(layout: Layout) -> Way:
    """The leg on which the trains start."""
    return ways_of(layout)[0]
