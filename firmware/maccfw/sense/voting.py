"""Makes one detector of two channels, and says what it has seen.

A detector is covered while either beam is broken, so it rides over the gaps between cars and over
a dead channel. The order in which the beams break gives the direction.
"""

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.config import Table

# The beams, in the order in which a train meets them.
FIRST = const(1)
SECOND = const(2)
BOTH = const(3)

# The kinds of evidence. Each comes with the beams that changed.
ARRIVED = const(0)  # something is at a detector that was clear
FORWARD = const(1)  # and now it has gone on from the first beam to the second
BACKWARD = const(2)  # or from the second to the first
CLEARED = const(3)  # nothing is seen there now. This may only be a gap between cars.

_AS_MET = ((0, FIRST, SECOND, BOTH), (0, SECOND, FIRST, BOTH))  # from a and b, up and down a line


class Voting:
    """After `vote`, the first `count` places of the three lists hold this cycle's evidence."""

    def __init__(self, layout: "Table") -> None:
        detectors = layout["detectors"]
        self.count = 0
        self.detectors = bytearray(len(detectors))
        self.kinds = bytearray(len(detectors))
        self.beams = bytearray(len(detectors))
        # These have a bit for channel a and one for channel b.
        self._working = bytearray([(1 << len(each["channels"])) - 1 for each in detectors])
        self._heard = bytearray(len(detectors))
        self._covered = bytearray(len(detectors))
        self._joined = bytearray(len(detectors))  # both have been broken since it was last clear
        self._waiting = bytearray(len(detectors))
        self._changed = bytearray(len(detectors))
        self._changes = 0
        self._as_met = _AS_MET[0]

    def covered(self, detector: int) -> int:
        """The broken beams. One that has just been isolated no longer counts."""
        return self._as_met[self._covered[detector] & self._working[detector]]

    def working(self, detector: int) -> int:
        """The beams that are fitted, and not isolated."""
        return self._as_met[self._working[detector]]

    def channel(self, detector: int, beam: int) -> int:
        return 2 * detector + (self._as_met[beam] >> 1)

    def reverse(self, down: bool) -> None:
        self._as_met = _AS_MET[down]

    def hear(self, channel: int, occupied: bool) -> None:
        detector, side = channel >> 1, 1 << (channel & 1)
        self._heard[detector] = self._heard[detector] & ~side | (side if occupied else 0)
        self._note(detector)

    def isolate(self, channel: int) -> None:
        self._working[channel >> 1] &= ~(1 << (channel & 1))
        self._note(channel >> 1)

    def vote(self) -> None:
        """Both channels have been heard by now, so changes in one cycle count as simultaneous."""
        self.count = 0
        for index in range(self._changes):
            detector = self._changed[index]
            self._waiting[detector] = False
            was = self._covered[detector]
            self._covered[detector] = now = self._heard[detector] & self._working[detector]
            if now == was:
                continue
            if not now:
                self._tell(detector, CLEARED, was)
            elif not was:
                self._joined[detector] = now == BOTH
                self._tell(detector, ARRIVED, now)
            elif now & ~was and not self._joined[detector]:
                self._joined[detector] = True
                onward = self._as_met[was] == FIRST
                self._tell(detector, FORWARD if onward else BACKWARD, now & ~was)
        self._changes = 0

    def _note(self, detector: int) -> None:
        if not self._waiting[detector]:
            self._waiting[detector] = True
            self._changed[self._changes] = detector
            self._changes += 1

    def _tell(self, detector: int, kind: int, sides: int) -> None:
        self.detectors[self.count] = detector
        self.kinds[self.count] = kind
        self.beams[self.count] = self._as_met[sides]
        self.count += 1
