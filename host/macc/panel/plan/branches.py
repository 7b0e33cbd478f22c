"""Draws what leaves the main line. Of the ways to draw a branch, the least crowded is taken."""

import heapq
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from macc.layout.file.network import Run
from macc.panel.plan import curves
from macc.panel.plan.chains import Chain
from macc.panel.plan.curves import Curve, Numbers, Point
from macc.panel.plan.main_line import Paper
from macc.panel.plan.sheet import LANE_PX, RAMP_PX, SHORTEST_PX, Sheet, bounds_of

_LANES = [side * lane for lane in range(1, 9) for side in (1, -1)]
_CROWDED_PX = 0.8 * LANE_PX
_LEVEL_PX = 28.0  # between a ramp and the turnout that follows it
_LONGEST_PX = 700.0
_TIGHTEST_PX = 32.0  # radius

Draft = tuple[float, Curve]  # how much it is disliked as such, and its curve


def draw_branches(sheet: Sheet, main_line: Curve, paper: Paper) -> None:
    """Rings first, then loops from the shortest outward, and sidings last."""
    graph = sheet.graph

    def rank(branch: tuple[Chain, bool]) -> tuple[int, int]:
        (runs, _), leads_to_ring = branch
        if leads_to_ring or runs[0] in graph.onward(runs[-1]):
            return int(leads_to_ring), 0
        return (2 if sheet.leaving(runs[-1].reversed()) else 3), graph.length_mm(runs)

    while firsts := [
        run for run in graph.leaves if run.segment not in sheet.segments and sheet.leaving(run)
    ]:
        runs = min((graph.branch(run, sheet.turnouts) for run in firsts), key=rank)[0].runs
        drawn = np.vstack(list(sheet.segments.values()))[::2]
        drafts = [
            (
                cost + _faults(curve, drawn) + paper.dislike_of_growth * _growth_px(curve, drawn),
                curve,
            )
            for cost, curve in _drafts(sheet, runs, main_line)
        ]
        _lay(sheet, runs, min(drafts, key=lambda draft: draft[0])[1])


def _drafts(sheet: Sheet, runs: tuple[Run, ...], main_line: Curve) -> Iterator[Draft]:
    sizes = _sizes_px(sheet, runs)
    wanted_px = float(sizes.sum())
    start, end = sheet.leaving(runs[0]), sheet.leaving(runs[-1].reversed())
    assert start is not None
    if end is None:
        yield 1.5, curves.straight(*start, wanted_px)
        alongside = _guide_ahead(sheet, runs[0], start, wanted_px)
        yield from _beside(sheet, alongside, sizes[0], None)
        for index, _, ahead, far in _links(sheet, runs):
            if not ahead and far[1] @ start[1] < 0:
                for side in (sheet.side, -sheet.side):
                    yield -20, _wye(start, far[0], side, bounds_of(sizes)[index])
    elif runs[0] in sheet.graph.onward(runs[-1]):
        yield 0, _ring_beside(main_line, *start)
    elif sheet.graph.other_leg(runs[0]) == runs[-1].reversed():
        for radius_px in (min(max(wanted_px / 8.5, LANE_PX), 2 * LANE_PX), 0.7 * LANE_PX):
            yield -radius_px / LANE_PX, curves.balloon(*start, radius_px)
    else:
        if (guide := _guide_between(sheet, runs[0], runs[-1].reversed())) is not None:
            detour = max(0.0, curves.length(guide) / wanted_px - 2)
            for cost, curve in _beside(sheet, guide, sizes[0], sizes[-1]):
                yield cost + 20 * detour, curve
        apart_px = float(np.linalg.norm(end[0] - start[0]))
        reaches_px = (0.4 * apart_px, 0.7 * apart_px, apart_px + 2 * LANE_PX)
        for out_px, back_px in product(reaches_px, repeat=2):
            handles = start[0] + out_px * start[1], end[0] + back_px * end[1]
            yield 12 + max(out_px, back_px) / 200, curves.bezier(start[0], *handles, end[0])


def _sizes_px(sheet: Sheet, runs: tuple[Run, ...]) -> Numbers:
    """A branch has moved over before its first turnout."""
    sizes = sheet.sizes_px(runs)
    sizes = np.maximum(sizes * min(1, _LONGEST_PX / sizes.sum()), SHORTEST_PX)
    sizes[[0, -1]] = np.maximum(sizes[[0, -1]], RAMP_PX + _LEVEL_PX)
    return sizes


def _beside(sheet: Sheet, guide: Curve, first_px: float, last_px: float | None) -> Iterator[Draft]:
    """Tracks parallel to the guide, which leave it at its start and, given `last_px`, rejoin it."""
    guide = curves.even(guide)
    along, lefts = curves.distances(guide), curves.lefts(guide)
    for lanes in _LANES:
        ramp_px = min(RAMP_PX * abs(lanes) ** 0.7, along[-1] / (1 if last_px is None else 2.2))
        out = curves.ease(along / min(ramp_px, first_px - _LEVEL_PX))
        if last_px is not None:
            out *= curves.ease((along[-1] - along) / min(ramp_px, last_px - _LEVEL_PX))
        yield (
            abs(lanes) + 0.1 * (lanes * sheet.side < 0),
            guide + lefts * (lanes * LANE_PX * out)[:, None],
        )


def _wye(start: tuple[Point, Point], far: Point, side: int, leg_share: float) -> Curve:
    """One side and the tail, which stands square to the base so that the other side mirrors it."""
    place, heading = start
    middle, out = (place + far) / 2, side * heading[::-1] * (1, -1)
    apex = middle + 2.2 * LANE_PX * out
    leg = curves.bezier(
        place,
        place + 0.6 * np.linalg.norm(middle - place) * heading,
        0.4 * apex + 0.6 * middle,
        apex,
    )
    return np.vstack(
        [leg[:-1], curves.straight(apex, out, curves.length(leg) * (1 / leg_share - 1))]
    )


def _ring_beside(main_line: Curve, place: Point, heading: Point) -> Curve:
    nearest = int(curves.gaps(main_line[:-1], place[None]).argmin())
    ring = np.roll(main_line[:-1], -nearest, axis=0)
    ring = np.vstack([ring, ring[:1]])
    ring = ring if curves.headings(ring)[0] @ heading > 0 else ring[::-1]
    lefts = curves.lefts(ring)
    ring = ring + lefts * ((place - ring[0]) @ lefts[0])
    return np.vstack([place, ring[1:-1], place])


def _guide_ahead(sheet: Sheet, first: Run, start: tuple[Point, Point], length_px: float) -> Curve:
    """The drawn track that a siding lies beside, carried straight on where that ends."""
    guide = curves.straight(*start, 1)
    run = sheet.graph.other_leg(first)
    while run and run.segment in sheet.segments and curves.length(guide) < length_px:
        guide = np.vstack([guide[:-1] if len(guide) > 9 else guide[:1], sheet.curve([run])])
        drawn = [each for each in sheet.graph.onward(run) if each.segment in sheet.segments]
        run = drawn[0] if drawn else None
    guide = np.vstack([guide, guide[-1] + length_px * curves.headings(guide)[-1]])
    return curves.at(guide, curves.steps(length_px) * length_px / curves.length(guide))


def _guide_between(sheet: Sheet, first: Run, last: Run) -> Curve | None:
    """The shortest drawn way between the other legs of the turnouts at a loop's two ends."""
    start, goal = sheet.graph.other_leg(first), sheet.graph.other_leg(last)
    if start is None or goal is None:
        return None
    pending: list[tuple[float, tuple[Run, ...]]] = [(0, (start,))]
    seen = set()
    while pending:
        so_far_px, runs = heapq.heappop(pending)
        if runs[-1] in seen or runs[-1].segment not in sheet.segments:
            continue
        if runs[-1] == goal.reversed():
            return sheet.curve(runs)
        seen.add(runs[-1])
        so_far_px += curves.length(sheet.curve(runs[-1:]))
        for run in sheet.graph.onward(runs[-1]):
            heapq.heappush(pending, (so_far_px, (*runs, run)))
    return None


def _faults(curve: Curve, drawn: Curve) -> float:
    """Its points that crowd other track, away from its own turnouts, or bend too tightly."""
    curve = curves.even(curve)
    along = curves.distances(curve)
    clear_of_ends = np.minimum(along, along[-1] - along) > 0.8 * RAMP_PX
    nearest_px = curves.gaps(curve[clear_of_ends], drawn).min(axis=1)
    bends = np.linalg.norm(np.diff(curves.headings(curve), axis=0), axis=1)
    crowding = np.maximum(0, 1 - nearest_px / _CROWDED_PX).sum()
    return float(crowding + 12 * np.maximum(0, bends - curves.STEP_PX / _TIGHTEST_PX).sum())


def _growth_px(curve: Curve, drawn: Curve) -> float:
    return float(np.ptp(np.vstack([curve, drawn])[:, 1]) - np.ptp(drawn[:, 1]))


def _links(
    sheet: Sheet, runs: tuple[Run, ...]
) -> Iterator[tuple[int, Run, bool, tuple[Point, Point]]]:
    """Each segment that joins a branch's turnout straight to a placed one.

    With it come the run that follows the turnout, whether it leads ahead, and its far end.
    """
    for index, (before, after) in enumerate(pairwise(runs), 1):
        ahead = sheet.graph.other_leg(after)
        link = ahead or sheet.graph.other_leg(before.reversed())
        if link and (far := sheet.leaving(link.reversed())):
            yield index, link, ahead is not None, far


def _lay(sheet: Sheet, runs: tuple[Run, ...], curve: Curve) -> None:
    """A turnout that a crossover joins to drawn track is put where that crossover fits."""
    curve = curves.even(curve)
    bounds = bounds_of(_sizes_px(sheet, runs))
    knots = [(0.0, 0.0)]
    for index, link, _, (place, heading) in _links(sheet, runs):
        if sheet.sizes_px([link])[0] < RAMP_PX:
            wanted = place + RAMP_PX * heading
            fraction = int(curves.gaps(curve, wanted[None]).argmin()) / (len(curve) - 1)
            if knots[-1][1] < fraction < 1:
                knots.append((bounds[index], fraction))
    known, moved = zip(*knots, (1.0, 1.0), strict=True)
    sheet.lay(runs, curve, np.interp(bounds, known, moved))
