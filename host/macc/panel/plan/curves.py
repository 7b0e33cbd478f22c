"""Curves as rows of points, in the pixels of a plan at its natural size. y runs down."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

Curve = NDArray[np.float64]
Point = NDArray[np.float64]
Numbers = NDArray[np.float64]

STEP_PX = 5.0


def distances(curve: Curve) -> Numbers:
    """Of each point from the first, along the curve."""
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1))])


def length(curve: Curve) -> float:
    return float(distances(curve)[-1])


def at(curve: Curve, fractions: ArrayLike) -> Curve:
    """The points that lie these fractions of the way along."""
    along = distances(curve)
    wanted = np.asarray(fractions, float) * along[-1]
    return np.column_stack([np.interp(wanted, along, column) for column in curve.T])


def steps(length_px: float) -> Numbers:
    return np.linspace(0, 1, max(8, round(length_px / STEP_PX)) + 1)


def even(curve: Curve) -> Curve:
    return at(curve, steps(length(curve)))


def headings(curve: Curve) -> Curve:
    slopes = np.gradient(curve, axis=0)
    return np.asarray(slopes / np.maximum(np.linalg.norm(slopes, axis=1), 1e-9)[:, None])


def lefts(curve: Curve) -> Curve:
    return np.asarray(headings(curve)[:, ::-1] * (1, -1))


def ease(fractions: Numbers) -> Numbers:
    """From 0 to 1, level at both ends, so that what it bends stays tangent there."""
    held = np.clip(fractions, 0, 1)
    return held * held * (3 - 2 * held)


def gaps(curve: Curve, others: Curve) -> Numbers:
    """From each point of one to each of the other."""
    return np.asarray(np.hypot(*(curve.T[:, :, None] - others.T[:, None, :])))


def straight(start: Point, heading: Point, length_px: float) -> Curve:
    return np.asarray(start + np.outer(steps(length_px) * length_px, heading))


def oval(straight_px: float, radius_px: float) -> Curve:
    """Clockwise, from the left end of the top straight."""
    turn = np.linspace(0, np.pi, 90)
    bend = np.column_stack([straight_px / 2 + radius_px * np.sin(turn), -radius_px * np.cos(turn)])
    return even(np.vstack([-bend[-1], bend, -bend]))


def eight(width_px: float) -> Curve:
    """From the crossing, which it passes again half way."""
    turn = np.linspace(0, 2 * np.pi, 400)
    reach = width_px / 2 * np.sin(turn) / (1 + np.cos(turn) ** 2)
    return even(np.column_stack([reach, -reach * np.cos(turn)]))


def bezier(*controls: Point) -> Curve:
    t = np.linspace(0, 1, 120)[:, None]
    points = [np.asarray(each) + 0 * t for each in controls]
    while len(points) > 1:
        points = [(1 - t) * a + t * b for a, b in pairwise(points)]
    return even(points[0])


def balloon(start: Point, heading: Point, radius_px: float) -> Curve:
    """A return loop: out on one side, round, and back on the other."""
    left = heading[::-1] * (1, -1)
    centre = start + 2.4 * radius_px * heading
    turn = np.linspace(0, np.pi, 60)
    bend = centre + radius_px * (np.outer(np.cos(turn), left) + np.outer(np.sin(turn), heading))
    handle = 1.1 * radius_px * heading
    out, back = (bezier(start, start + handle, end - handle, end) for end in bend[[0, -1]])
    return even(np.vstack([out, bend, back[::-1]]))
