"""How much room one layout has in hand."""

import math
from typing import NamedTuple

from macc.layout.check.blocks import ways_of
from macc.layout.file.model import Layout
from macc.layout.sums import overlap_mm, own_overlap_mm
from macc.rig.campaign.limits import NOTICED_TAIL


class Margin(NamedTuple):
    needed_mm: int  # to stop a runaway
    kept_mm: int  # the overlap that all trains keep, unless an end of the track gives less
    noticed_tail_mm: int

    @property
    def spare_mm(self) -> int:
        return self.kept_mm - self.needed_mm


def margins(layout: Layout) -> dict[str, Margin]:
    ways = [] if layout.segments else ways_of(layout)  # a network never shortens an overlap
    return {
        name: Margin(
            own_overlap_mm(layout, train),
            int(min([overlap_mm(layout, train), *(each.run_out_mm for each in ways)])),
            math.ceil(NOTICED_TAIL * train.length_mm),
        )
        for name, train in layout.trains.items()
    }
