"""Where a lone train's front was, and when, from the board's journal.

A *mark* is the front reaching a beam. One steady lap gives each mark its place by time, not by
tape. So a misplaced detector, or a curve that always slows the train, spoils no later reading.
"""

import statistics
from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from macc.telemetry.messages import Entry
from macc.telemetry.words import Compiled

_LAPS_AGREE = 0.05  # block by block
_TICKS_S = 0.025  # two of the board's cycles, and a little
_CAR_GAP_MM = 60
_ODD_BLOCK, _ODD_BLOCK_MM = 0.10, 30


class Sighting(NamedTuple):
    at_s: float
    passed: int  # detectors reached before this one
    detector: int
    second_beam: bool


class Mark(NamedTuple):
    at_s: float
    mm: float


class Course:
    def __init__(self, layout: Compiled) -> None:
        self.detectors = detectors = layout["detectors"]
        self.count = len(detectors)
        self.lap_mm: int = layout["length_mm"]
        self.jitter_s: float = max(each["latency_ms"] for each in detectors) / 2000
        ends = [each["at_mm"] for each in detectors] + [detectors[0]["at_mm"] + self.lap_mm]
        self.blocks_mm: list[int] = [end - start for start, end in pairwise(ends)]
        self.arrivals: list[Sighting] = []
        self.marks: list[Mark] = []  # from the steady lap on
        self.moved = False
        self._sightings: list[Sighting] = []
        self._edges: dict[str, list[tuple[float, int]]] = {}
        self._places_mm: dict[tuple[int, bool], float] = {}
        self._first = 0  # `passed`, where the steady lap began

    def take(self, entry: Entry, at_s: float) -> None:
        if entry.kind == "block":
            self.arrivals.append(Sighting(at_s, len(self.arrivals), entry.value, False))
            self._sight(self.arrivals[-1])
        elif entry.kind == "edge":
            self.moved = True
            self._edges.setdefault(entry.subject, []).append((at_s, entry.value))
            last = self._sightings[-1] if self._sightings else None
            if last and not last.second_beam and entry.value and at_s > last.at_s:
                self._sight_second_beam(last, entry.subject, at_s)

    def _sight_second_beam(self, last: Sighting, channel: str, at_s: float) -> None:
        first_there = all(earlier_s < last.at_s for earlier_s, _ in self._edges[channel][-2:-1])
        if first_there and channel == f"{self.detectors[last.detector]['name']}.b":
            self._sight(last._replace(at_s=at_s, second_beam=True))

    def _sight(self, sighting: Sighting) -> None:
        self._sightings.append(sighting)
        place_mm = self._places_mm.get((sighting.detector, sighting.second_beam))
        if place_mm is not None:
            laps = (sighting.passed - self._first) // self.count
            self.marks.append(Mark(sighting.at_s, laps * self.lap_mm + place_mm))

    @property
    def block_mm(self) -> int:
        """Of the block that the front is in, or else the longest."""
        return self.blocks_mm[self.arrivals[-1].detector] if self.arrivals else max(self.blocks_mm)

    @property
    def place(self) -> str:
        if not self.arrivals:
            return "before its first detector"
        here = self.arrivals[-1].detector
        names = (self.detectors[index % self.count]["name"] for index in (here, here + 1))
        return "between {} and {}".format(*names)

    def is_steady(self) -> bool:
        """Whether each block of the last lap took as long as it did a lap before."""
        times_s = [b.at_s - a.at_s for a, b in pairwise(self.arrivals[-2 * self.count - 1 :])]
        return len(times_s) == 2 * self.count and all(
            abs(new_s - old_s) <= _LAPS_AGREE * new_s + _TICKS_S + self.jitter_s
            for old_s, new_s in zip(times_s, times_s[self.count :], strict=False)
        )

    def learn(self) -> None:
        """Place the marks by the last lap."""
        start, end = self.arrivals[-self.count - 1], self.arrivals[-1]
        speed_mm_s = self.lap_mm / (end.at_s - start.at_s)
        self._first = start.passed
        lap = [each for each in self._sightings if each.passed >= start.passed]
        for each in lap:
            if each.passed < end.passed:
                place_mm = (each.at_s - start.at_s) * speed_mm_s
                self._places_mm[each.detector, each.second_beam] = place_mm
        self._sightings.clear()
        for each in lap:
            self._sight(each)

    def length_mm(self) -> int | None:
        """How far the front had gone, by the tape, when each beam last cleared."""
        lap = self.arrivals[-self.count - 1 :]
        times_s = [each.at_s for each in lap]
        places_mm = [0]
        for each in lap[:-1]:
            places_mm.append(places_mm[-1] + self.blocks_mm[each.detector])

        def front_mm(at_s: float) -> float:
            i = min(bisect(times_s, at_s), self.count) - 1
            share = (at_s - times_s[i]) / (times_s[i + 1] - times_s[i])
            return places_mm[i] + share * (places_mm[i + 1] - places_mm[i])

        lengths_mm = []
        for arrival in lap[:-1]:
            for side in "ab":
                every = self._edges.get(f"{self.detectors[arrival.detector]['name']}.{side}", [])
                edges = [edge for edge in every if arrival.at_s <= edge[0] < times_s[-1]]
                if len(edges) > 1 and not edges[-1][1]:
                    came_mm, went_mm = front_mm(edges[0][0]), front_mm(edges[-1][0])
                    if places_mm[-1] - went_mm > _CAR_GAP_MM:
                        lengths_mm.append(went_mm - came_mm)
        return round(statistics.median(lengths_mm)) if lengths_mm else None

    def odd_blocks(self) -> Iterator[str]:
        """Those that took much more or less of the last lap than their length explains."""
        lap = self.arrivals[-self.count - 1 :]
        for start, end in pairwise(lap):
            seems_mm = self.lap_mm * (end.at_s - start.at_s) / (lap[-1].at_s - lap[0].at_s)
            said_mm = self.blocks_mm[start.detector]
            if abs(seems_mm - said_mm) > max(_ODD_BLOCK * said_mm, _ODD_BLOCK_MM):
                names = (self.detectors[each.detector]["name"] for each in (start, end))
                yield (
                    "From {} to {} ".format(*names) + f"seems {seems_mm:.0f} mm, and the layout "
                    f"says {said_mm}. Measure it again, unless it is a slope or a tight curve."
                )
