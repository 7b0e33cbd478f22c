"""When a train came to each beam of a detector, and when it went, with noise left out.

A magnet or a current detector counts as one beam.

The board tells of an arrival only once it is sure, which takes the second beam or a wait. So that
says which detector it was, and the beams' own edges say when.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

_CHATTER_S = 0.045  # a beam that is clear for less than this was not clear
# And one that is broken for less was not broken. A wheel on a rail gap gives a longer blip.
_NOISE_S = {"beam": 0.035, "current": 0.065, "magnet": 0}
_SURE_WITHIN_S = 1.0  # the board waits for less than this


class Spell(NamedTuple):
    from_s: float
    to_s: float  # infinite while it lasts


class Beam:
    """The spells for which it was broken."""

    def __init__(self, kind: str) -> None:
        self.sees_cars = kind == "beam"
        self._noise_s = _NOISE_S[kind]
        self._spells: list[Spell] = []

    def change(self, at_s: float, broken: bool) -> None:
        spells = self._spells
        if broken:
            goes_on = spells and at_s - spells[-1].to_s < _CHATTER_S
            spells.append(Spell(spells.pop().from_s if goes_on else at_s, math.inf))
        elif spells:
            spells[-1] = spells[-1]._replace(to_s=at_s)

    def spells(self, from_s: float, to_s: float) -> list[Spell]:
        """Those that began between these times."""
        low, high = (bisect_left(self._spells, (at_s,)) for at_s in (from_s, to_s))
        return [s for s in self._spells[low:high] if s.to_s - s.from_s >= self._noise_s]


class Passage:
    """The train going through one detector. Beam 0 is `a`."""

    def __init__(self, detector: int, beams: Sequence[Beam], told_s: float, after_s: float) -> None:
        """The board told of it at `told_s`, and of the one before at `after_s`."""
        self.detector = detector
        self.told_s = told_s
        self.from_s = max(told_s - _SURE_WITHIN_S, after_s)
        self._beams = beams
        self._to_s = math.inf

    def end(self, at_s: float) -> None:
        """What its beams see from now on is no part of it."""
        self._to_s = min(self._to_s, at_s)

    @property
    def at_s(self) -> float:
        """When the first beam broke."""
        times_s = (self.came_s(beam) for beam in (0, 1))
        return min([self.told_s, *(at_s for at_s in times_s if at_s is not None)])

    def came_s(self, beam: int) -> float | None:
        spells = self._spells(beam)
        return spells[0].from_s if spells else None

    def covered(self) -> list[Spell]:
        """For each beam that saw the train: from its first break to its last clearing so far."""
        seen = filter(None, map(self._spells, (0, 1))) if self._beams[0].sees_cars else ()
        return [Spell(spells[0].from_s, spells[-1].to_s) for spells in seen]

    def _spells(self, beam: int) -> list[Spell]:
        return self._beams[beam].spells(self.from_s, self._to_s) if beam < len(self._beams) else []
