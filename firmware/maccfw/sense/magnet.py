"""Reed and Hall switches: one short pulse as a train's magnet passes.

A magnet acts over 15 mm, which is two readings at 650 mm/s, and noise is over within one. So the
two readings that every input needs are all the proof there is time for. A reed may then open and
close again, so it counts as closed until it has stayed open for a while.
"""

from maccfw.compat import WRAP, const
from maccfw.sense.voting import ARRIVED, BEAM_A, CLEARED, NO_NEWS, Voting

_BOUNCING_MS = const(100)


class Magnet:
    def __init__(self, voting: Voting) -> None:
        self._voting = voting

    def judge(self, detector: int, was: int, now: int, now_ms: int) -> int:
        voting = self._voting
        if now != was:
            voting.since_ms[detector] = now_ms
        is_bouncing = not now and (now_ms - voting.since_ms[detector]) & WRAP < _BOUNCING_MS
        if now == voting.occupied[detector] or is_bouncing:
            return NO_NEWS
        voting.occupied[detector] = now
        return (ARRIVED if now else CLEARED) | BEAM_A << 2
