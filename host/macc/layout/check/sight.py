"""What each detector on a path sees of one train, and how much room that train needs there."""

from dataclasses import dataclass
from typing import NamedTuple

from macc.layout.file.model import Layout, Train
from macc.layout.path import Path
from macc.layout.sums import nose_mm, overlaps_at_mm, trail_mm


class Sight(NamedTuple):
    """At one mark. Distances are back from the end that leads there."""

    nose_mm: int  # to the first part that the detector sees
    trail_mm: int  # to the last
    overlap_mm: int


@dataclass(frozen=True, eq=False)  # searches hash it often, so it goes by identity
class View:
    """The sights along one leg. As on a way, the indices keep counting, lap after lap."""

    sights: tuple[Sight, ...]

    def __getitem__(self, detector: int) -> Sight:
        return self.sights[detector % len(self.sights)]


def sights_of(layout: Layout, train: Train, path: Path) -> list[Sight]:
    """By mark."""
    return [
        Sight(nose_mm(layout, train, mark), trail_mm(layout, train, mark), overlap_mm)
        for mark, overlap_mm in zip(
            path.marks, overlaps_at_mm(layout, train, path.marks), strict=True
        )
    ]


def views_of(layout: Layout, train: Train, path: Path) -> tuple[View, ...]:
    """By leg."""
    pairs = list(zip(path.marks, sights_of(layout, train, path), strict=True))
    return tuple(
        View(tuple(sight for mark, sight in pairs if mark.leg == leg))
        for leg in range(len(path.route.legs))
    )
