"""Where a train's rear has surely got to. Only a proof that the whole train has passed moves it.

When a detector cleared, the front was somewhere beyond. The proof finds the least that this can
have been, from a detector that saw the front: either before, or afterwards by reckoning back.
A stall makes the odometer run ahead, so it can spoil a proof but never forge one.
The one exception is `vouch`, for a jam.
"""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.sense.voting import BOTH, SECOND

if TYPE_CHECKING:
    from maccfw.locate.front import Front
    from maccfw.locate.odometer import Odometer
    from maccfw.sense.voting import Voting
    from maccfw.track import Track

LASTING_MM = const(40)  # a beam that stays clear for this far is not looking between two cars
_CAR_GAP_MM = const(10)
_LAST_CAR_MM = const(20)  # at least: no gap between cars lies nearer than this to the rear
_WIDEST_BEAMS_MM = const(120)
_UNKNOWN_MM = const(1 << 20)
_DOUBTS_TO_TRIP = const(2)
# By the last beams to clear.
_CAUSES = (0, codes.CAUSE_REVERSED, codes.CAUSE_SHORTENED, codes.CAUSE_LOST)


def whole_mm(length_mm: int) -> int:
    """A train seen to be this long counts as whole: half-way to one that has lost a quarter."""
    return length_mm - length_mm // 8


class Passage:
    """What one detector has seen of the train that holds the blocks on both sides of it."""

    def __init__(self) -> None:
        self.seen = 0  # the beams
        self.clear = False
        self.last_beams = 0  # those that cleared last
        self.cleared_at = 0  # by the odometer
        self.most_mm = 0  # of train had passed by then, at the very most
        self.likely_mm = 0  # and at the speed that it has shown of late
        self.fixed_mm = 0  # the part of that which detectors vouch for
        self.run_mm = 0  # and the rest, by the odometer
        self.doubted = False  # each passage counts against the train once


class Rear:
    def __init__(
        self,
        length_mm: int,
        track: "Track",
        voting: "Voting",
        passages: list[Passage],
        front: "Front",
        odometer: "Odometer",
    ) -> None:
        self.detector = 0  # the train holds the track from here
        self.tail = 0  # it seems to have passed this one, proven or not
        self.passages = passages  # all trains share them: each uses only those within its blocks
        self._length_mm = length_mm
        self._whole_mm = whole_mm(length_mm)
        self._short_mm = self._whole_mm - length_mm // 16  # under this it is plainly short
        self._longest_mm = length_mm + length_mm // 8 + LASTING_MM  # beyond this it has stalled
        self._track = track
        self._voting = voting
        self._front = front
        self._odometer = odometer
        self._doubts = 0

    def place(self, detector: int) -> None:
        """Hold the track from this detector to the front. It may overlap another's, as yet."""
        self.tail = detector
        self._proven(detector)

    def restart(self, detector: int) -> None:
        """The same, for track that is its alone; and take the detectors as they are."""
        self.place(detector)
        while detector != self._front.detector:
            detector = self._track.after[detector]
            passage = self.passages[detector]
            passage.seen = self._voting.working(detector)
            passage.clear = not self._voting.covered(detector)
            passage.cleared_at = self._odometer.mm
            passage.most_mm = passage.likely_mm = passage.fixed_mm = _UNKNOWN_MM

    def reached(self, detector: int) -> None:
        self.passages[detector].seen = 0
        self.covered(detector)

    def covered(self, detector: int) -> None:
        passage = self.passages[detector]
        passage.seen |= self._voting.covered(detector)
        passage.clear = False

    def cleared(self, detector: int, beams: int) -> None:
        passage = self.passages[detector]
        passage.clear = True
        passage.doubted = False
        passage.last_beams = beams
        passage.cleared_at = self._odometer.mm
        behind_mm = self._behind_front_mm(detector)
        passage.most_mm = behind_mm + self._front.reach_mm()
        passage.likely_mm = behind_mm + self._front.likely_reach_mm()
        passage.fixed_mm = behind_mm + self._front.near_mm
        passage.run_mm = self._front.run_mm()

    def review(self) -> int:
        """Move up to the furthest detector that is proven. Return a cause if the train is short."""
        cause = 0
        self.tail = detector = self.detector
        while detector != self._front.detector:
            detector = self._track.after[detector]
            passage = self.passages[detector]
            if passage.clear:
                since_mm = (self._odometer.mm - passage.cleared_at) & WRAP
                if since_mm >= LASTING_MM:
                    cause = self._judge(detector, passage, since_mm) or cause
                    whole = detector == self.detector or passage.likely_mm >= self._whole_mm
                    if whole or passage.seen & self._voting.working(detector) == BOTH:
                        self.tail = detector
        return cause

    def looks_short(self) -> bool:
        """For a train that will bring no further proof: it is jammed, or about to reverse."""
        detector = self.detector
        while detector != self._front.detector:
            detector = self._track.after[detector]
            passage = self.passages[detector]
            if passage.clear:
                just_now = (self._odometer.mm - passage.cleared_at) & WRAP < LASTING_MM
                stub_mm = self._stub_mm(detector) if just_now else 0
                if passage.seen == BOTH and passage.likely_mm + stub_mm < self._short_mm:
                    return True
            elif self._behind_front_mm(detector) + self._front.near_mm > self._longest_mm:
                return True  # what covers it is too far back to be coupled
        return False

    def vouch(self) -> bool:
        """For a jam alone: free one block whose proof was spoilt, if two detectors vouch for it.

        Both must have measured the train as whole, and one stall can deceive only one of them.
        """
        witnesses, detector = 0, self.detector
        while detector != self._front.detector:
            detector = self._track.after[detector]
            # One that is still covered counts once a train that had lost a quarter would be past.
            least_mm = self._whole_mm if self.passages[detector].clear else self._short_mm
            witnesses += least_mm <= self._measured_mm(detector) <= self._longest_mm
        if witnesses < 2 or self._doubts or not self._front.factor.lessons:
            return False
        self.detector = self._track.after[self.detector]
        return True

    def measured_short(self) -> bool:
        """For a jam too: whether a lost tail is the likely reason for it."""
        detector = self.detector
        while self._front.factor.lessons and detector != self._front.detector:
            detector = self._track.after[detector]
            if self.passages[detector].clear and self._measured_mm(detector) < self._short_mm:
                return True
        return False

    def _measured_mm(self, detector: int) -> int:
        """How much of the train has passed it, by reckoning forward at its learned speed."""
        passage, front = self.passages[detector], self._front
        if passage.clear:
            return passage.fixed_mm + (passage.run_mm * front.factor.best >> 10)
        fixed_mm = self._behind_front_mm(detector) + front.near_mm
        return fixed_mm + (front.run_mm() * front.factor.best >> 10)

    def _judge(self, detector: int, passage: Passage, since_mm: int) -> int:
        front = self._front
        run_mm = front.run_mm()
        back_mm = since_mm - run_mm  # from the clearing to the anchor, if that came later
        # Two beams are never both between cars. One may be, for as long as a stall lasts.
        two_beams = passage.seen == BOTH and self._voting.working(detector) == BOTH
        least_mm = self._behind_front_mm(detector) + min(front.near_mm, _WIDEST_BEAMS_MM)
        if back_mm > 0:
            least_mm -= back_mm * front.factor.top >> 10
        no_gap = two_beams or back_mm >= LASTING_MM
        needed_mm = self._whole_mm if no_gap else self._length_mm - _LAST_CAR_MM
        if least_mm >= needed_mm and detector != front.detector:
            self._proven(detector)
            return 0
        if two_beams and passage.most_mm + self._stub_mm(detector) < self._whole_mm:
            return _CAUSES[passage.last_beams]
        if back_mm > 0 and no_gap and (two_beams or run_mm >= LASTING_MM):
            return self._doubt(passage)
        return 0

    def _proven(self, detector: int) -> None:
        self.detector = detector
        self._doubts = 0

    def _doubt(self, passage: Passage) -> int:
        """The proof has failed. If reckoning forward agrees, it was not for a stall."""
        if passage.doubted:
            return 0
        passage.doubted = True
        if passage.likely_mm < self._whole_mm:
            self._doubts += _DOUBTS_TO_TRIP if passage.likely_mm < self._short_mm else 1
        return codes.CAUSE_SHORTENED if self._doubts >= _DOUBTS_TO_TRIP else 0

    def _stub_mm(self, detector: int) -> int:
        """A short last car can clear the first beam while the second looks at the gap before it."""
        return self._track.beams_mm[detector] + _CAR_GAP_MM

    def _behind_front_mm(self, detector: int) -> int:
        """From the last beam here that saw the train, to the front's detector."""
        span_mm = self._track.span_mm(detector, self._front.detector)
        if self.passages[detector].seen & SECOND:
            return span_mm - self._track.beams_mm[detector]
        return span_mm
