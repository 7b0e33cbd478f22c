"""Cuts a network into chains: segments that a train could run through, each drawn in one stroke."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from macc.layout.file.network import Network, Run

_MOST_STEPS = 1500  # of one search. Any chain can be drawn, so the best need not be found.
_THROWN_WORTH = 0.8  # a main line mostly takes the closed legs


class Port(NamedTuple):
    turnout: str
    name: str  # toe, closed or thrown


class Chain(NamedTuple):
    runs: tuple[Run, ...]
    ring: bool = False  # its last run leads into its first


class Graph:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.onward = cache(network.onward)
        self.leaves = {
            getattr(junction, name): Port(turnout, name)
            for turnout, junction in network.turnouts.items()
            for name in ("toe", "closed", "thrown")
        }

    def enters(self, run: Run) -> Port | None:
        return self.leaves.get(run.reversed())

    def other_leg(self, run: Run) -> Run | None:
        """Of the turnout that this run leaves."""
        port = self.leaves.get(run)
        if port is None or port.name == "toe":
            return None
        junction = self.network.turnouts[port.turnout]
        return junction.thrown if port.name == "closed" else junction.closed

    def length_mm(self, runs: Collection[Run]) -> int:
        return sum(self.network.lengths_mm[run.segment] for run in runs)

    def main_line(self, segments: Collection[str]) -> Chain:
        """The best ring among these segments, or else the best line from end to end."""
        starts = [Run(name, up) for up in (True, False) for name in segments]
        walks = [walk for start in starts for walk in self._walks(start)]
        if rings := [walk for walk in walks if walk.ring]:
            return max(rings, key=self._worth)
        ends = {walk.runs[-1].reversed() for walk in walks}
        return max((walk for walk in walks if walk.runs[0] in ends), key=self._worth)

    def branch(self, first: Run, placed: Collection[str]) -> tuple[Chain, bool]:
        """From a placed turnout to the next, or to an end. True if it leads to a ring."""
        runs = [first]
        met: dict[str, int] = {}
        while True:
            port = self.enters(runs[-1])
            if port and port.turnout in met:
                lead = tuple(runs[: met[port.turnout]])
                return Chain(lead), self.enters(lead[-1]) != (port.turnout, "toe")
            onward = self.onward(runs[-1])
            if not onward or (port and port.turnout in placed):
                return Chain(tuple(runs)), False
            if port:
                met[port.turnout] = len(runs)
            runs.append(onward[0])

    def _walks(self, start: Run) -> Iterator[Chain]:
        """Each goes round, or to a buffer, or to the toe of a return loop."""
        pending: list[tuple[Run, ...]] = [(start,)]
        for _ in range(_MOST_STEPS):
            if not pending:
                return
            runs = pending.pop()
            ports = [self.enters(run) for run in runs]
            last, onward = ports[-1], self.onward(runs[-1])
            earlier = [port and port.turnout for port in ports[:-1]]
            if last and last.turnout in earlier:
                first = earlier.index(last.turnout)
                if ports[first] == (last.turnout, "toe"):
                    yield Chain(runs[: first + 1])
            elif start in onward:
                yield Chain(runs, ring=True)
            elif not onward:
                yield Chain(runs)
            else:
                used = {run.segment for run in runs}
                pending += [(*runs, run) for run in reversed(onward) if run.segment not in used]

    def _leaves_thrown(self, run: Run) -> bool:
        return run in self.leaves and self.leaves[run].name == "thrown"

    def _worth(self, chain: Chain) -> float:
        thrown = sum(
            self._leaves_thrown(way) for run in chain.runs for way in (run, run.reversed())
        )
        return self.length_mm(chain.runs) * _THROWN_WORTH**thrown
