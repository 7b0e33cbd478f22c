"""What runs at one steady step show: the length that beams see, and how the blocks differ."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from macc.commissioning.curve import Reading
from macc.commissioning.passage import Passage

_MISPLACED_MM = 30  # tracking allows for this much by itself
_ODD_BLOCK = 0.10
_LOW_WAGON_MM = 250  # a beam that has been clear for less may be looking over one
_ANOTHER_DAY = 1.045  # a cold motor is 4% slower


class Block(NamedTuple):
    names: tuple[str, str]
    said_mm: int  # by the layout
    took_s: float


class Run(NamedTuple):
    """One way along the track, with no stop."""

    passages: Sequence[Passage]
    blocks: Sequence[Block]  # between them

    @property
    def mm_s(self) -> float:
        return sum(each.said_mm for each in self.blocks) / sum(each.took_s for each in self.blocks)

    def seen_mm(self, length_mm: int) -> Iterator[float]:
        """How far the front went, by the tape, while each beam that is now behind it was broken."""
        times_s = [each.at_s for each in self.passages]
        places_mm = list(accumulate((each.said_mm for each in self.blocks), initial=0))

        def front_mm(at_s: float) -> float:
            i = max(0, min(bisect(times_s, at_s), len(self.blocks)) - 1)
            return (
                places_mm[i] + (at_s - times_s[i]) / self.blocks[i].took_s * self.blocks[i].said_mm
            )

        for passage, at_mm in zip(self.passages, places_mm, strict=True):
            for came_s, went_s in passage.covered() if places_mm[-1] - at_mm > length_mm else ():
                if went_s < times_s[-1] and places_mm[-1] - front_mm(went_s) > _LOW_WAGON_MM:
                    yield front_mm(went_s) - front_mm(came_s)


def run_of(passages: Sequence[Passage], names: Sequence[str], places_mm: Sequence[int]) -> Run:
    """Each passage's detector has this name, and this place by the tape."""
    ends = pairwise(zip(passages, names, places_mm, strict=True))
    blocks = [Block((a[1], b[1]), b[2] - a[2], b[0].at_s - a[0].at_s) for a, b in ends]
    return Run(passages, blocks)


class Survey(NamedTuple):
    reading: Reading
    runs: Sequence[Run]  # one for each way that the train runs
    seen_mm: int | None  # None if it never left a beam far enough behind

    @property
    def fastest(self) -> float:
        """The most that it makes in any block, as a factor of its mean speed."""
        return max(each.said_mm / each.took_s for each in self._blocks) / self.reading.mm_s

    @property
    def tolerance(self) -> float:
        """What covers every block, on another day too."""
        mm_s = self.reading.mm_s
        fastest = max((each.said_mm - _MISPLACED_MM) / each.took_s for each in self._blocks) / mm_s
        slowest = min((each.said_mm + _MISPLACED_MM) / each.took_s for each in self._blocks) / mm_s
        spread = max(fastest * _ANOTHER_DAY - 1, 1 - slowest / _ANOTHER_DAY)
        return math.ceil(100 * spread) / 100

    def odd_blocks(self, jitter_s: float) -> Iterator[str]:
        """Those that took much more or less of a run than their length explains."""
        run = self.runs[0]
        late_mm = 2 * jitter_s * run.mm_s  # one detector may be slower than the next
        for names, said_mm, took_s in run.blocks:
            seems_mm = run.mm_s * took_s
            if abs(seems_mm - said_mm) > max(_ODD_BLOCK * said_mm, _MISPLACED_MM) + late_mm:
                yield (
                    "From {} to {} ".format(*names) + f"seems {seems_mm:.0f} mm, and the layout "
                    f"says {said_mm}. Measure it again, unless it is a slope or a tight curve."
                )

    @property
    def _blocks(self) -> list[Block]:
        return [block for run in self.runs for block in run.blocks]
