"""Can the trains keep moving? No move ever disables another, so one greedy run decides it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from macc.layout.check.blocks import Way
from macc.layout.check.runners import (
    Runner,
    authority_of,
    laps_on,
    last_passable,
    moved,
    placed,
    seen_at,
    turned_back,
)


@dataclass(frozen=True)
class Leg:
    """The run of all the trains along one way, until they are at rest."""

    way: Way
    up: bool
    before: list[Runner]
    after: list[Runner]

    @property
    def idle(self) -> list[str]:
        """The trains that pass no detector."""
        pairs = zip(self.before, self.after, strict=True)
        return [before.name for before, after in pairs if before.front == after.front]


def without_overlap(way: Way, runners: list[Runner]) -> list[int]:
    """The places in the list of the trains that have no trip detector ahead of them."""
    trips = (authority_of(way, runners, index).trip for index in range(len(runners)))
    return [index for index, trip in enumerate(trips) if runners[index].front >= trip]


def deadlock(way: Way, runners: list[Runner]) -> tuple[Way, list[Runner]] | None:
    """Where the trains stand once none can ever move again, if it comes to that."""
    for number, leg in enumerate(legs(way, runners)):
        if not leg.way.turns_back:  # only a reversal sets trains going again once all are at rest
            return leg.way, leg.after
        # Trains that start queued at the top merely reverse at once.
        if number > 0 and len(leg.idle) == len(runners):
            return leg.way, leg.before
    return None


def survives_stalls(way: Way, runners: list[Runner]) -> bool:
    """Whether they keep moving even if each comes to rest just past a detector, every time."""
    return deadlock(way, [replace(runner, stalls=True) for runner in runners]) is None


def _round(way: Way, runners: list[Runner]) -> list[Runner]:
    runners = list(runners)
    for index, runner in enumerate(runners):
        runners[index] = moved(way, runner, authority_of(way, runners, index))
    return runners


def _at_rest(way: Way, runners: list[Runner]) -> list[Runner] | None:
    """Where the trains all come to stand on this way, or None if they run on for ever."""
    seen = set()
    while (after := _round(way, runners)) != runners:
        runners = after
        state = tuple(laps_on(way, each, -(after[0].front // len(way))) for each in after)
        if state in seen:
            return None
        seen.add(state)
    return runners


def legs(way: Way, runners: list[Runner]) -> Iterator[Leg]:
    """From rest to rest, until the pattern repeats or the trains never rest again."""
    seen = set()
    up = True
    while (up, *runners) not in seen and (after := _at_rest(way, runners)):
        seen.add((up, *runners))
        yield Leg(way, up, runners, after)
        if not way.turns_back:
            return
        back = way.mirrored()
        runners = [
            turned_back(way, back, after[index], authority_of(way, after, index))
            for index in reversed(range(len(after)))
        ]
        way, up = back, not up


def _queue(way: Way, runners: list[Runner], held_mm: int | None) -> list[Runner]:
    """Each at the end of its authority, having come from far back."""
    queue = []
    for runner in runners:
        authority = way.authority(held_mm, runner.view)
        front = last_passable(way, runner, authority)
        runner = seen_at(way, placed(way, runner, front - len(way)), front)
        queue.append(moved(way, runner, authority))
        held_mm = queue[-1].held_mm
    return queue


def has_room(way: Way, runners: list[Runner]) -> bool:
    """Can they keep moving, wherever they come to queue: behind a train, or at a reversal?"""
    if way.turns_back:
        queue = _queue(way, runners, None)
        return way.has(queue[-1].rear) and deadlock(way, queue) is None
    # Trains are jammed when the queue behind some rear reaches right round to that rear.
    return all(
        _queue(way, runners, held_mm)[-1].held_mm > held_mm - way.length_mm
        for held_mm in way.marks_mm
    )
