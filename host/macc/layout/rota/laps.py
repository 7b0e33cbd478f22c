"""Itineraries in the form that the search works on.

A train's place is the number of steps that it has *left*, so that rounds of any length end at the
same place, zero, and what is learnt about one serves for all. Only resources that trains share are
kept. Times are whole milliseconds, so that every laptop makes the same choices.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from macc.layout.rota.model import Itinerary


class Move(NamedTuple):
    holds: tuple[int, ...]  # Before the move.
    takes: tuple[int, ...]  # As it begins.
    frees: tuple[int, ...]  # As it ends, before any dwell.
    run_ms: int
    dwell_ms: int


@dataclass(frozen=True)
class Lap:
    moves: tuple[Move, ...]  # In running order.

    def __len__(self) -> int:
        return len(self.moves)

    def next_move(self, left: int) -> Move:
        return self.moves[-left % len(self.moves)]

    @property
    def time_ms(self) -> int:
        return sum(move.run_ms + move.dwell_ms for move in self.moves)


def resources_of(itinerary: Itinerary) -> frozenset[int]:
    return frozenset().union(*(step.claim | step.keep for step in itinerary.steps))


def laps_of(itineraries: Sequence[Itinerary]) -> list[Lap]:
    """The trains' laps, with the shared resources numbered from zero."""
    users = Counter(resource for each in itineraries for resource in resources_of(each))
    shared = sorted(resource for resource, count in users.items() if count > 1)
    numbers = {resource: number for number, resource in enumerate(shared)}

    def numbered(resources: frozenset[int]) -> tuple[int, ...]:
        return tuple(sorted(numbers[resource] for resource in resources if resource in numbers))

    def move(itinerary: Itinerary, index: int) -> Move:
        step, held = itinerary.steps[index], itinerary.steps[index - 1].keep
        return Move(
            holds=numbered(held),
            takes=numbered(step.claim - held),
            frees=numbered((held | step.claim) - step.keep),
            run_ms=max(1, round(step.run_s * 1000)),
            dwell_ms=round(step.dwell_s * 1000),
        )

    return [Lap(tuple(move(each, k) for k in range(len(each.steps)))) for each in itineraries]


def count_resources(laps: Sequence[Lap]) -> int:
    used = (resource for lap in laps for move in lap.moves for resource in move.holds + move.takes)
    return 1 + max(used, default=-1)
