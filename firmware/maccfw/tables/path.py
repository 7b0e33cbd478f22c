"""One train's way round the railway, as a ring of marks and a ring of steps.

A *mark* is one meeting with a detector, and a *step* is one passage over a section of track. A
train that turns back meets a detector at two marks. The marks between two reversals are a *leg*.
"""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.tables.record import Record

if TYPE_CHECKING:
    from maccfw.tables.record import U8, U16, Row

ENDLESS = const(0xFFFF)

# A train put on the track by hand has its front this far past the detector that is named.
PLACED_NEAR_MM = const(50)
PLACED_MM = const(100)
PLACED_FAR_MM = const(150)

# What shows that it is there.
SEEN_AT_ONCE = const(0)  # that detector; but it may be looking between two cars
SEEN_WHEN_LIVE = const(1)  # that detector, once the rails are live
SEEN_FURTHER_ON = const(2)  # only its next detector


class Path(Record):
    lap_mm: int
    count: int  # of marks
    folds: int  # it is a line: all trains turn back together, and its places then count down
    scale_mm: int  # the laptop is told places from 0 to this
    first_mark: "Row"  # by detector; or -1

    # By mark. Distances are to the beam, or the edge, that the train meets first.
    detector: "U8"
    after: "Row"  # the next mark
    at_mm: "Row"
    block: "U8"  # the block that a front enters here
    far_block: "U8"  # the one that it is in at the next mark: another, only past a segment's end
    block_mm: "Row"  # to the next mark
    second: "U8"  # the beam that the train meets second; 0 where there is only one
    beams_mm: "U8"  # from the first to that one
    extent_mm: "Row"  # to the far end of all that the detector watches
    sight: "U8"  # which of a train's noses and trails it sees. It is odd while the loco pushes.
    start_proof: "U8"  # a SEEN_ code
    lag_ms: "Row"  # how late its report of an arrival usually is
    on_ms: "Row"  # how much later than the Pico's own pins it may report an arrival
    off_ms: "Row"  # and a release
    rising: "U8"  # the train runs toward rising `at_mm` of the layout file
    place_mm: "Row"  # as the laptop is told
    reach: "Row"  # how many more marks its leg has; or ENDLESS
    leg_start: "Row"  # the first mark of its leg. On an endless leg, the mark itself.
    opposite: "Row"  # the mark of the same detector, after turning back
    step: "Row"  # the step that begins here

    # By step. The last four are for a train that has claimed every step before this one.
    section: "U16"
    step_at_mm: "Row"
    last_mark: "Row"  # the last mark before it
    overlap_marks: "Row"  # how many marks lie in the overlap, the trip detector's included
    trip_mm: "Row"  # back from the step's start to the trip detector
    end_mm: "Row"  # and to where the authority ends

    def before(self, mark: int) -> int:
        return (mark or self.count) - 1

    def span_mm(self, start: int, end: int) -> int:
        """From one mark onward to another; nothing if they are the same."""
        return (self.at_mm[end] - self.at_mm[start]) % self.lap_mm

    def marks_between(self, start: int, end: int) -> int:
        return (end - start) % self.count

    def leads_to(self, start: int, end: int) -> bool:
        """Whether a train gets from one mark to the other without turning back."""
        return self.marks_between(start, end) <= self.reach[start]

    def turns_back(self, mark: int) -> bool:
        """Whether this mark's leg ends in a reversal."""
        return self.reach[mark] != ENDLESS

    def behind(self, mark: int, distance_mm: int) -> int:
        """The nearest mark that is at least this far behind the given one."""
        while distance_mm > 0:
            mark = self.before(mark)
            distance_mm -= self.block_mm[mark]
        return mark
