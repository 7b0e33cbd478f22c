"""One train as tracking knows it, and the snapshot that the later stages work from."""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.locate.front import Front
from maccfw.locate.odometer import Odometer
from maccfw.locate.rear import LASTING_MM, Rear
from maccfw.profile import Profile
from maccfw.track import PLACED_NEAR_MM

if TYPE_CHECKING:
    from maccfw.config import Table
    from maccfw.locate.rear import Passage
    from maccfw.sense.voting import Voting
    from maccfw.track import Track

_HEARD_STOP_MS = const(30)  # for an emergency stop to reach the decoder
_RELAY_MS = const(150)
_UNHEARD_STOP_MS = const(550)  # at most: to notice a dead link, and for the relay to open


class Position:
    """Distances are past the first beam of `detector`."""

    def __init__(self) -> None:
        self.detector = 0  # the last that saw the front
        self.near_mm = 0
        self.best_mm = 0
        self.far_mm = 0
        self.rear = 0  # the detector from which it holds the track
        self.tail = 0  # the last detector that it seems to have cleared
        self.speed_mm_s = 0
        self.overdue = False


class Train:
    def __init__(
        self,
        layout: "Table",
        index: int,
        track: "Track",
        voting: "Voting",
        passages: "list[Passage]",
        reaction_ms: int,
    ) -> None:
        table = layout["trains"][index]
        self.index = index
        self.subject = codes.SUBJECT_TRAIN + index
        self.length_mm: int = table["length_mm"]
        self.overlap_mm: int = table["overlap_mm"]
        self.profile = Profile(table, reaction_ms)
        self.odometer = Odometer(table, self.profile)
        self.front = Front(layout, index, track, self.profile, self.odometer)
        self.rear = Rear(self.length_mm, track, voting, passages, self.front, self.odometer)
        self.factor = self.front.factor
        self.position = Position()
        self.leader: Train | None = None  # none at the head of a line; itself if alone on a loop
        self.follower: Train | None = None
        self.placed = True  # a person has said where it is, and may still be moving it there
        self.unsure = False  # only a person can say where it is
        self.unseen = False  # it was placed over a lone beam, which may be looking between two cars
        self._track = track
        self._run_on_ms: int = table["run_on_ms"]
        self._reckoned_ms = 0

    def place(self, detector: int) -> None:
        self.front.place(detector)
        self.rear.place(self._track.behind(detector, self.length_mm - PLACED_NEAR_MM))
        self.placed = True
        self.unsure = self.unseen = False
        self.publish()

    def reckon(self, now_ms: int) -> int:
        """Bring front and rear up to date. Return a cause, if the train is not as it should be."""
        self.odometer.advance(now_ms)
        self.front.update((now_ms - self._reckoned_ms) & WRAP)
        self._reckoned_ms = now_ms
        if self.unsure or self.placed:
            return 0
        if self.unseen:
            return codes.CAUSE_LOST if self.front.run_mm() > LASTING_MM else 0
        return self.rear.review() or (codes.CAUSE_STALLED if self.front.stalled else 0)

    def halt(self, now_ms: int, stop_is_heard: bool) -> None:
        self.odometer.advance(now_ms)
        self.front.coast(_UNHEARD_STOP_MS + self._run_on_ms)
        self.odometer.halt(_HEARD_STOP_MS if stop_is_heard else _RELAY_MS + self._run_on_ms)

    def face_about(self) -> None:
        """The track has just been reversed: what was its rear is now its front."""
        track, front = self._track, self.front
        new_front = track.before[self.rear.tail]
        new_rear = track.before[front.detector]
        # From the new front's detector to the old front, if that stood at its own first beam.
        old_mm = track.span_mm(new_rear, front.detector) + track.beams_mm[front.detector]
        ahead_mm = old_mm + self.length_mm - track.span_mm(new_rear, new_front)
        near_mm, far_mm = ahead_mm - front.far_mm, ahead_mm - front.near_mm
        front.restart(new_front, near_mm, ahead_mm - front.best_mm, far_mm)
        self.rear.restart(new_rear)
        self.leader, self.follower = self.follower, self.leader
        self.publish()

    def publish(self) -> None:
        position, front = self.position, self.front
        position.detector = front.detector
        position.near_mm = front.near_mm
        position.best_mm = front.best_mm
        position.far_mm = front.far_mm
        position.rear = self.rear.detector
        position.tail = self.rear.tail
        position.speed_mm_s = self.odometer.speed_tenths * self.factor.best // 10240
        position.overdue = front.overdue
