"""Where one train calls: its station stops, or its start position when the show is parked."""

from array import array

from maccfw.compat import TYPE_CHECKING, const
from maccfw.profile import ONE, TOP_STEP
from maccfw.track import PLACED_MM

if TYPE_CHECKING:
    from maccfw.config import Table
    from maccfw.locate.train import Train
    from maccfw.track import Track

NOT_PARKING = const(-1)

_ARRIVED_MM = const(15)  # at rest this near the mark, it does not move up
_ORDER_MS = const(120)  # from a decision to the decoder, on average
_START_UP_MS = const(2500)  # lost to braking and pulling away
_SOUND_MS = const(1500)


class Timetable:
    def __init__(self, layout: "Table", train: "Train", track: "Track") -> None:
        self.start: int = layout["trains"][train.index]["start"]
        self.calling = False  # there is a mark ahead, or it stands at one
        self.to_go_mm = 0
        self.dwell_ms = 0
        self.sound_ms = 0  # the departure function is on while this runs down
        self.park_in = NOT_PARKING  # detectors still to pass
        self.parked = False
        self._train = train
        self._track = track
        self._detector = self.start
        self._served = True  # the stop in this block
        self._past_mm = array("H", [0] * track.count)
        self._dwells_ms = array("i", [0] * track.count)
        for stop in layout["stops"]:
            if train.index in stop["trains"]:
                self._past_mm[stop["detector"]] = stop["past_mm"]
                self._dwells_ms[stop["detector"]] = stop["dwell_ms"]
        self._next_stop = _next_stops(track, self._past_mm)
        self._stop = -1

    def restart(self) -> None:
        """The train has been placed, or has reversed."""
        self._detector = self._train.position.detector
        self._served = True
        self.dwell_ms = 0

    def park(self, detectors: int) -> None:
        self._count_detectors()
        self.park_in = detectors
        self.parked = False

    def depart(self) -> None:
        self.sound_ms = _SOUND_MS

    def update(self, dt_ms: int) -> int:
        """Return the highest step from which momentum still stops it at its mark."""
        self._count_detectors()
        if self.sound_ms:
            self.sound_ms = max(0, self.sound_ms - dt_ms)
        if self.dwell_ms:
            self.dwell_ms = max(0, self.dwell_ms - dt_ms)
            if self.dwell_ms:
                return 0
            self.depart()
        self._find_mark()
        if not self.calling:
            return TOP_STEP
        train = self._train
        if self.to_go_mm <= _ARRIVED_MM and not (train.odometer.level or train.odometer.step):
            self._arrive()
            return 0
        rest_mm = self.to_go_mm - train.position.speed_mm_s * _ORDER_MS // 1000
        if rest_mm <= 0:
            return 0
        profile = train.profile
        return profile.step_within(profile.brake_mm, rest_mm * ONE // train.factor.best) or (
            profile.first_step if self.to_go_mm > _ARRIVED_MM else 0
        )

    def delay_ms(self, within_mm: int) -> int:
        """The time that it will lose before it has run this far; -1 if it will not get there."""
        if self.dwell_ms:
            return self.dwell_ms + _START_UP_MS
        if not self.calling or self.to_go_mm > within_mm:
            return 0
        return self._dwells_ms[self._stop] + _START_UP_MS if self.park_in == NOT_PARKING else -1

    def _count_detectors(self) -> None:
        detector = self._train.position.detector
        if detector != self._detector:
            if self.park_in > 0:
                passed = self._track.blocks_between(self._detector, detector)
                self.park_in = max(0, self.park_in - passed)
            self._detector = detector
            self._served = False

    def _find_mark(self) -> None:
        track, here = self._track, self._detector
        if self.park_in != NOT_PARKING:
            self.calling = self.park_in <= track.count
            self._aim(self.start, PLACED_MM, self.park_in == 0)
            return
        is_here = self._past_mm[here] > 0 and not self._served
        self._stop = stop = here if is_here else self._next_stop[here]
        self.calling = stop >= 0 and not track.down
        if self.calling:
            self._aim(stop, self._past_mm[stop], is_here)

    def _aim(self, detector: int, past_mm: int, is_here: bool) -> None:
        position = self._train.position
        if is_here:
            self.to_go_mm = past_mm - position.best_mm
        else:  # err on the short side, until the mark's own detector has seen it
            front_mm = min(position.far_mm, self._track.block_mm[position.detector])
            self.to_go_mm = self._track.onward_mm(position.detector, detector) + past_mm - front_mm

    def _arrive(self) -> None:
        self.to_go_mm = 0
        if self.park_in == NOT_PARKING:
            self._served = True
            self.dwell_ms = max(self._dwells_ms[self._stop], 1)
        else:
            self.parked = True


def _next_stops(track: "Track", past_mm: "array[int]") -> list[int]:
    """For each detector, the next one after it that has a stop; or -1."""
    stops = [-1] * track.count
    stop, detector = -1, 0
    for _ in range(2 * track.count):
        stop = detector if past_mm[detector] else stop
        detector = track.before[detector]
        stops[detector] = stop = -1 if detector == track.last else stop
    return stops
