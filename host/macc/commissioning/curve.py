"""The sums of a calibration: which step to try next, and what a change of speed shows."""

import math
import statistics
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from macc.commissioning.course import Mark
from macc.layout.model import TOP_STEP
from macc.layout.sums import Points, speed_at

ORDER_S = 0.03  # from the board taking an order to the decoder hearing it
_MOST_READINGS = 28
_CRAWL_SHARE, _LEAST_CRAWL_MM_S = 0.025, 8  # slower than this, a block takes minutes
_BEND_SHARE, _BEND_MM_S = 0.018, 0.6  # the most that may hide between two readings

Speeds = Mapping[int, float]  # mm/s by step


class Reading(NamedTuple):
    """A stretch at steady speed, and the order that led to it."""

    step: int
    mm_s: float
    origin_mm: float  # where the front would have been at time zero
    from_step: int
    ordered_s: float
    began_s: float

    def front_mm(self, at_s: float) -> float:
        return self.origin_mm + self.mm_s * at_s


class Momentum(NamedTuple):
    accel_s: float
    brake_s: float

    def ramp_s(self, from_step: int, step: int) -> float:
        full_s = self.accel_s if step > from_step else self.brake_s
        return full_s * abs(step - from_step) / TOP_STEP

    def was_too_soon(self, reading: Reading) -> bool:
        return reading.began_s - reading.ordered_s < self.ramp_s(reading.from_step, reading.step)


def line_through(marks: Sequence[Mark]) -> tuple[float, float]:
    """The speed, and the place at time zero."""
    slope, intercept = statistics.linear_regression(*zip(*marks, strict=True))
    return slope, intercept


def expected_mm_s(speeds: Speeds, step: int) -> float:
    """Below the lowest reading, the line through the lowest two goes on."""
    points = sorted(speeds.items())
    if step >= points[0][0] or len(points) < 2:
        return speed_at(points, step)
    (low, slow), (high, fast) = points[:2]
    return max(0.0, slow - (fast - slow) * (low - step) / (high - low))


def next_step(speeds: Speeds) -> int | None:
    """Up to the top by degrees, then down to a crawl, then wherever the curve may bend."""
    highest, lowest = max(speeds), min(speeds)
    if highest < TOP_STEP:
        step = math.ceil(highest * 1.25) + 2
        return step if step < TOP_STEP - 8 else TOP_STEP
    crawl_mm_s = max(_LEAST_CRAWL_MM_S, _CRAWL_SHARE * speeds[highest])
    if speeds[lowest] > 1.3 * crawl_mm_s:
        for step in range(max(1, lowest * 2 // 3), lowest):
            if expected_mm_s(speeds, step) >= crawl_mm_s:
                return step
    bends = [bend for bend in _bends(speeds) if expected_mm_s(speeds, bend[1]) >= crawl_mm_s]
    return max(bends)[1] if bends and len(speeds) < _MOST_READINGS else None


def _bends(speeds: Speeds) -> list[tuple[float, int]]:
    """How far the curve may stray between two readings, against what is allowed; and where."""
    spans = list(pairwise(sorted(({0: 0.0} | dict(speeds)).items())))
    slopes = [(fast - slow) / (high - low) for (low, slow), (high, fast) in spans]
    bends = []
    for index, ((low, slow), (high, fast)) in enumerate(spans):
        if index == 0 or high - low < 2:
            continue
        before = abs(slopes[index] - slopes[index - 1])
        after = abs(slopes[index + 1] - slopes[index]) if index + 1 < len(spans) else slopes[index]
        if before > 0 and after > 0:
            # The neighbours' lines, carried on into the span, meet here.
            share = after / (before + after)
            stray_mm_s = (high - low) * before * share
            allowed_mm_s = max(_BEND_SHARE * (slow + share * (fast - slow)), _BEND_MM_S)
            if stray_mm_s > allowed_mm_s:
                step = min(high - 1, max(low + 1, round(low + share * (high - low))))
                bends.append((stray_mm_s / allowed_mm_s, step))
    return bends


def with_foot(speeds: Speeds) -> list[tuple[int, float]]:
    """The readings, after the last step at which their line says that it stands."""
    standing = [step for step in range(1, min(speeds)) if not expected_mm_s(speeds, step)]
    return [(step, 0.0) for step in standing[-1:]] + sorted(speeds.items())


def _lag_mm(profile: Points, from_step: int, step: int) -> float:
    """How far a ramp leaves the train behind one with no momentum, for each second of momentum."""
    low, high = sorted((from_step, step))
    speeds = (speed_at(profile, each + 0.5) for each in range(low, high))
    return sum(speed_at(profile, step) - speed for speed in speeds) / TOP_STEP


def momentum_s(profile: Points, before: Reading, after: Reading) -> float:
    """Over all 126 steps, from the distance that one change of step lost or gained."""
    heard_s = after.ordered_s + ORDER_S
    lost_mm = before.front_mm(heard_s) - after.front_mm(heard_s)
    return max(0.0, lost_mm / _lag_mm(profile, before.step, after.step))


def stopped_mm(profile: Points, brake_s: float, before: Reading, ordered_s: float) -> float:
    """Where a train comes to rest that is told to."""
    return before.front_mm(ordered_s + ORDER_S) - brake_s * _lag_mm(profile, before.step, 0)


def started_mm(profile: Points, accel_s: float, after: Reading) -> float:
    """Where a train seems to have stood, if it set off as soon as it was told to."""
    return after.front_mm(after.ordered_s + ORDER_S) + accel_s * _lag_mm(profile, 0, after.step)
