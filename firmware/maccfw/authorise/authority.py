"""How far, and so how fast, each train may go.

An authority ends short of a trip detector, beyond which lies an overlap of free blocks. Braking is
judged from the far end of the train's front interval.
"""

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.authorise.blocks import Blocks
    from maccfw.config import Table
    from maccfw.locate.diagnosis import Diagnosis
    from maccfw.locate.train import Train
    from maccfw.track import Track

CLEARANCE_MM = const(20)  # an authority ends no nearer than this to a detector
_SIGHT_MS = const(2000)  # look this much further ahead than braking needs, so cruise can ease off
_SETTLING_MS = const(300)  # be down to a limit this long before its block


class Movement:
    """One train's authority."""

    def __init__(self, train: "Table") -> None:
        self.end_mm = 0  # past the front's detector
        self.room_mm = 0  # from the far end of the front interval to the end
        self.step = 0  # the highest that it may be given
        self.barred = False  # it ends at a closed block or an obstruction
        self.slow_mm_s = 0  # the limit, in force or in sight, that holds it back most; or 0
        self.slow_in_mm = 0
        self.max_mm_s: int = train["max_mm_s"]
        self.cruise_mm_s: int = train["cruise_mm_s"]
        self.ceiling_step = 0
        self.ceiling_factor = 0  # the factor for which that was worked out


class Authority:
    def __init__(
        self, layout: "Table", track: "Track", blocks: "Blocks", diagnosis: "Diagnosis"
    ) -> None:
        self.movements = [Movement(train) for train in layout["trains"]]
        self._safety_mm: int = layout["safety_mm"]
        self._track = track
        self._blocks = blocks
        self._diagnosis = diagnosis

    def has_overlap(self, train: "Train") -> bool:
        """Whether its next detector could serve as its trip detector."""
        return self._to_trip_mm(train) >= self._track.block_mm[train.position.detector]

    def may_pass(self, train: "Train") -> bool:
        """Whether its trip detector lies beyond its next detector."""
        return self._to_trip_mm(train) > self._track.block_mm[train.position.detector]

    def grant(self, train: "Train") -> Movement:
        movement = self.movements[train.index]
        position, profile = train.position, train.profile
        if movement.ceiling_factor != train.factor.top:
            self._set_ceiling(train, movement)
        movement.end_mm = self._to_trip_mm(train) - CLEARANCE_MM
        if train.leader is not None:
            free_mm = self._free_mm(train, train.leader)
            movement.end_mm = min(movement.end_mm, free_mm - self._safety_mm)
        movement.step = 0 if train.unsure else movement.ceiling_step
        movement.barred = False
        movement.slow_mm_s = 0
        if self._blocks.in_force or self._diagnosis.obstructions:
            self._look_under(train, movement)
            self._look_ahead(train, movement)
        movement.room_mm = movement.end_mm - position.far_mm
        if profile.stop_mm[movement.step] > movement.room_mm:
            movement.step = profile.step_within(profile.stop_mm, movement.room_mm)
        return movement

    def _free_mm(self, train: "Train", leader: "Train") -> int:
        """From the front's detector to the first block that is held."""
        if leader is train:
            return self._track.onward_mm(train.position.detector, train.position.rear)
        return self._track.span_mm(train.position.detector, leader.position.rear)

    def _to_trip_mm(self, train: "Train") -> int:
        track, leader = self._track, train.leader
        if leader is None:
            return track.span_mm(train.position.detector, track.last)
        rear = leader.position.rear
        trip = track.behind(rear, train.overlap_mm)
        return self._free_mm(train, leader) - track.onward_mm(trip, rear)

    def _set_ceiling(self, train: "Train", movement: Movement) -> None:
        """Its most is a true speed, but coarse steps must not keep it below its cruise speed."""
        movement.ceiling_factor = factor = train.factor.top
        movement.ceiling_step = max(
            train.profile.step_under(movement.max_mm_s, factor),
            train.profile.step_over(movement.cruise_mm_s * 31 >> 5, factor),
        )

    def _look_under(self, train: "Train", movement: Movement) -> None:
        """A limit holds until the whole train has left its block."""
        detector = train.position.tail
        while True:
            self._limit(train, movement, self._track.block[detector], 0)
            if detector == train.position.detector:
                return
            detector = self._track.after[detector]

    def _look_ahead(self, train: "Train", movement: Movement) -> None:
        """As many blocks as its speed calls for, or as many as remain."""
        track, position = self._track, train.position
        sight_mm = position.far_mm + train.profile.stop_mm[movement.ceiling_step] + self._safety_mm
        sight_mm += movement.max_mm_s * _SIGHT_MS // 1000
        last_mm = min(sight_mm, movement.end_mm + CLEARANCE_MM + self._safety_mm)
        detector = position.detector
        at_mm = track.block_mm[detector]
        while at_mm <= last_mm:
            detector = track.after[detector]
            block = track.block[detector]
            if self._diagnosis.obstructed[detector]:
                self._bar(movement, at_mm - max(self._safety_mm, CLEARANCE_MM))
            elif self._blocks.closed[block] and _can_stop(train, at_mm - position.far_mm):
                self._bar(movement, at_mm - CLEARANCE_MM)
            self._limit(train, movement, block, at_mm - position.far_mm)
            at_mm += track.block_mm[detector]

    def _bar(self, movement: Movement, end_mm: int) -> None:
        if end_mm <= movement.end_mm:
            movement.end_mm = end_mm
            movement.barred = True

    def _limit(self, train: "Train", movement: Movement, block: int, distance_mm: int) -> None:
        limit_mm_s = self._blocks.limits_mm_s[block]
        if not limit_mm_s:
            return
        profile = train.profile
        step = profile.step_under(limit_mm_s, train.factor.top)
        distance_mm = max(0, distance_mm - limit_mm_s * _SETTLING_MS // 1000)
        if distance_mm:
            step = profile.step_within(profile.stop_mm, profile.stop_mm[step] + distance_mm)
        movement.step = min(movement.step, step)
        # At an easy rate of braking, a mm/s to shed takes about 2 mm.
        pressing = 2 * limit_mm_s + distance_mm < 2 * movement.slow_mm_s + movement.slow_in_mm
        if pressing or not movement.slow_mm_s:
            movement.slow_mm_s = limit_mm_s
            movement.slow_in_mm = distance_mm


def _can_stop(train: "Train", distance_mm: int) -> bool:
    """A train that is braking for a block always can. One that cannot runs through."""
    brake_mm = train.profile.brake_mm[train.odometer.level >> 16] * train.profile.fastest >> 10
    return not train.odometer.level or brake_mm <= distance_mm
