"""How much room one layout has in hand."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from macc.layout.check.risks import protection_of
from macc.layout.file.model import Layout
from macc.layout.file.risks import LOST_CARS
from macc.layout.path import paths_of
from macc.layout.sums import overlap_at_mm, proves_whole
from macc.rig.campaign.limits import NOTICED_TAIL


class Margin(NamedTuple):
    """At the detector where a train has least to spare."""

    needed_mm: int  # to stop a runaway
    kept_mm: int  # the overlap that is kept there, unless an end of the track gives less
    noticed_tail_mm: int | None  # none unless beams surely measure the train

    @property
    def spare_mm(self) -> int:
        return self.kept_mm - self.needed_mm


def margins(layout: Layout) -> dict[str, Margin]:
    is_covered = protection_of(layout)[LOST_CARS] == "covered"
    found = {}
    for name, train in layout.trains.items():
        is_measured = is_covered and proves_whole(layout, name)
        tail_mm = math.ceil(NOTICED_TAIL * train.length_mm) if is_measured else None
        by_mark = (Margin(*each, tail_mm) for each in _overlaps_mm(layout, name))
        found[name] = min(by_mark, key=lambda each: (each.spare_mm, -each.needed_mm))
    return found


def _overlaps_mm(layout: Layout, name: str) -> Iterator[tuple[int, int]]:
    """What it needs, and what is kept. On a network, a detector with too little is not used."""
    train, path = layout.trains[name], paths_of(layout.network)[name]
    alone = layout.model_copy(update={"trains": {name: train}})
    last_marks = {mark.leg: mark for mark in path.marks}
    for mark in path.marks:
        kept_mm = overlap_at_mm(layout, train, mark)
        if layout.network.turns_together and mark == last_marks[mark.leg]:
            kept_mm = min(kept_mm, path.reversals_mm[mark.leg] - mark.at_mm)
        yield overlap_at_mm(alone, train, mark), kept_mm
