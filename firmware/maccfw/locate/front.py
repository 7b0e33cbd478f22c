"""Where a train's front may be: an interval past the last detector that saw it."""

from array import array

from maccfw.compat import TYPE_CHECKING, WRAP, const
from maccfw.locate.factor import Factor
from maccfw.profile import TOP_STEP
from maccfw.track import PLACED_FAR_MM, PLACED_MM, PLACED_NEAR_MM

if TYPE_CHECKING:
    from maccfw.config import Table
    from maccfw.locate.odometer import Odometer
    from maccfw.profile import Profile
    from maccfw.track import Track

_SURVEY_MM = const(20)  # a detector may be this far from where the tape measure put it
_LAG_MS = const(100)  # at most: seeing an edge, plus an order reaching the decoder
_SEEING_MS = const(15)  # on average
_STALL_MS = const(5300)  # a short stall, with a little to spare
_LEAST_PATIENCE_MS = const(12000)
_LONG_MS = const(600000)  # timers stop here, so that they stay small


class Front:
    """Distances are past the first beam of `detector`. The anchor is where it was last fixed."""

    def __init__(
        self, layout: "Table", index: int, track: "Track", profile: "Profile", odometer: "Odometer"
    ) -> None:
        self.factor = Factor(profile)
        self.detector = 0
        self.near_mm = 0  # it may have stopped dead at the anchor
        self.best_mm = 0
        self.far_mm = 0
        self.confirmed = True  # by the second beam
        self.overdue = False  # it should be at the next detector by now
        self.missing = False  # and no short stall explains that
        self.stalled = False  # and it has been given three times the block's running time
        self._track = track
        self._profile = profile
        self._odometer = odometer
        self._accel_ms: int = layout["trains"][index]["accel_ms"]
        detectors = layout["detectors"]
        self._latency_ms: array[int] = array("H", [each["latency_ms"] for each in detectors])
        self._may_freeze = bytes([_on_one_plain_chip(layout, each) for each in detectors])
        self._anchor = 0  # the odometer's reading there
        self._anchor_best_mm = 0
        self._anchor_likely_mm = 0
        self._anchor_far_mm = 0
        self._peak_step = 0
        self._since_ms = 0
        self._driven_ms = 0
        self._running_ms = 0
        self._lesson_detector = -1  # where the run began from which the next factor is learned
        self._lesson_mm = 0
        self._lesson_anchor = 0

    def run_mm(self) -> int:
        """By the odometer, since the anchor."""
        return (self._odometer.mm - self._anchor) & WRAP

    def reach_mm(self) -> int:
        """The furthest that its orders can have taken it."""
        return self._anchor_far_mm + (self.run_mm() * self._profile.fastest >> 10)

    def likely_reach_mm(self) -> int:
        """The same, at the speed that it has shown of late."""
        return self._anchor_likely_mm + (self.run_mm() * self.factor.top >> 10)

    def runaway_reach_mm(self) -> int:
        """The furthest that it can be, whatever its decoder does."""
        top_mm_s = self._profile.speed_tenths[TOP_STEP] * self._profile.fastest // 10240
        return self._anchor_far_mm + top_mm_s * (self._since_ms // 100 + 2) // 10

    def place(self, detector: int) -> None:
        self.restart(detector, PLACED_NEAR_MM, PLACED_MM, PLACED_FAR_MM)
        if not self.factor.lessons:
            self._begin_lesson()

    def restart(self, detector: int, near_mm: int, best_mm: int, far_mm: int) -> None:
        """Take up a position that no beam has given."""
        self._enter(detector)
        self._fix(near_mm, best_mm, far_mm + _SURVEY_MM)
        self._anchor_likely_mm = far_mm
        self._lesson_detector = -1
        self.confirmed = True

    def reach(self, detector: int, beam_mm: int, confirmed: bool) -> None:
        """A beam of the next detector has seen it."""
        self._enter(detector)
        self._fix_at_beam(beam_mm, beam_mm + self._doubt_mm(detector))
        self.confirmed = confirmed
        if confirmed:
            self._learn()

    def confirm(self) -> None:
        """The second beam has followed the first. It is the better witness, if they differ."""
        beams_mm = self._track.beams_mm[self.detector]
        self.factor.crossed(beams_mm, self.run_mm())
        self._fix_at_beam(beams_mm, max(self.reach_mm(), beams_mm + self._doubt_mm(self.detector)))
        self.confirmed = True
        self._learn()

    def coast(self, coast_ms: int) -> None:
        """Power is being cut, and it may not hear the stop."""
        speed_mm_s = self._odometer.speed_tenths * self._profile.fastest // 10240
        self._anchor_far_mm += speed_mm_s * coast_ms // 1000
        if speed_mm_s:
            self._lesson_detector = -1

    def update(self, dt_ms: int) -> None:
        track, odometer = self._track, self._odometer
        run_mm = (odometer.mm - self._anchor) & WRAP
        following = track.after[self.detector]
        next_mm = track.block_mm[self.detector]
        self._since_ms = min(self._since_ms + dt_ms, _LONG_MS)
        if odometer.level or self.missing:
            self._driven_ms = min(self._driven_ms + dt_ms, 3 * _LONG_MS)
            self._peak_step = max(self._peak_step, odometer.step)

        best_mm = self._anchor_best_mm + (run_mm * self.factor.best >> 10)
        self.best_mm = min(best_mm, next_mm)
        self.far_mm = self._anchor_far_mm + (run_mm * self._profile.fastest >> 10)
        if best_mm <= next_mm:
            self._running_ms = min(self._driven_ms, _LONG_MS)
        if self.far_mm > next_mm:
            self._wait_at(following, next_mm + track.beams_mm[following], best_mm, run_mm)

    def _wait_at(self, following: int, last_beam_mm: int, best_mm: int, run_mm: int) -> None:
        """By its orders it may have reached the next detector, which has seen nothing."""
        self.overdue = best_mm > last_beam_mm + (last_beam_mm >> 4)
        if self.overdue and not self.missing:
            # After a stall it may have to gather speed again.
            lost_ms = _STALL_MS + self._accel_ms * self._peak_step // TOP_STEP
            lost_mm = self._profile.speed_tenths[self._peak_step] // 10 * lost_ms // 1000
            least_mm = self.near_mm + ((run_mm - lost_mm) * self.factor.low >> 10)
            self.missing = least_mm > last_beam_mm + self._doubt_mm(following)
        if self.missing:
            self.stalled = self._driven_ms >= max(_LEAST_PATIENCE_MS, 3 * self._running_ms)
        elif not self._may_freeze[following]:
            # Believe the detector. If it is dead, the next one trips, with an overlap beyond it.
            self.far_mm = min(self.far_mm, last_beam_mm + self._doubt_mm(following))

    def _doubt_mm(self, detector: int) -> int:
        speed_mm_s = self._odometer.speed_tenths * self._profile.fastest // 10240
        return _SURVEY_MM + speed_mm_s * (_LAG_MS + self._latency_ms[detector]) // 1000

    def _enter(self, detector: int) -> None:
        self.detector = detector
        self.overdue = self.missing = self.stalled = False
        self._since_ms = self._driven_ms = self._running_ms = 0
        self._peak_step = max(self._odometer.step, self._odometer.level >> 16)

    def _fix_at_beam(self, beam_mm: int, far_mm: int) -> None:
        self._fix(beam_mm, beam_mm + self._odometer.speed_tenths * _SEEING_MS // 10000, far_mm)

    def _fix(self, near_mm: int, best_mm: int, far_mm: int) -> None:
        self._anchor = self._odometer.mm
        self.near_mm = near_mm
        self.best_mm = self._anchor_best_mm = self._anchor_likely_mm = best_mm
        self.far_mm = self._anchor_far_mm = far_mm

    def _learn(self) -> None:
        if self._lesson_detector >= 0:
            span_mm = self._track.span_mm(self._lesson_detector, self.detector)
            run_mm = (self._anchor - self._lesson_anchor) & WRAP
            self.factor.learn(span_mm + self._anchor_best_mm - self._lesson_mm, run_mm)
        self._begin_lesson()

    def _begin_lesson(self) -> None:
        self._lesson_detector = self.detector
        self._lesson_mm = self._anchor_best_mm
        self._lesson_anchor = self._anchor


def _on_one_plain_chip(layout: "Table", detector: "Table") -> bool:
    """A PCF chip can freeze unnoticed, and take this detector and the next ones with it."""
    sources = {channel[0] for channel in detector["channels"]}
    index = min(sources) - 1
    expanders = layout["expanders"]
    on_one_chip = len(sources) == 1 and 0 <= index < len(expanders)
    return on_one_chip and expanders[index]["chip"] != "mcp23017"
