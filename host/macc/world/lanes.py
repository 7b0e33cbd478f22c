"""The track graph, as its joins lie now.

Each end of a segment joins at most one other. So the segments fall into *lanes*: rows that either
close on themselves or stop at each end, at a buffer or at blades that do not lead on. A body can
run into only what is on its own lane, and there one number gives every place. When a join changes,
the lanes are laid again.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from macc.layout.file.network import Run, Site

_NEVER_ROUND_MM = 1e7  # further than any train gets before it meets a buffer


class Cover(NamedTuple):
    """A stretch of one segment, with the lower place first."""

    segment: str
    from_mm: float
    to_mm: float


class Lane:
    """Places on it count from where its first run begins, and go on counting lap after lap."""

    def __init__(self, runs: list[Run], lengths_mm: Mapping[str, int], closed: bool) -> None:
        self.runs = runs
        self._starts_mm = [0, *accumulate(lengths_mm[run.segment] for run in runs)]
        self._indexes = {run.segment: index for index, run in enumerate(runs)}
        self.length_mm = self._starts_mm[-1]
        self.buffers_mm = () if closed else (0, self.length_mm)
        self.lap_mm = self.length_mm if closed else _NEVER_ROUND_MM

    def __contains__(self, segment: str) -> bool:
        return segment in self._indexes

    def sign(self, segment: str) -> int:
        """1 if the segment's places rise with the lane's, and -1 if they fall."""
        return 1 if self.runs[self._indexes[segment]].up else -1

    def along_mm(self, segment: str, at_mm: float) -> float:
        """From a place on a segment to the same place on the lane."""
        index = self._indexes[segment]
        if self.runs[index].up:
            return self._starts_mm[index] + at_mm
        return self._starts_mm[index + 1] - at_mm

    def place(self, along_mm: float) -> tuple[str, float]:
        """The reverse of `along_mm`. Beyond a buffer, the last segment's places count on."""
        along_mm -= self._laps_mm(along_mm)
        index = self._index_at(along_mm)
        return self.runs[index].segment, self._at_mm(index, along_mm)

    def covers(self, low_mm: float, high_mm: float) -> list[Cover]:
        """The track between two places, in the lane's order. There is none beyond a buffer."""
        laps_mm = self._laps_mm(low_mm)
        low_mm, high_mm = max(low_mm - laps_mm, 0), high_mm - laps_mm
        index, covers = self._index_at(low_mm), []
        while low_mm < high_mm:
            end_mm = min(high_mm, self._starts_mm[index + 1])
            if low_mm < end_mm:
                ends_mm = self._at_mm(index, low_mm), self._at_mm(index, end_mm)
                covers.append(Cover(self.runs[index].segment, min(ends_mm), max(ends_mm)))
            low_mm, index = end_mm, index + 1
            if index == len(self.runs):
                low_mm, high_mm, index = 0, high_mm - self.lap_mm, 0
        return covers

    def on_track_mm(self, along_mm: float) -> float:
        """The same place, or the buffer that it lies beyond."""
        return min(max(along_mm, 0), self.length_mm) if self.buffers_mm else along_mm

    def shorter_way_mm(self, ahead_mm: float) -> float:
        """The signed distance to the same place, by the shorter way where there are two."""
        return ahead_mm - self._laps_mm(ahead_mm + self.lap_mm / 2)

    def overlap(self, one_mm: tuple[float, float], other_mm: tuple[float, float]) -> bool:
        """Whether two stretches, each given as its lower and higher place, share any track."""
        reach_mm = (one_mm[1] - other_mm[0]) % self.lap_mm
        return 0 < reach_mm < one_mm[1] - one_mm[0] + other_mm[1] - other_mm[0]

    def in_order(self, sites: Mapping[str, Site]) -> list[tuple[float, str]]:
        """The place and name of each detector that lies on it."""
        here = ((name, site) for name, site in sites.items() if site.segment in self)
        return sorted((self.along_mm(site.segment, site.at_mm), name) for name, site in here)

    def _laps_mm(self, along_mm: float) -> float:
        return 0 if self.buffers_mm else along_mm // self.lap_mm * self.lap_mm

    def _index_at(self, along_mm: float) -> int:
        return bisect_right(self._starts_mm, along_mm, 1, len(self.runs)) - 1

    def _at_mm(self, index: int, along_mm: float) -> float:
        if self.runs[index].up:
            return along_mm - self._starts_mm[index]
        return self._starts_mm[index + 1] - along_mm


class Footing(NamedTuple):
    """How a body's own count of distance lies on a lane. That count outlasts any change of lane."""

    lane: Lane
    sign: int  # 1 if the two rise together, and -1 if the body faces down the lane
    zero_mm: float  # the place on the lane at which the body's count is 0

    def along_mm(self, own_mm: float) -> float:
        return self.zero_mm + self.sign * own_mm

    def own_mm(self, segment: str, at_mm: float) -> float:
        return self.sign * (self.lane.along_mm(segment, at_mm) - self.zero_mm)

    def facing(self, segment: str) -> int:
        """1 if the body's count rises with this segment's places, and -1 if it falls."""
        return self.sign * self.lane.sign(segment)


class Lanes:
    def __init__(
        self, lengths_mm: Mapping[str, int], joins: Mapping[Run, Run], before: "Lanes | None" = None
    ) -> None:
        """A lane that is just as it was `before` stays the same object."""
        self.joins = dict(joins)
        self.of: dict[str, Lane] = {}  # by segment
        for segment in lengths_mm:
            if segment not in self.of:
                lane = self._lay(Run(segment, True), lengths_mm)
                old = before.of[segment] if before else lane
                if (old.runs, old.buffers_mm) == (lane.runs, lane.buffers_mm):
                    lane = old
                self.of |= {run.segment: lane for run in lane.runs}

    def footing(self, run: Run, at_mm: float, own_mm: float) -> Footing:
        """For a body that faces along `run`, and whose count is `own_mm` at this place on it."""
        lane = self.of[run.segment]
        sign = lane.sign(run.segment) * (1 if run.up else -1)
        return Footing(lane, sign, lane.along_mm(run.segment, at_mm) - sign * own_mm)

    def _lay(self, first: Run, lengths_mm: Mapping[str, int]) -> Lane:
        ahead = [first, *self._beyond(first)]
        closed = ahead[-1] in self.joins
        behind = [] if closed else [run.reversed() for run in self._beyond(first.reversed())]
        return Lane(behind[::-1] + ahead, lengths_mm, closed)

    def _beyond(self, first: Run) -> Iterator[Run]:
        """As far as a buffer, or until it would come round again."""
        run = first
        while (following := self.joins.get(run)) is not None:
            if self.joins.get(following.reversed()) != run.reversed():
                raise ValueError(f"{run} leads into {following}, but there is no way back")
            if following == first:
                return
            yield (run := following)
