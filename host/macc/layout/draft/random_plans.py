"""Track plans of the sorts that people build, drawn at random, with a route for each train."""

import math
import random
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from macc.layout.draft.fitting import Document, Kit
from macc.layout.file.routes import REVERSE
from maccfw.locate.rear import full_length_mm

CLEAR_MM = 200
_LEAD_MM = 300  # between two turnouts of a ladder
_MARGIN_MM = 70


class Working(NamedTuple):
    """One train's place in a plan. It starts near the far end of its first segment."""

    route: list[str]
    up: bool = True


class Drawing:
    """The tables of a network, with detectors spaced for one kit."""

    def __init__(self, rng: random.Random, kit: Kit, reversing: bool, block_mm: int) -> None:
        self.rng, self.kit = rng, kit
        self.segments: dict[str, Document] = {}
        self.turnouts: list[str] = []
        self.crossings: dict[str, Document] = {}
        self.detectors: dict[str, Document] = {}
        overlap_mm = kit.overlap_mm(reversing) + _MARGIN_MM
        self._first_mm = CLEAR_MM + overlap_mm
        self._block_mm = max(overlap_mm, kit.least_block_mm(reversing), block_mm)
        # The last detector of a track needs its overlap, and a current detector its whole block.
        self._last_mm = CLEAR_MM + (self._block_mm if "current" in kit.kinds else overlap_mm)
        longest_mm = full_length_mm(max(train.length_mm for train in kit.trains))
        # Enough blocks for a train to wait in. Now and then there is one too few.
        self.room = math.ceil(longest_mm / self._block_mm) + rng.choice([2, 3, 3, 3, 4])

    def track(self, name: str, from_end: str, to_end: str, blocks: int) -> str:
        spread_mm = (blocks - 1) * self._block_mm
        length_mm = self._first_mm + spread_mm + self._last_mm if blocks else _LEAD_MM
        self.segments[name] = {"length_mm": length_mm, "from": from_end, "to": to_end}
        for index in range(blocks):
            at_mm = self._first_mm + index * self._block_mm
            detector = self.kit.detector(at_mm, at_mm + self._block_mm)
            self.detectors[f"{name}-{index + 1}"] = {"segment": name} | detector
        return name

    def ladder(self, name: str, roads: int) -> list[tuple[str, list[str]]]:
        """For each road: the end that it joins, and the leads to it from NAME1's toe."""
        turnouts = [f"{name}{number}" for number in range(1, roads)]
        self.turnouts += turnouts
        leads = [
            self.track(f"{after}lead", f"{before}.closed", f"{after}.toe", blocks=0)
            for before, after in pairwise(turnouts)
        ]
        ends = [f"{each}.thrown" for each in turnouts] + [f"{turnouts[-1]}.closed"]
        return [(end, leads[:index]) for index, end in enumerate(ends)]

    def station(self, name: str, roads: int) -> list[list[str]]:
        """For each road, the segments from the toe of NAMEin1 to that of NAMEout1."""
        ladders = zip(
            self.ladder(f"{name}in", roads), self.ladder(f"{name}out", roads), strict=True
        )
        return [
            [*leads_in, self.track(f"{name}road{n}", entry, exit_, self.room), *leads_out[::-1]]
            for n, ((entry, leads_in), (exit_, leads_out)) in enumerate(ladders, 1)
        ]

    def circuit(self, stations: str, roads: int, blocks_between: int) -> list[list[str]]:
        """A station for each letter, in a ring. Each route takes the same road through all."""
        routes: list[list[str]] = [[] for _ in range(roads)]
        for name, onward in pairwise(stations + stations[0]):
            ways = self.station(name, roads)
            main = self.track(f"{name}main", f"{name}out1.toe", f"{onward}in1.toe", blocks_between)
            routes = [[*route, *way, main] for route, way in zip(routes, ways, strict=True)]
        return routes

    def terminus(self, name: str, roads: int) -> list[list[str]]:
        """For each road, the segments from its buffer to the toe of NAME1."""
        return [
            [self.track(f"{name}road{n}", "end", end, self.room + 1), *leads[::-1]]
            for n, (end, leads) in enumerate(self.ladder(name, roads), 1)
        ]

    def start_of(self, working: Working) -> str:
        names = [n for n, each in self.detectors.items() if each["segment"] == working.route[0]]
        return names[-2] if working.up else names[1]


def starting_on(route: list[str], segment: str, up: bool = True) -> Working:
    """For a route with no reversal."""
    route = route if up else route[::-1]
    first = route.index(segment)
    return Working(route[first:] + route[:first], up)


def oval(drawing: Drawing) -> list[Working]:
    """With passing loops or yards. Some trains may run the other way round."""
    rng = drawing.rng
    names, roads = "AB"[: rng.choice([1, 1, 2])], rng.choice([2, 2, 3, 4])
    routes = drawing.circuit(names, roads, drawing.room * rng.randint(1, 2) + 1)
    opposed = rng.random() < 0.3
    workings = [
        starting_on(route, f"Aroad{n}", not opposed or n % 2 == 1)
        for n, route in enumerate(routes, 1)
    ]
    if not opposed and roads < 4 and rng.random() < 0.5:
        workings.append(starting_on(routes[0], "Amain"))
    return workings


def single_line(drawing: Drawing) -> list[Working]:
    """Two trains cross at a loop."""
    (north,), (south,) = drawing.station("A", roads=2)
    west = drawing.track("West", "end", "Ain1.toe", drawing.room + 1)
    east = drawing.track("East", "Aout1.toe", "end", drawing.room + 1)
    return [
        Working([north, east, REVERSE, south, west, REVERSE]),
        Working([south, west, REVERSE, north, east, REVERSE], up=False),
    ]


def termini(drawing: Drawing) -> list[Working]:
    """One line between two termini, where each train has a road of its own."""
    roads = drawing.rng.randint(2, 3)
    ends = zip(drawing.terminus("A", roads), drawing.terminus("B", roads), strict=True)
    line = drawing.track("Line", "A1.toe", "B1.toe", drawing.rng.randint(2, 5))
    outward = ([*here, line, *there[::-1]] for here, there in ends)
    return [Working([*way, REVERSE, *way[::-1], REVERSE]) for way in outward]


def return_loop(drawing: Drawing) -> list[Working]:
    """Out of a terminus and back, so that each train comes home the other way round."""
    ways = drawing.terminus("A", drawing.rng.randint(2, 3))
    drawing.turnouts.append("R")
    line = drawing.track("Line", "A1.toe", "R.toe", drawing.rng.randint(2, 5))
    loop = drawing.track("Return", "R.closed", "R.thrown", drawing.room + 1)
    return [Working([*way, line, loop, line, *way[::-1], REVERSE]) for way in ways]


def figure_of_eight(drawing: Drawing) -> list[Working]:
    east = drawing.track("East", "West.to", "West.from", 2 * drawing.room)
    west = drawing.track("West", "East.to", "East.from", 2 * drawing.room)
    drawing.crossings["Diamond"] = {"a": east, "a_mm": 100, "b": west, "b_mm": 100, "clear_mm": 80}
    return [Working([east, west]), Working([west, east])]


class TrackPlan(NamedTuple):
    draw: Callable[[Drawing], list[Working]]
    reverses: bool


PLANS = {
    "oval": TrackPlan(oval, reverses=False),
    "single line": TrackPlan(single_line, reverses=True),
    "termini": TrackPlan(termini, reverses=True),
    "return loop": TrackPlan(return_loop, reverses=True),
    "eight": TrackPlan(figure_of_eight, reverses=False),
}
MOST_WORKINGS = 4
