"""What each detector on a path sees of one train, and how much room that train needs there."""

from dataclasses import dataclass
from typing import NamedTuple

from macc.layout.file.model import Layout, Train
from macc.layout.path import Path
from macc.layout.sums import nose_mm, overlap_at_mm, trail_mm

_SUMS = (nose_mm, trail_mm, overlap_at_mm)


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
    """By mark. Most detectors of a layout are alike, so each sort is worked out once a leg."""
    known: dict[object, Sight] = {}
    sights = []
    for mark in path.marks:
        detector = layout.detectors[mark.detector]
        sources = (detector.a.source, detector.b and detector.b.source)
        sort = (mark.leg, detector.kind, detector.on_ms, sources)
        if sort not in known:
            known[sort] = Sight(*(each(layout, train, mark) for each in _SUMS))
        sights.append(known[sort])
    return sights


def views_of(layout: Layout, train: Train, path: Path) -> tuple[View, ...]:
    """By leg."""
    pairs = list(zip(path.marks, sights_of(layout, train, path), strict=True))
    return tuple(
        View(tuple(sight for mark, sight in pairs if mark.leg == leg))
        for leg in range(len(path.route.legs))
    )
