"""Current detectors: a block is occupied while something in it draws current.

The entry edge is the evidence. It must last, because a wheel that bridges a gap gives the next
block a blip. A block that goes quiet may only have a dirty loco in it, so the quiet must outlast a
drop-out, and even then it shows no more than that nothing is seen there.
"""

from array import array

from maccfw.compat import WRAP, const
from maccfw.sense.voting import ARRIVED, BEAM_A, CLEARED, NO_NEWS, UNOPPOSED_MS, Voting

QUIET_MS = const(600)  # a drop-out lasts up to 500 ms


class Current:
    def __init__(self, voting: Voting) -> None:
        self._voting = voting
        self._changed_ms = array("i", [0] * len(voting.broken))

    def judge(self, detector: int, was: int, now: int, now_ms: int) -> int:
        voting = self._voting
        if now != was:
            self._changed_ms[detector] = now_ms
        changed_ms = self._changed_ms[detector]
        lasting_ms = UNOPPOSED_MS if now else QUIET_MS
        if now == voting.occupied[detector] or (now_ms - changed_ms) & WRAP < lasting_ms:
            return NO_NEWS
        voting.occupied[detector], voting.since_ms[detector] = now, changed_ms
        return (ARRIVED if now else CLEARED) | BEAM_A << 2
