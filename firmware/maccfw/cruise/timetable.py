"""Where one train calls: its station stops, or its start position when the show is parked."""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.tables.path import PLACED_MM
from maccfw.tables.profile import ONE, TOP_STEP

if TYPE_CHECKING:
    from maccfw.locate.train import Train
    from maccfw.tables.layout import Stop

NOT_PARKING = const(-1)

_ARRIVED_MM = const(15)  # at rest this near the spot, it does not move up
_STOPPING_MM = const(20)  # nor this near, once it has been told to stop
_ORDER_MS = const(120)  # from a decision to the decoder, on average
_START_UP_MS = const(2500)  # lost to braking and pulling away
_SOUND_MS = const(1500)


class Timetable:
    def __init__(self, train: "Train") -> None:
        self.calling = False  # there is a spot ahead to stop at, or it stands at one
        self.to_go_mm = 0
        self.dwell_ms = 0
        self.sound_ms = 0  # the departure function is on while this runs down
        self.park_in = NOT_PARKING  # marks still to pass
        self.parked = False
        self._train = train
        self._mark = 0
        self._stop: Stop | None = None  # the next on this leg
        self._stop_is_here = False  # in the block of its front
        self.restart()

    def restart(self) -> None:
        """The train has been placed, or has turned back."""
        self._count_marks()
        self.dwell_ms = 0
        self._find_next_stop(1)

    def park(self, marks: int) -> None:
        self._count_marks()
        self.park_in = marks
        self.parked = False

    def depart(self) -> None:
        self.sound_ms = _SOUND_MS

    def update(self) -> int:
        """Return the highest step from which momentum still stops it at its spot."""
        train = self._train
        if train.position.mark != self._mark:
            self._count_marks()
        if self.sound_ms:
            self.sound_ms = max(0, self.sound_ms - train.turn_ms)
        if self.dwell_ms:
            self.dwell_ms = max(0, self.dwell_ms - train.turn_ms)
            if self.dwell_ms:
                return 0
            self.depart()
        if self.park_in != NOT_PARKING:
            self.calling = self.park_in <= train.path.count
            self._aim(train.tables.start, PLACED_MM, self.park_in == 0)
        elif self._stop is None:
            self.calling = False
        else:
            self.calling = True
            self._aim(self._stop.mark, self._stop.past_mm, self._stop_is_here)
        return self._step_to_call() if self.calling else TOP_STEP

    def delay_ms(self, within_mm: int) -> int:
        """The time that it will lose before it has run this far; -1 if it will not get there."""
        if self.dwell_ms:
            return self.dwell_ms + _START_UP_MS
        if not self.calling or self.to_go_mm > within_mm:
            return 0
        if self.park_in != NOT_PARKING:
            return -1
        return self._stop.dwell_ms + _START_UP_MS if self._stop else 0

    def _step_to_call(self) -> int:
        train, profile = self._train, self._train.profile
        is_there = self.to_go_mm <= (_ARRIVED_MM if train.odometer.step else _STOPPING_MM)
        if is_there and not (train.odometer.level or train.odometer.step):
            self._arrive()
            return 0
        rest_mm = self.to_go_mm - train.speed_mm_s() * _ORDER_MS // 1000
        if rest_mm <= 0 or (is_there and not train.odometer.step):
            return 0
        return profile.step_within(profile.brake_mm, rest_mm * ONE // train.pace.best) or (
            0 if is_there else profile.first_step
        )

    def _count_marks(self) -> None:
        mark = self._train.position.mark
        if mark != self._mark:
            if self.park_in > 0:
                passed = self._train.path.marks_between(self._mark, mark)
                self.park_in = max(0, self.park_in - passed)
            self._mark = mark
            self._find_next_stop(0)

    def _find_next_stop(self, least_marks: int) -> None:
        path = self._train.path
        self._stop, nearest = None, path.reach[self._mark] + 1
        for stop in self._train.tables.stops:
            marks = (stop.mark - self._mark - least_marks) % path.count + least_marks
            if marks < nearest:
                self._stop, nearest = stop, marks
        self._stop_is_here = nearest == 0

    def _aim(self, mark: int, past_mm: int, is_here: bool) -> None:
        path, position = self._train.path, self._train.position
        if is_here:
            self.to_go_mm = past_mm - position.best_mm
        else:  # err on the short side, until the spot's own detector has seen it
            front_mm = min(position.far_mm, path.block_mm[position.mark])
            self.to_go_mm = (path.span_mm(position.mark, mark) or path.lap_mm) + past_mm - front_mm

    def _arrive(self) -> None:
        self.to_go_mm = 0
        if self.park_in != NOT_PARKING:
            self.parked = True
        elif self._stop:
            self.dwell_ms = max(self._stop.dwell_ms, 1)
            self._find_next_stop(1)
