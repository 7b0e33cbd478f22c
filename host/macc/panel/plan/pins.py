"""Bends a finished plan so that it passes through the points that the owner has pinned."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from macc.layout.file.network import Run
from macc.panel.plan.chains import Graph
from macc.panel.plan.curves import Curve, Numbers

Complex = NDArray[np.complex128]  # points, so that one product turns and scales them
Knots = dict[str, list[int]]  # the unknowns along each segment. Ends that meet share one.

_POINTS_PER_KNOT = 3
_TENSION = 0.03  # against the stiffness of 1
_PIN_WEIGHT = 100


class Pin(NamedTuple):
    segment: str
    fraction: float  # of the way along it
    point: complex  # in the owner's units


def pinned(
    graph: Graph, drafts: Sequence[dict[str, Curve]], pins: Sequence[Pin], size_px: float
) -> dict[str, Curve]:
    """The draft that fits best is turned and scaled. Then it bends like wire to do the rest."""
    plans = [
        {name: np.asarray(curve @ (1, down), np.complex128) for name, curve in draft.items()}
        for down in (1j, -1j)  # as drawn, and mirrored
        for draft in drafts
    ]
    drawn = _fitted(plans, pins)
    knots = _knots(graph, drawn)
    moves = _least_bending(graph, knots, pins, [pin.point - _at(drawn, pin) for pin in pins])
    bent = {}
    for name, curve in drawn.items():
        curve = curve + np.interp(_evenly(curve), _evenly(knots[name]), moves[knots[name]])
        bent[name] = np.column_stack([curve.real, curve.imag])
    scale = size_px / np.ptp(np.vstack(list(bent.values())), axis=0).max()
    return {name: curve * scale for name, curve in bent.items()}


def _evenly(items: Complex | list[int]) -> Numbers:
    return np.linspace(0, 1, len(items))


def _at(drawn: Mapping[str, Complex], pin: Pin) -> complex:
    return complex(np.interp(pin.fraction, _evenly(drawn[pin.segment]), drawn[pin.segment]))


def _fitted(plans: list[dict[str, Complex]], pins: Sequence[Pin]) -> dict[str, Complex]:
    """A later plan must fit clearly better than an earlier one."""
    wanted = np.array([pin.point for pin in pins])
    fits = []
    for order, plan in enumerate(plans):
        terms = np.array([(_at(plan, pin), 1) for pin in pins])
        turn, shift = np.linalg.lstsq(terms, wanted, rcond=None)[0]
        miss = np.abs(terms @ (turn, shift) - wanted).sum() / np.abs(wanted - wanted.mean()).sum()
        moved = {name: curve * turn + shift for name, curve in plan.items()}
        fits.append((miss + 0.005 * order, moved))
    return min(fits, key=lambda fit: fit[0])[1]


def _knots(graph: Graph, drawn: Mapping[str, Complex]) -> Knots:
    def meeting(run: Run) -> object:
        port = graph.leaves.get(run)
        return port.turnout if port else min([run, *graph.onward(run.reversed())])

    numbers: dict[object, int] = {}
    knots = {}
    for name, curve in drawn.items():
        within = [(name, n, "within") for n in range(1, round(len(curve) / _POINTS_PER_KNOT))]
        keys = (meeting(Run(name, True)), *within, meeting(Run(name, False)))
        knots[name] = [numbers.setdefault(key, len(numbers)) for key in keys]
    return knots


def _least_bending(
    graph: Graph, knots: Knots, pins: Sequence[Pin], misses: Sequence[complex]
) -> Complex:
    """How far each knot moves, by least squares."""
    count = 1 + max(max(each) for each in knots.values())
    matrix, known = 1e-9 * np.eye(count), np.zeros(count, complex)

    def wish(which: Sequence[int], weights: Sequence[float], to_be: complex = 0) -> None:
        np.add.at(matrix, np.ix_(which, which), np.outer(weights, weights))
        np.add.at(known, list(which), np.multiply(weights, to_be))

    for name, own in knots.items():
        for up in (True, False):
            along = own if up else own[::-1]
            for n in range(1, len(along) - 1):
                wish(along[n - 1 : n + 2], (1, -2, 1))
                wish(along[n : n + 2], (-_TENSION, _TENSION))
            for run in graph.onward(Run(name, up)):
                wish([*along[-2:], knots[run.segment][1 if run.up else -2]], (2, -4, 2))
    for pin, miss in zip(pins, misses, strict=True):
        own = knots[pin.segment]
        before = min(int(pin.fraction * (len(own) - 1)), len(own) - 2)
        part = pin.fraction * (len(own) - 1) - before
        weights = (_PIN_WEIGHT * (1 - part), _PIN_WEIGHT * part)
        wish(own[before : before + 2], weights, _PIN_WEIGHT * miss)
    return np.asarray(np.linalg.solve(matrix, known), complex)
