"""Where a lone train's front was, and when, from the board's journal.

A *mark* is the front reaching a beam. A steady run gives each mark its place by time, not by
tape. So a misplaced detector, or a curve that always slows the train, spoils no later reading.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from macc.commissioning.passage import Beam, Passage
from macc.commissioning.route import kind_of
from macc.telemetry.messages import Entry
from macc.telemetry.words import Compiled

_RUNS_AGREE = 0.05  # block by block
_TICKS_S = 0.05  # two of the board's cycles, and a beam's chatter


class Mark(NamedTuple):
    at_s: float
    mm: float


class Course(ABC):
    def __init__(self, layout: Compiled) -> None:
        self.detectors = detectors = layout["detectors"]
        # A block or a magnet is reported up to `on_ms` late. Half of that is the best guess.
        self._late_s: dict[str, float] = {
            each["name"]: each.get("on_ms", 0) / 2000 * (kind_of(each) != "beam")
            for each in detectors
        }
        self.jitter_s: float = max(
            each["latency_ms"] / 2000 + self._late_s[each["name"]] for each in detectors
        )
        self.passages: list[Passage] = []
        self.moved = False
        self._beams: dict[str, Beam] = {}
        self._latest: dict[int, Passage] = {}  # by detector
        for each in detectors:
            for side in "ab"[: len(each["channels"])]:
                self._beams[f"{each['name']}.{side}"] = Beam(kind_of(each))

    @abstractmethod
    def places_mm(self, index: int) -> dict[int, float]:
        """By beam, for this one of the passages, which may be yet to come. Empty if unknown."""

    @property
    @abstractmethod
    def block_mm(self) -> int:
        """Of the block that the front is in, or else the longest."""

    @abstractmethod
    def _detector_after(self, detector: int) -> int: ...

    def _detector_of(self, block: int) -> int:
        """The one at which the train enters this block."""
        return block

    def take(self, entry: Entry, at_s: float) -> None:
        if entry.kind == "edge":
            beam = self._beams[entry.subject]
            self.moved |= beam.sees_cars  # a block also changes as the rails come alive
            beam.change(at_s - self._late_s[entry.subject.rpartition(".")[0]], bool(entry.value))
        elif entry.kind == "block":
            self.moved, detector = True, self._detector_of(entry.value)
            name = self.detectors[detector]["name"]
            beams = [self._beams[key] for key in (f"{name}.a", f"{name}.b") if key in self._beams]
            before_s = self.passages[-1].told_s if self.passages else -math.inf
            passage = Passage(detector, beams, at_s - self._late_s[name], before_s)
            if earlier := self._latest.get(detector):
                earlier.end(passage.from_s)
            self._latest[detector] = passage
            self.passages.append(passage)

    def marks_since(self, from_s: float) -> list[Mark]:
        indices = range(len(self.passages) - 1, -1, -1)
        marks = [
            Mark(at_s, mm)
            for index in takewhile(lambda n: self.passages[n].told_s >= from_s, indices)
            for beam, mm in self.places_mm(index).items()
            if (at_s := self.passages[index].came_s(beam)) is not None and at_s >= from_s
        ]
        return sorted(marks)

    def ahead_mm(self) -> Iterator[tuple[int, float]]:
        """Each passage that is yet to come, by its index, and the place of its first beam."""
        index = len(self.passages)
        while places := self.places_mm(index):
            yield index, min(places.values())
            index += 1

    @property
    def place(self) -> str:
        if not self.passages:
            return "before its first detector"
        here = self.passages[-1].detector
        return f"between {self.name(here)} and {self.name(self._detector_after(here))}"

    def name(self, detector: int) -> str:
        return str(self.detectors[detector]["name"])

    def are_alike(self, run: Sequence[Passage], other: Sequence[Passage]) -> bool:
        """Whether each block took as long in one run as in the other."""
        times_s = ([b.at_s - a.at_s for a, b in pairwise(each)] for each in (run, other))
        return len(run) == len(other) and all(
            abs(new_s - old_s) <= _RUNS_AGREE * new_s + _TICKS_S + self.jitter_s
            for old_s, new_s in zip(*times_s, strict=True)
        )


def timed_places_mm(
    run: Sequence[Passage], first_mm: float, mm_s: float
) -> dict[int, dict[int, float]]:
    """By detector and beam, from when a train at this steady speed reached each."""
    return {
        passage.detector: {
            beam: first_mm + (at_s - run[0].at_s) * mm_s
            for beam in (0, 1)
            if (at_s := passage.came_s(beam)) is not None
        }
        for passage in run
    }
