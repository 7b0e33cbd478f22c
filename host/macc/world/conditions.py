"""Where the railway differs from its file for a whole run: as a scenario says, or else as drawn."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from macc.layout.file.model import USUAL_OFF_MS, Train
from macc.world.cars import Solids, even_cars, uneven_cars, with_holes
from macc.world.current import DEAD_READINGS, DeadReading
from macc.world.decoder import Temper
from macc.world.hills import Hill, draw_hills
from macc.world.roughness import ROUGH, Roughness

TIDY_SPEED_SPREAD = 0.10
BOUNCE_US = 1000
QUICKEST_THROW = 0.25  # as a share of `throw_s`
LOW_WAGON_SHARE = 1 / 3
LOW_WAGON_OVER_MM = 500
_AT_THE_LIMIT = 0.2  # the share of draws that take their limit, so that worst cases come together

Streams = Callable[[str], random.Random]  # a stream of its own for each purpose


class Quirks(NamedTuple):
    """What is given of one train, in place of the file's figure or the seed's draw."""

    length_mm: float | None = None
    holes_mm: Sequence[tuple[float, float]] | None = None
    move_off_s: float | None = None


@dataclass(frozen=True)
class Conditions:
    roughness: Roughness | None = None
    hills: Sequence[Hill] = ()  # in place of those that roughness would draw
    trains: Mapping[str, Quirks] = field(default_factory=dict)


class Makeup:
    """Answers for each part of the railway. The same question always gets the same answer."""

    def __init__(self, conditions: Conditions, streams: Streams) -> None:
        self._conditions = conditions
        self._tidy = conditions.roughness is None
        self._limits = conditions.roughness or ROUGH.scaled(0)
        self._streams = streams

    def hills(self, lengths_mm: Mapping[str, int]) -> Sequence[Hill]:
        if self._conditions.hills or not (share := self._limits.hill_speed):
            return self._conditions.hills
        return [
            hill
            for name, length_mm in lengths_mm.items()
            for hill in draw_hills(name, length_mm, share, self._streams(f"hills on {name}"))
        ]

    def detector_error_mm(self, detector: str) -> float:
        return self._either_way(self._limits.detector_error_mm, f"place of {detector}")

    def rail_gap_mm(self, segment: str, at_mm: int, length_mm: int) -> float:
        """Where a current detector's rails truly end. Two blocks that meet share one gap."""
        if not 0 < at_mm < length_mm:
            return at_mm
        error_mm = self._either_way(self._limits.detector_error_mm, f"gap at {at_mm} on {segment}")
        return min(max(at_mm + error_mm, 0), length_mm)

    def dead_reading(self, detector: str) -> DeadReading:
        return self._streams(f"dead reading of {detector}").choice(DEAD_READINGS)

    def first_state(self, turnout: str) -> bool:
        return self._streams(f"first state of {turnout}").random() < 0.5

    def travel_us(self, turnout: str, throw_s: float) -> int:
        share = QUICKEST_THROW + self._up_to(1 - QUICKEST_THROW, f"travel of {turnout}")
        return round(share * throw_s * 1e6)

    def arrival_us(self, detector: str, on_ms: int) -> int:
        """Both beams of a detector are alike in this, or their order would show no direction."""
        return round(self._up_to(on_ms, f"arrival at {detector}") * 1000)

    def release_us(self, channel: str, off_ms: int, kind: str) -> int:
        """A file's own figure holds on tidy track too. A beam's grows as roughness is scaled up."""
        most_ms = self._limits.release_ms
        if kind == "current" or (kind == "magnet" and off_ms != USUAL_OFF_MS):
            most_ms = off_ms
        elif kind == "magnet":
            most_ms = 0  # a switch opens at once, and a longer pulse would be easier to catch
        elif off_ms != USUAL_OFF_MS:
            most_ms = off_ms * max(1, most_ms / USUAL_OFF_MS)
        return round(self._up_to(most_ms, f"release of {channel}") * 1000)

    def chatter(self, channel: str) -> Callable[[], list[int]] | None:
        """What draws the times after an edge at which the output flips back and forth."""
        most_us = self._limits.chatter_ms * 1000
        return self._flips(channel, most_us) if most_us else None

    def bounce(self, channel: str) -> Callable[[], list[int]]:
        """The same for a reed switch, which does so on tidy track too."""
        return self._flips(channel, BOUNCE_US)

    def _flips(self, channel: str, most_us: float) -> Callable[[], list[int]]:
        draw = self._streams(f"chatter of {channel}").random

        def flips_us() -> list[int]:
            last_us, count = most_us * draw(), 1 + 2 * int(3 * draw())
            return [*sorted(int(last_us * draw()) for _ in range(count)), int(last_us)]

        return flips_us

    def length_mm(self, name: str, train: Train) -> float:
        error = self._either_way(self._limits.length_error, f"length of {name}")
        return self._quirks(name).length_mm or train.length_mm * (1 + error)

    def solids(self, name: str, length_mm: float, unseen_mm: tuple[int, int]) -> Solids:
        """The ends that the file calls unseen are so, however long the train truly is."""
        front_mm, seen_mm = unseen_mm[0], length_mm - sum(unseen_mm)
        rng, holes_mm = self._streams(f"cars of {name}"), self._quirks(name).holes_mm
        if self._tidy:
            solids = even_cars(seen_mm, rng)
        else:
            solids = uneven_cars(seen_mm, self._limits.car_gap_mm, rng)
        solids = [(front_mm + a, front_mm + b) for a, b in solids if a < b]
        if holes_mm is None:
            holes_mm = [(front_mm + a, front_mm + b) for a, b in self._low_wagon(name, seen_mm)]
        return with_holes(solids, holes_mm)

    def speed_factor(self, name: str) -> float:
        purpose = f"speed of {name}"
        if self._tidy:
            return 1 + self._streams(purpose).uniform(-TIDY_SPEED_SPREAD, TIDY_SPEED_SPREAD)
        return 1 + self._either_way(self._limits.train_speed, purpose)

    def temper(self, name: str) -> Temper:
        braking = 1 + self._up_to(self._limits.longer_braking, f"braking of {name}")
        if (given_s := self._quirks(name).move_off_s) is not None:
            return Temper(braking, lambda: given_s)
        rng = self._streams(f"moving off of {name}")
        return Temper(braking, partial(rng.uniform, 0, self._limits.move_off_s))

    def _quirks(self, name: str) -> Quirks:
        return self._conditions.trains.get(name, Quirks())

    def _low_wagon(self, name: str, length_mm: float) -> list[tuple[float, float]]:
        wagon_mm = self._limits.low_wagon_mm
        drawn = self._streams(f"low wagon of {name}").random() < LOW_WAGON_SHARE
        if not (wagon_mm and drawn and length_mm > LOW_WAGON_OVER_MM):
            return []
        return [((length_mm - wagon_mm) / 2, (length_mm + wagon_mm) / 2)]

    def _up_to(self, most: float, purpose: str) -> float:
        return most and most * min(1, self._streams(purpose).random() / (1 - _AT_THE_LIMIT))

    def _either_way(self, most: float, purpose: str) -> float:
        return most and self._up_to(most, purpose) * self._streams(f"sign of {purpose}").choice(
            (-1, 1)
        )
