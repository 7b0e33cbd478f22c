"""A line, as a train meets it on its way up or down.

A *leg* is one journey along it. Each ends at the last detector but one, the *turning point*, where
the board stops the train dead. Places count in the direction of travel.
"""

import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from macc.commissioning.course import Course, timed_places_mm
from macc.commissioning.passage import Passage
from macc.commissioning.route import kind_of, needs_placing, nose_mm
from macc.commissioning.survey import Run, run_of
from macc.telemetry.words import Compiled


class Way:
    """One of the two directions."""

    def __init__(self, layout: Compiled, train: dict[str, Any], up: bool) -> None:
        detectors, length_mm = layout["detectors"], layout["length_mm"]
        self.up = up
        self.order = list(range(len(detectors)))[:: 1 if up else -1]
        self.turning_point = self.order[-2]
        ends_mm = [  # by detector: the beam or the edge that is met first, and the last
            (low, high) if up else (length_mm - high, length_mm - low)
            for low, high in map(_extent_mm, detectors)
        ]
        # By detector: where the train's front, as a beam would see it, is when that one sees it.
        self.tape_mm = [
            near_mm + _behind_mm(train, each, not up)
            for each, (near_mm, _) in zip(detectors, ends_mm, strict=True)
        ]
        self.places_mm: dict[int, dict[int, float]] = {}  # by detector and beam, once surveyed
        first, last = self.order[1], self.order[-1]
        self.rear_mm = ends_mm[first][1] - _behind_mm(train, detectors[first], up)  # as it sets off
        self.end_block_mm = self.tape_mm[last] - self.tape_mm[self.turning_point]
        # What lies ahead of the train when the last detector sees it, if only by its second beam.
        seen_mm = ends_mm[last][0] + detectors[last]["b_offset_mm"]
        self.run_out_mm: int = (
            length_mm - seen_mm - nose_mm(train, kind_of(detectors[last]), not up)
        )

    def beyond(self, place_mm: float) -> list[int]:
        """The detectors from this place to the turning point."""
        return [each for each in self.order[1:-1] if self.tape_mm[each] >= place_mm]

    def place_mm(self, detector: int) -> float:
        return min(self.places_mm.get(detector, {}).values(), default=self.tape_mm[detector])


def _extent_mm(detector: dict[str, Any]) -> tuple[int, int]:
    return detector["at_mm"], detector.get("to_mm", detector["at_mm"] + detector["b_offset_mm"])


def _behind_mm(train: dict[str, Any], detector: dict[str, Any], pushing: bool) -> int:
    """How much further the train runs before this detector sees it than before a beam would."""
    return nose_mm(train, kind_of(detector), pushing) - nose_mm(train, "beam", pushing)


class Line(Course):
    """Its passages are those of the present leg."""

    def __init__(self, layout: Compiled, train: dict[str, Any]) -> None:
        super().__init__(layout)
        self.ways = Way(layout, train, up=True), Way(layout, train, up=False)
        self.way = self.ways[0]
        self.is_placed = needs_placing(layout)

    def places_mm(self, index: int) -> dict[int, float]:
        if not self.passages:
            return {}
        detector = self.passages[0].detector + (index if self.way.up else -index)
        return self.way.places_mm.get(detector, {})

    @property
    def block_mm(self) -> int:
        tape_mm = self.way.tape_mm
        if not self.passages:
            return max(abs(b - a) for a, b in pairwise(tape_mm))
        here = self.passages[-1].detector
        return tape_mm[self._detector_after(here)] - tape_mm[here]

    def _detector_after(self, detector: int) -> int:
        return detector + (1 if self.way.up else -1)

    def _detector_of(self, block: int) -> int:
        """A block has its lower detector's number. For a placed train, the board tells no block."""
        return block + (not (self.way.up or self.is_placed))

    @property
    def is_at_turning_point(self) -> bool:
        return bool(self.passages) and self.passages[-1].detector == self.way.turning_point

    def turn(self, at_s: float) -> None:
        for passage in self.passages:
            passage.end(at_s)
        self.passages = []
        self.way = self.ways[self.way.up]

    def run(self, way: Way, passages: Sequence[Passage], from_mm: float) -> Run:
        """The part of a leg that lies beyond this place."""
        kept = [each for each in passages if way.tape_mm[each.detector] >= from_mm]
        names = [self.name(each.detector) for each in kept]
        return run_of(kept, names, [way.tape_mm[each.detector] for each in kept])

    def learn(self, runs: Sequence[Run]) -> float:
        """Place the marks by a run each way, and return the mean of the two speeds.

        Both ways are placed as if run at that mean. So a later timing, made either way, gives it.
        """
        mm_s = statistics.mean(run.mm_s for run in runs)
        for way, run in zip(self.ways, runs, strict=True):
            first_mm = way.tape_mm[run.passages[0].detector]
            way.places_mm = timed_places_mm(run.passages, first_mm, mm_s)
            # The train is stopped there, perhaps before it reaches the second beam.
            last = way.places_mm[way.turning_point]
            way.places_mm[way.turning_point] = dict([min(last.items(), key=lambda each: each[1])])
        return mm_s
