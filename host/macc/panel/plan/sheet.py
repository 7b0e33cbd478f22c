"""What has been drawn so far."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from macc.layout.file.network import Run
from macc.panel.plan import curves
from macc.panel.plan.chains import Graph
from macc.panel.plan.curves import Curve, Numbers, Point

LANE_PX = 58.0  # between parallel tracks: room for a signal and a name
RAMP_PX = 88.0  # in which a track moves over by one lane
SHORTEST_PX = 56.0


class Sheet:
    def __init__(self, graph: Graph, side: int) -> None:
        self.graph = graph
        self.side = side  # that a branch takes if both are free: 1 is to its left
        self.px_per_mm = 1.0
        self.segments: dict[str, Curve] = {}  # toward rising `at_mm`, in equal steps of it
        self.turnouts: dict[str, tuple[Point, Point]] = {}  # the place, and the way its legs lead

    def curve(self, runs: Iterable[Run]) -> Curve:
        return np.vstack([self.segments[run.segment][:: 1 if run.up else -1] for run in runs])

    def leaving(self, run: Run) -> tuple[Point, Point] | None:
        """Where a run begins and its heading there, if that is at a placed turnout."""
        port = self.graph.leaves.get(run)
        if port is None or port.turnout not in self.turnouts:
            return None
        place, heading = self.turnouts[port.turnout]
        return place, -heading if port.name == "toe" else heading

    def sizes_px(self, runs: Iterable[Run]) -> Numbers:
        """To scale, except that short segments get room enough to be seen."""
        sizes = np.array([self.graph.length_mm([run]) * self.px_per_mm for run in runs])
        return np.asarray(np.maximum(sizes, SHORTEST_PX))

    def lay(
        self,
        runs: Sequence[Run],
        curve: Curve,
        bounds: Numbers,
        move: Callable[[Numbers], Numbers] = np.asarray,
    ) -> None:
        """Each run takes the fraction of the curve between two bounds, which `move` may shift."""
        length_px, headings = curves.length(curve), curves.headings(curve)
        for run, first, last in zip(runs, bounds, bounds[1:], strict=False):
            fractions = move(first + (last - first) * curves.steps((last - first) * length_px))
            points = curves.at(curve, fractions)
            self.segments[run.segment] = points[:: 1 if run.up else -1]
            for end, way, sign in ((0, run, 1), (-1, run.reversed(), -1)):
                if port := self.graph.leaves.get(way):
                    heading = sign * headings[round(fractions[end] * (len(curve) - 1))]
                    legs = -heading if port.name == "toe" else heading
                    self.turnouts.setdefault(port.turnout, (points[end], legs))


def bounds_of(sizes: Numbers) -> Numbers:
    return np.asarray(np.concatenate([[0], np.cumsum(sizes)]) / sizes.sum())
