"""Light beams: makes one detector of two, and says what it has seen once that is more than noise.

A beam that breaks alone is believed when its partner breaks too, or when it has lasted. Noise on
one wire does neither. The detector is then occupied while either beam is broken, so it rides over
the gaps between cars and over a dead channel. The order of the beams gives the direction.
"""

from maccfw.compat import WRAP, const
from maccfw.sense.voting import (
    ARRIVED,
    BOTH,
    CLEARED,
    CROSSED,
    FLICKERED,
    LASTING_MS,
    NO_NEWS,
    UNOPPOSED_MS,
    Voting,
)

_GLIMPSE_MS = const(40)  # the end of a car, and seldom noise
_LEFT = const(4)  # among the glimpsed beams: what they saw was believed, and has gone
_MEMORY_MS = const(500)  # for how long a detector waits for the rest of what it has glimpsed


class Beams:
    def __init__(self, voting: Voting) -> None:
        self._voting = voting
        self._glimpsed = bytearray(len(voting.broken))  # the beam that saw something just before

    def judge(self, detector: int, was: int, now: int, now_ms: int) -> int:
        voting = self._voting
        if voting.occupied[detector]:
            return self._follow(detector, was, now, now_ms)
        age_ms = (now_ms - voting.since_ms[detector]) & WRAP
        if not now:
            if not was:
                return NO_NEWS
            voting.since_ms[detector] = now_ms
            if age_ms >= _GLIMPSE_MS:
                self._glimpsed[detector] = was
            return FLICKERED | was << 2
        if not was:
            if age_ms > _MEMORY_MS:
                self._glimpsed[detector] = 0
            voting.since_ms[detector], age_ms = now_ms, 0
        glimpsed = self._glimpsed[detector] & BOTH
        earlier = was or glimpsed
        if self._glimpsed[detector] & _LEFT and (was or now) == BOTH ^ glimpsed:
            # The partner alone has broken. That may be noise, until it lasts or the first joins it.
            earlier = glimpsed if age_ms >= _GLIMPSE_MS or now == BOTH else 0
        if earlier and now & ~earlier:
            voting.occupied[detector] = BOTH
            return CROSSED | (now & ~earlier) << 2
        lasting_ms = _GLIMPSE_MS if glimpsed else UNOPPOSED_MS
        if glimpsed != BOTH and voting.witnesses[detector] & ~now:
            lasting_ms = LASTING_MS
        if age_ms < lasting_ms:
            return NO_NEWS
        voting.occupied[detector] = now
        return ARRIVED | now << 2

    def _follow(self, detector: int, was: int, now: int, now_ms: int) -> int:
        voting = self._voting
        if not now:
            self._glimpsed[detector] = voting.occupied[detector] | _LEFT  # more of it may yet show
            voting.occupied[detector] = 0
            voting.since_ms[detector] = now_ms
            return CLEARED | was << 2
        new = now & ~voting.occupied[detector]
        if not new:
            return NO_NEWS
        voting.occupied[detector] = BOTH
        return CROSSED | new << 2
