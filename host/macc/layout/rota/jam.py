"""Picks the jam that best shows an owner what to change.

Trains that cannot pass can meet head-on almost anywhere, which says little. The telling jam is the
one where the least stands in a train's way, such as one turnout that a train in a loop still holds.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, islice

from macc.layout.rota.model import Itinerary, Wait

MOST_JAMS = 200  # To compare. The search meets those nearest to the starts first.


def starts_in_conflict(itineraries: Sequence[Itinerary]) -> Wait | None:
    for (holder, first), (train, second) in combinations(enumerate(itineraries), 2):
        if both := first.steps[-1].keep & second.steps[-1].keep:
            return Wait(train, len(second.steps) - 1, both, holder, len(first.steps) - 1)
    return None


def telling_jam(
    itineraries: Sequence[Itinerary], ends: Iterable[Mapping[int, int]], further_laps: int
) -> tuple[Wait, ...]:
    """Each end gives some trains' steps left. They run on from it until none can move."""

    def rank(waits: Sequence[Wait]) -> tuple[bool, list[int]]:
        one_has_parked = not {wait.holder for wait in waits} <= {wait.train for wait in waits}
        return one_has_parked, [_in_the_way(itineraries, wait) for wait in waits]

    jams = [
        sorted(_run_on(itineraries, end, further_laps), key=lambda w: _in_the_way(itineraries, w))
        for end in islice(ends, MOST_JAMS)
    ]
    return min((tuple(waits) for waits in jams if waits), key=rank, default=())


def _run_on(
    itineraries: Sequence[Itinerary], end: Mapping[int, int], further_laps: int
) -> list[Wait]:
    steps = {train: itineraries[train].steps for train in end}
    left = {train: end[train] + further_laps * len(steps[train]) for train in end}

    def waits_of(train: int) -> list[Wait]:
        step = -left[train] % len(steps[train])
        waits = []
        for holder in left:
            last = (-left[holder] - 1) % len(steps[holder])
            if holder != train and (held := steps[train][step].claim & steps[holder][last].keep):
                waits.append(Wait(train, step, held, holder, last))
        return waits

    moved = True
    while moved:
        moved = False
        for train in left:
            if left[train] and not waits_of(train):
                left[train] -= 1
                moved = True
    return [wait for train in left if left[train] for wait in waits_of(train)]


def _in_the_way(itineraries: Sequence[Itinerary], wait: Wait) -> int:
    """How many of the holder's resources the train would have to run through to get by."""
    steps = itineraries[wait.train].steps
    kept = itineraries[wait.holder].steps[wait.holder_step].keep
    needed: set[int] = set()
    for step in steps[wait.step :] + steps[: wait.step]:
        if kept.isdisjoint(step.claim | step.keep):
            break
        needed |= kept & step.claim
    return len(needed)
