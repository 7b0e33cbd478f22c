"""Measures a train as it leaves a detector, and says whether that shows it whole.

When a detector clears, the front is some way beyond it, and that distance is the train's length.
Reckoning *forward* from where the front was last seen gives the most that it can be. Reckoning
*back* from where the front is seen next gives the least. A stall makes the odometer run ahead, so
it can raise the most and lower the least, but never the other way round.

A train counts as whole at seven eighths: half-way to one that has lost a quarter. That is of what
this detector has measured of it before, since hills, slow beams and the tape measure's errors are
the same on every lap. Until two laps agree, it is of the length in its file.
"""

from array import array

from maccfw.compat import TYPE_CHECKING, const
from maccfw.locate.pace import AS_USUAL, FASTEST_YET

if TYPE_CHECKING:
    from maccfw.tables.layout import TrainTables

# Verdicts, from worst to best. A detector that still sees the train has none.
COVERED = const(0)
SHORT = const(1)  # even at the most
ODD = const(2)  # short, but the speed or the length that it is judged by may be wrong
POSSIBLE = const(3)  # stalls, or a speed that is not yet known, leave it open
LIKELY = const(4)  # by reckoning forward it is about right, which only a stall could have forged
WHOLE = const(5)  # even at the least

_TAPE_MM = const(60)  # between two detectors
_JITTER_MM = const(20)  # of an edge, from one lap to the next
_LONGER_MM = const(100)  # beyond a sixteenth: the tape measure's errors, and a slow release


class Gauge:
    def __init__(self, train: "TrainTables") -> None:
        self.length_mm = train.length_mm  # or more, if it has measured longer
        self.train = train
        self._usual_mm = array("h", [0] * train.path.count)  # by mark; negative after only one lap
        self.longer_mm = 0  # what the last detector measured, if that was longer than its length

    def judge(self, mark: int, least_mm: int, likely_mm: int, most_mm: int) -> int:
        """`likely_mm` is reckoned forward, at the speed that it has shown."""
        expected_mm = usual_mm = self._usual_mm[mark]
        if usual_mm <= 0:
            expected_mm = max(self._filed_mm(mark), -usual_mm)
        eighth_mm = self.length_mm >> 3
        # Three quarters of it could not seem this long, even if it ran a tenth slowly.
        is_credible = likely_mm >= expected_mm - (self.length_mm * 5 >> 5)
        # Only a false sight of the front can make the least exceed the most.
        if min(least_mm, most_mm) >= expected_mm - eighth_mm and is_credible:
            return WHOLE
        if -eighth_mm >> 1 <= likely_mm - expected_mm <= 2 * eighth_mm:
            return LIKELY
        if usual_mm < 0 and likely_mm >= self._filed_mm(mark):
            return POSSIBLE  # the one earlier measure may have had a stall in it
        if most_mm >= expected_mm - eighth_mm:
            # A stall can only add to it, so it should never be plainly less than it was before.
            is_credible = is_credible and likely_mm >= abs(usual_mm) - self.slack_mm()
            return POSSIBLE if is_credible else ODD
        block_mm = self.train.path.block_mm[mark]
        tape_mm = _TAPE_MM * min(self.length_mm, block_mm) // block_mm
        if usual_mm > 0 or most_mm + tape_mm < self._filed_mm(mark) - eighth_mm:
            return SHORT
        return ODD

    def remember(self, mark: int, measure_mm: int, run: int) -> None:
        """`run` says whether a stall may be in this measure, or may have been in earlier ones."""
        usual_mm, measure_mm = self._usual_mm[mark], min(measure_mm, 0x7FFF)
        if measure_mm < self._filed_mm(mark) * 3 >> 2:
            return  # that was a low wagon, or else cars are lost
        if run == FASTEST_YET or (run == AS_USUAL and not usual_mm):
            self._usual_mm[mark] = -measure_mm
        elif run == AS_USUAL and abs(measure_mm - abs(usual_mm)) < self.slack_mm():
            self._usual_mm[mark] = abs(usual_mm) + measure_mm >> 1

    def forget(self, mark: int) -> None:
        """What this detector has measured has proved wrong."""
        self._usual_mm[mark] = 0

    def is_longer(self, least_mm: int) -> bool:
        """Take a least that no stall can have stretched. Return whether `length_mm` has grown."""
        earlier_mm = self.longer_mm
        longer = least_mm > self.length_mm + (self.length_mm >> 4) + _LONGER_MM
        self.longer_mm = least_mm if longer else 0
        if longer and earlier_mm:  # one stuck beam cannot make two detectors agree
            self.length_mm, self.longer_mm = min(earlier_mm, least_mm), 0
        return longer and earlier_mm > 0

    def slack_mm(self) -> int:
        """By how much two true measures of it may differ."""
        return min((self.length_mm >> 4) + _JITTER_MM, self.length_mm >> 3)

    def _filed_mm(self, mark: int) -> int:
        """How far the front is beyond the detector when the last part that beams see leaves it."""
        train = self.train
        return self.length_mm - train.length_mm + train.trail_mm[train.path.sight[mark]]
