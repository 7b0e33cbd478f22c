"""Visits every state that a small layout can reach, nearest first."""

from collections import deque
from typing import NamedTuple, Protocol

from macc.safety.formal.core import Move
from macc.safety.formal.memory import Memory, Saved

# Beside the invariants, the search judges by where the trains truly are.
ON_THE_TRACK = {
    "room_to_run_out": "Wherever a trip comes, a runaway stops short of the train ahead.",
    "safe_distance": "While the trains obey, no gap is under the safety distance.",
    "within_held_track": "No part of a train is on track that it has freed, or that it lends.",
    "clear_of_lost_cars": "While the trains obey, none enters held track, even if it is lent.",
    "no_false_trip": "While the trains obey, neither authority nor the monitor trips.",
}
AT_JUNCTIONS = {
    "no_collision": "Trains never touch, nor foul one turnout together, whichever fault there is.",
    "no_derailment": "No train is derailed, but by a stuck turnout that has no contact.",
    "no_false_trip": "Without a fault, neither authority nor the monitor trips.",
    "no_deadlock": "Without a fault, some train can always go on.",
}
_MOST_STATES = 1_000_000  # if one train could go on for ever without the other, there is no end


class Model(Protocol):
    memory: Memory

    @property
    def tripped(self) -> bool: ...

    @property
    def is_sound(self) -> bool:
        """Whether there is no excuse for all the trains to stand for ever."""

    @property
    def place(self) -> tuple[object, ...]: ...

    def look(self) -> tuple[list[str], list[Move]]: ...

    def make(self, move: Move) -> list[str]: ...

    def words(self, move: Move) -> str: ...


class Outcome(NamedTuple):
    states: int
    trips: int  # of those states
    places: set[tuple[object, ...]]  # where the fronts have been
    broken: list[str]  # the first that failed; the search ends there
    way: list[str]  # a shortest way to that


def search(model: Model, only: str | None = None) -> Outcome:
    """With `only`, it goes on through whatever else is wrong, to find that."""
    memory, trips, places = model.memory, 0, set()
    came_by: dict[Saved, tuple[Saved, Move] | None] = {memory.save(): None}
    waiting = deque(came_by)

    def way_to(saved: Saved) -> list[str]:
        way = []
        while step := came_by[saved]:
            saved = step[0]
            way.append(model.words(step[1]))
        return way[::-1]

    def heeded(broken: list[str]) -> list[str]:
        return [each for each in broken if only in (None, each)]

    while waiting:
        memory.restore(here := waiting.popleft())
        trips += model.tripped
        places.add(model.place)
        broken, moves = model.look()
        is_stuck = model.is_sound
        if broken := heeded(broken):
            return Outcome(len(came_by), trips, places, broken, way_to(here))
        for move in moves:
            memory.restore(here)
            if broken := heeded(model.make(move)):
                way = [*way_to(here), model.words(move)]
                return Outcome(len(came_by), trips, places, broken, way)
            there = memory.save()
            is_stuck = is_stuck and (there == here or move.what == "stick")
            if there not in came_by:
                came_by[there] = here, move
                waiting.append(there)
        if is_stuck and heeded(["no_deadlock"]):
            return Outcome(len(came_by), trips, places, ["no_deadlock"], way_to(here))
        if len(came_by) > _MOST_STATES:
            raise RuntimeError(f"the search has not ended after {_MOST_STATES} states")
    return Outcome(len(came_by), trips, places, [], [])
