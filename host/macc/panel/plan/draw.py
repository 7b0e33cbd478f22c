"""A whole plan. The main line is drawn first, and every other track beside what is there."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from macc.layout.file.network import Diamond, Network
from macc.panel.plan import curves
from macc.panel.plan.branches import draw_branches
from macc.panel.plan.chains import Graph
from macc.panel.plan.curves import Curve
from macc.panel.plan.main_line import Paper, draw_main_line
from macc.panel.plan.pins import Pin, pinned
from macc.panel.plan.sheet import LANE_PX, Sheet

Points = Mapping[str, Sequence[float]]  # the layout's [plan]


def _paper(network: Network, slim: bool) -> Paper:
    """A phone stands the slim one upright. Stations need long straights."""
    if slim:
        return Paper(520 if network.turnouts else 180, radius_px=105, dislike_of_growth=0.03)
    return Paper(straight_px=580 if network.turnouts else 460, radius_px=125)


def draw_plan(network: Network, slim: bool, points: Points) -> dict[str, Curve]:
    """Each segment's points, in equal steps from its `from` end. The plan's corner is at 0, 0."""
    graph, paper = Graph(network), _paper(network, slim)
    pins = [
        Pin(segment, at_mm / network.lengths_mm[segment], complex(x, y))
        for name, (x, y) in points.items()
        for segment, at_mm in _places_of(name, network)
    ]
    if len({pin.point for pin in pins}) < 2:  # one pin says nothing about a shape
        return _unpinned(graph, paper, 1)
    drafts = [_unpinned(graph, paper, side) for side in (1, -1)]
    return _moved_to(pinned(graph, drafts, pins, paper.width_px), 0)


def _unpinned(graph: Graph, paper: Paper, side: int) -> dict[str, Curve]:
    segments: dict[str, Curve] = {}
    top_px = 0.0
    while left := [name for name in graph.network.lengths_mm if name not in segments]:
        sheet = Sheet(graph, side)  # one for each railway that joins no other
        draw_branches(sheet, draw_main_line(sheet, graph.main_line(left), paper), paper)
        segments |= _moved_to(sheet.segments, top_px)
        top_px = max(curve[:, 1].max() for curve in segments.values()) + 2 * LANE_PX
    for crossing in graph.network.crossings.values():
        _slide_together(graph.network, crossing, segments)
    return segments


def _places_of(name: str, network: Network) -> Iterator[tuple[str, int]]:
    segment, _, end = name.rpartition(".")
    if turnout := network.turnouts.get(name):
        segment, up = turnout.toe
        yield segment, 0 if up else network.lengths_mm[segment]
    elif crossing := network.crossings.get(name):
        yield from ((crossing.a, crossing.a_mm), (crossing.b, crossing.b_mm))
    elif site := network.detectors.get(name):
        yield site.segment, site.at_mm
    elif segment in network.lengths_mm:
        yield segment, 0 if end == "from" else network.lengths_mm[segment]


def _moved_to(segments: dict[str, Curve], top_px: float) -> dict[str, Curve]:
    corner = np.vstack(list(segments.values())).min(axis=0)
    return {name: curve - corner + (0, top_px) for name, curve in segments.items()}


def _slide_together(network: Network, crossing: Diamond, segments: dict[str, Curve]) -> None:
    """Where the two tracks cross in the drawing, that is made the place of their crossing."""
    gaps = curves.gaps(segments[crossing.a][2:-2], segments[crossing.b][2:-2])
    if crossing.a == crossing.b or gaps.min() > curves.STEP_PX:
        return
    sides = ((crossing.a, crossing.a_mm), (crossing.b, crossing.b_mm))
    for (name, at_mm), index in zip(
        sides, np.unravel_index(gaps.argmin(), gaps.shape), strict=True
    ):
        curve = segments[name]
        along = curves.distances(curve) / curves.length(curve)
        known = [0, at_mm / network.lengths_mm[name], 1]
        fractions = np.interp(np.linspace(0, 1, len(curve)), known, [0, along[index + 2], 1])
        segments[name] = curves.at(curve, fractions)
