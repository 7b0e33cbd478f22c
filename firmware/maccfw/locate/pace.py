"""Learns how a train's true speed compares with its profile, block by block of its path.

A hill, or a slip of the tape measure, makes a block slow on every lap. A stall makes it slow once.
Nothing makes a block fast by chance. So each block keeps its fastest run, and is *known* once later
runs have matched that.
"""

from array import array

from maccfw.compat import TYPE_CHECKING, const
from maccfw.tables.profile import ONE

if TYPE_CHECKING:
    from maccfw.tables.layout import TrainTables

# How a run compares with the earlier runs of its block.
UNPROVEN = const(0)  # it may have had a stall in it
FASTEST_YET = const(1)  # so the earlier ones had
AS_BEFORE = const(2)  # but both may have
AS_USUAL = const(3)

_KNOWN = const(2)  # matching runs. One will do for a block that is no slower than the rest.
_SLOW_BLOCKS = const(5)  # in a row, to show that the train itself has become slower
_AGREED = const(-1)
_LEAST = const(350)  # anything slower is a stall, however often it happens


class Pace:
    """Its figures are factors: a true distance over the odometer's, in 1024ths."""

    def __init__(self, train: "TrainTables") -> None:
        self.fastest = train.profile.fastest  # by its file, or by what it has been caught at
        self.top = self.fastest  # the most that it has shown of late, once that is of use
        self.best = ONE  # what to expect in its present block
        self.limit = self.fastest  # and the most to allow for there
        self.is_steady = False  # for half a lap, no block has been faster than before
        self.is_dirty = False  # it has plainly stalled, and has not run a block at full speed since
        self._blocks = array("H", [0] * train.path.count)  # by mark: 4 * factor + matching runs
        self._shown = 0  # the most of late
        self._last = 0  # the last free run's, until two in a row agree; and then _AGREED
        self._steady_blocks = 0  # in a row, that were no faster than on earlier laps
        self._slow_blocks = 0
        self._slow_top = 0

    def enter(self, mark: int) -> None:
        change = min(self._blocks[mark] >> 2, self.fastest) - self.best
        if change > 0 or self.knows(mark):  # a small one is mostly jitter
            self.best += change if abs(change) > self.best >> 5 else change + 2 >> 2
        # A block that is shorter than filed seems fast, and may seem faster than the file allows.
        most = max(self.top, self._blocks[mark] >> 2 or self.fastest) * 33 >> 5
        self.is_steady = self._steady_blocks > len(self._blocks) >> 1 and most < self.fastest
        self.limit = most if self.is_steady else self.fastest

    def knows(self, mark: int) -> bool:
        return self._blocks[mark] & 3 == _KNOWN

    def most(self, mark: int) -> int:
        """The most to expect in this block. Until it is known, that is the most seen anywhere."""
        if self.knows(mark):
            return self._blocks[mark] >> 2
        return self._shown if self._last == _AGREED or self._shown > ONE else ONE

    def learn(self, mark: int, factor: int, ran_freely: bool) -> int:
        """It has run the block at this mark. A start from rest may be late, like a stall."""
        known, matches = self._blocks[mark] >> 2, self._blocks[mark] & 3
        faster = factor > known + (known >> 4)
        self._steady_blocks = 0 if faster else min(self._steady_blocks + 1, len(self._blocks))
        most = self.most(mark)
        self.is_dirty = factor < most - (most * (1 if self.is_dirty else 3) >> 4)
        if factor < _LEAST or not (ran_freely or factor > most):
            return UNPROVEN
        self._learn_top(factor)
        if factor < known - (known >> 4):
            self._note_slow(factor)
            return UNPROVEN
        self._slow_blocks = self._slow_top = 0
        if faster:
            self._blocks[mark] = factor << 2
            if self._last == _AGREED and factor > self._shown * 3 >> 2:
                self.best = min((self.best + factor) >> 1, self.fastest)
            return FASTEST_YET
        matches = _KNOWN if matches or factor > self._shown - (self._shown >> 4) else 1
        self._blocks[mark] = max(factor, known - (known - factor >> 2)) << 2 | matches
        return AS_USUAL if matches == _KNOWN else AS_BEFORE

    def _learn_top(self, factor: int) -> None:
        self._shown = min(max(factor, self._shown - (self._shown >> 9)), self.fastest)
        if self._last == _AGREED:
            if not 0 <= self.top - self._shown < 16:  # each change costs the authority some sums
                self.top = self._shown
        elif abs(factor - self._last) <= factor >> 5 and not self.is_dirty:
            self.top = self.best = self._shown
            self._last = _AGREED
        else:
            self._last = factor

    def _note_slow(self, factor: int) -> None:
        self._slow_blocks += 1
        self._slow_top = max(self._slow_top, factor)
        if self._slow_blocks == _SLOW_BLOCKS:
            self.top = self.best = self._shown = self._slow_top
            self._slow_blocks = self._slow_top = 0
            for mark in range(len(self._blocks)):
                self._blocks[mark] = 0
