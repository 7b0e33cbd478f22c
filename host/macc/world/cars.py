"""What detectors see of a train: its cars, with their gaps and holes, and its fittings."""

import random
from collections.abc import Iterable

from macc.layout.file.model import Train

CAR_PITCH_MM = 150.0
CAR_GAP_MM = 10.0
SOLID_END_MM = 20.0  # no gap lies nearer than this to either end
UNEVEN_CARS_MM = (60, 300)  # from a short wagon in N to a coach in HO
LEAST_GAP_MM = 5
MAGNET_MM = 1.0  # it is all but a point
ON_THE_LAST_CAR_MM = 60  # a pickup that is this near the end
AXLE_PITCH_MM = 100
END_AXLE_MM = 10

Solids = list[tuple[float, float]]  # what a detector sees, as distances back from the front


def even_cars(length_mm: float, rng: random.Random) -> Solids:
    edges = [0.0]
    gap_mm = SOLID_END_MM + rng.uniform(0, CAR_PITCH_MM - SOLID_END_MM)
    while gap_mm + CAR_GAP_MM + SOLID_END_MM <= length_mm:
        edges += [gap_mm, gap_mm + CAR_GAP_MM]
        gap_mm += CAR_PITCH_MM
    edges.append(length_mm)
    return list(zip(edges[::2], edges[1::2], strict=True))


def uneven_cars(length_mm: float, widest_gap_mm: float, rng: random.Random) -> Solids:
    solids: Solids = []
    from_mm = 0.0
    while True:
        to_mm = from_mm + rng.uniform(*UNEVEN_CARS_MM)
        next_mm = to_mm + rng.uniform(LEAST_GAP_MM, max(LEAST_GAP_MM, widest_gap_mm))
        if next_mm + SOLID_END_MM > length_mm:
            return [*solids, (from_mm, length_mm)]
        solids.append((from_mm, to_mm))
        from_mm = next_mm


def fittings(train: Train, length_mm: float) -> dict[str, Solids]:
    """By the kind of sensor that they act on, for a train that is truly this long."""
    found: dict[str, Solids] = {}
    if train.magnet_mm is not None:
        at_mm = min(train.magnet_mm, length_mm)
        found["magnet"] = [(at_mm - MAGNET_MM / 2, at_mm + MAGNET_MM / 2)]
    if train.pickups_mm is not None:
        first_mm, last_mm = map(float, train.pickups_mm)
        if train.length_mm - last_mm <= ON_THE_LAST_CAR_MM:
            last_mm += length_mm - train.length_mm
        last_mm = max(1, min(last_mm, length_mm))
        first_mm = min(first_mm, last_mm - 1)
        found["current"] = [(first_mm, last_mm)]
        axles_mm = range(END_AXLE_MM, int(length_mm), AXLE_PITCH_MM)
        found["axles"] = [(mm, mm + 1) for mm in axles_mm if not first_mm <= mm <= last_mm]
    return found


def with_holes(solids: Solids, holes_mm: Iterable[tuple[float, float]]) -> Solids:
    for from_mm, to_mm in holes_mm:
        pieces = (cut for a, b in solids for cut in ((a, min(b, from_mm)), (max(a, to_mm), b)))
        solids = [(a, b) for a, b in pieces if a < b]
    return solids
