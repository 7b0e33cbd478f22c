"""Draws the main line: straight, as an oval, or as an eight if it crosses itself."""

from itertools import product
from typing import NamedTuple

import numpy as np

from macc.layout.file.network import Run
from macc.panel.plan import curves
from macc.panel.plan.chains import Chain
from macc.panel.plan.curves import Curve, Numbers
from macc.panel.plan.sheet import Sheet, bounds_of

_STRETCHES = [
    1.15**n for n in range(-4, 7)
]  # of the plain track, so that a station fills a straight
_STATION_SHARE = 1.8  # on a straight line, of what its length alone would get
_TURNS = 72


class Paper(NamedTuple):
    straight_px: float
    radius_px: float
    dislike_of_growth: float = 0  # for each pixel by which a branch makes the plan higher

    @property
    def width_px(self) -> float:
        return self.straight_px + 2 * self.radius_px


def draw_main_line(sheet: Sheet, chain: Chain, paper: Paper) -> Curve:
    crossing = _self_crossing(sheet, chain) if chain.ring else None
    if not chain.ring:
        curve = curves.straight(np.zeros(2), np.array([1.0, 0.0]), paper.width_px)
    else:
        curve = curves.eight(paper.width_px) if crossing else curves.oval(*paper[:2])
    sheet.px_per_mm = curves.length(curve) / sheet.graph.length_mm(chain.runs)
    bounds = bounds_of(sheet.sizes_px(chain.runs))
    if not chain.ring:
        shares = [_STATION_SHARE if _has_a_leg(sheet, run) else 1 for run in chain.runs]
        sheet.lay(chain.runs, curve, bounds_of(sheet.sizes_px(chain.runs) * shares))
    elif crossing:
        a, b = sorted(bounds[n] + part * (bounds[n + 1] - bounds[n]) for n, part in crossing)
        known = [b - 1, a, b, a + 1]
        sheet.lay(chain.runs, curve, bounds, lambda f: np.interp(f, known, [-0.5, 0, 0.5, 1]) % 1)
    else:
        bounds, turn = _turnouts_on_straights(
            sheet, chain, paper.straight_px / curves.length(curve)
        )
        sheet.lay(chain.runs, curve, bounds, lambda f: (f + turn) % 1)
    return curve


def _has_a_leg(sheet: Sheet, run: Run) -> bool:
    return any(sheet.graph.other_leg(way) for way in (run, run.reversed()))


def _self_crossing(sheet: Sheet, chain: Chain) -> list[tuple[int, float]] | None:
    """For both passes: which run, and how far along it."""
    network = sheet.graph.network
    order = {run.segment: index for index, run in enumerate(chain.runs)}
    for each in network.crossings.values():
        if each.a in order and each.b in order:
            sides = ((each.a, each.a_mm), (each.b, each.b_mm))
            parts = [(order[name], at_mm / network.lengths_mm[name]) for name, at_mm in sides]
            return [(n, part if chain.runs[n].up else 1 - part) for n, part in parts]
    return None


def _turnouts_on_straights(sheet: Sheet, chain: Chain, straight: float) -> tuple[Numbers, float]:
    """The runs' bounds, and how far round the oval the first begins."""
    sizes = sheet.sizes_px(chain.runs)
    at_turnout = np.array([run in sheet.graph.leaves for run in chain.runs])
    if not at_turnout.any():
        return bounds_of(sizes), 0
    plain = np.cumsum(at_turnout) % at_turnout.sum()  # numbers the stretches between turnouts
    between = np.bincount(plain, sizes)[plain]
    long = between > 0.7 * between.max()

    def arrange(stretch: float, turn: float) -> tuple[float, Numbers, float]:
        bounds = bounds_of(np.where(long, sizes * stretch, sizes))
        middles = (bounds[:-1] + bounds[1:]) / 2
        busy = np.concatenate([bounds[:-1][at_turnout], middles[~long]])
        off_middle = (busy + turn - straight / 2 + 0.25) % 1 - 0.25
        below = off_middle > 0.25
        off_middle -= 0.5 * below
        bent = np.count_nonzero(np.abs(off_middle) > straight / 2)
        lopsided = abs(off_middle.max() + off_middle.min())
        cramped = straight - np.ptp(off_middle)
        return bent + 3 * lopsided + 2 * abs(cramped) + 0.1 * below.mean(), bounds, turn

    tries = (arrange(stretch, n / _TURNS) for stretch, n in product(_STRETCHES, range(_TURNS)))
    return min(tries, key=lambda each: each[0])[1:]
