"""Hills: stretches that change a train's speed while its middle is on them."""

import random
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from macc.world.body import Body
from macc.world.decoder import Decoder
from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda

_TRACK_FOR_A_PAIR_MM = 6000


class Hill(NamedTuple):
    segment: str
    from_mm: float
    to_mm: float
    factor: float  # toward rising at_mm; the other way it is 2 - factor


def draw_hills(segment: str, length_mm: float, share: float, rng: random.Random) -> Iterator[Hill]:
    """They cover half of the segment, and as many speed a train up as slow it by this share."""

    def split_half(parts: int) -> list[float]:
        cuts = sorted(rng.random() for _ in range(parts - 1))
        return [(high - low) * length_mm / 2 for low, high in pairwise([0, *cuts, 1])]

    factors = [1 - share, 1 + share] * max(1, round(length_mm / _TRACK_FOR_A_PAIR_MM))
    rng.shuffle(factors)
    flats_mm, hills_mm = split_half(len(factors) + 1), split_half(len(factors))
    at_mm = 0.0
    for factor, flat_mm, hill_mm in zip(factors, flats_mm, hills_mm, strict=False):
        yield Hill(segment, at_mm + flat_mm, at_mm + flat_mm + hill_mm, factor)
        at_mm += flat_mm + hill_mm


class Slope:
    """One hill, as one train meets it. The sweep covers it with the train's middle."""

    kind = "middle"

    def __init__(self, hill: Hill, climb: "Climb") -> None:
        self.segment, self.factor = hill.segment, hill.factor
        self.stretches = [Cover(hill.segment, hill.from_mm, hill.to_mm)]
        self.covers = 0
        self._climb = climb

    def cover(self, now_us: int, change: int) -> None:
        self.covers += change
        self._climb.look_again(now_us)


class Climb:
    """Keeps one train's decoder told of the hill that it is on."""

    def __init__(self, hills: Iterable[Hill], body: Body, decoder: Decoder, agenda: Agenda) -> None:
        self.slopes = [Slope(hill, self) for hill in hills]
        self._body = body
        self._decoder = decoder
        self._agenda = agenda

    def look_again(self, now_us: int) -> None:
        """By way of the agenda, because a body's motion must not change while it is being swept."""
        if self.slopes:
            self._agenda.add(now_us, self._tell_decoder)

    def _tell_decoder(self, now_us: int) -> None:
        facing = self._body.footing.facing
        under = (slope for slope in self.slopes if slope.covers)
        self._decoder.downhill = sum((each.factor - 1) * facing(each.segment) for each in under)
        self._decoder.update(now_us)
