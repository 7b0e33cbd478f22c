"""How far, and so how fast, each train may go.

An authority ends short of a trip detector, and the train has claimed a whole overlap beyond that
detector. Braking is judged from the far end of the train's front interval. So a train that obeys
never reaches its trip detector, and one that does not is stopped on empty track.

The train ahead may *lend* part of that overlap: track that it has surely left, and still holds only
because a stall has spoilt the proof that it left no cars there. Those could be hit only if the
follower overran as well, which is a second fault. The trip detector itself is never on lent track.
"""

from maccfw.authorise.sections import Sections
from maccfw.codes import REFUSED_NO_OVERLAP
from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.authorise.blocks import Blocks
    from maccfw.authorise.sections import Claim
    from maccfw.locate.diagnosis import Diagnosis
    from maccfw.locate.train import Train
    from maccfw.sense.voting import Voting
    from maccfw.tables.layout import Layout

CLEARANCE_MM = const(20)  # an authority ends no nearer than this to a detector
_SIGHT_MS = const(2000)  # look this much further ahead than braking needs, so cruise can ease off
_SETTLING_MS = const(300)  # be down to a limit this long before its block


class Movement:
    """One train's authority. Distances are past the mark of its front."""

    def __init__(self, claim: "Claim") -> None:
        self.claim = claim
        self.claimed_mm = 0  # to the first step that it cannot claim
        self.borrowed_mm = 0  # its overlap reaches this much further, on track that is lent to it
        self.overlap_marks = 0  # from its trip detector to the end of its claim
        self.end_mm = 0
        self.room_mm = 0  # from the far end of the front interval to the end
        self.step = 0  # the highest speed step that it may be given
        self.barred = False  # it ends at a closed block or an obstruction
        self.slow_mm_s = 0  # the limit, in force or in sight, that holds it back most; or 0
        self.slow_in_mm = 0
        self.ceiling_step = 0
        self.ceiling_factor = 0  # the factor for which that was worked out


class Authority:
    def __init__(
        self,
        layout: "Layout",
        trains: "list[Train]",
        blocks: "Blocks",
        diagnosis: "Diagnosis",
        voting: "Voting",
    ) -> None:
        self.sections = Sections(layout.sections, trains)
        self.movements = [Movement(claim) for claim in self.sections.claims]
        self.blocks = blocks
        for train in trains:
            _set_ceiling(train, self.movements[train.index])
        self._safety_mm = layout.safety_mm
        self._diagnosis = diagnosis
        self._broken = voting.broken

    def take_up_positions(self) -> None:
        self.sections.take_up_positions()

    def prepare(self) -> bool:
        """Do a part of what a start needs. Return False once nothing is left."""
        return False

    def start_refusal(self, train: "Train") -> int:
        return 0 if self.has_overlap(train) else REFUSED_NO_OVERLAP

    def has_overlap(self, train: "Train") -> bool:
        """Whether its next detector could serve as its trip detector."""
        return self._find_trip(train) >= train.path.block_mm[train.position.mark]

    def may_pass(self, train: "Train") -> bool:
        """Whether its trip detector lies beyond its next detector."""
        return self._find_trip(train) > train.path.block_mm[train.position.mark]

    def grant(self, train: "Train") -> Movement:
        movement, profile = self.movements[train.index], train.profile
        trip_mm = self._find_trip(train)
        if movement.ceiling_factor != train.pace.top:
            _set_ceiling(train, movement)
        movement.step = 0 if train.unsure else movement.ceiling_step
        movement.barred = False
        movement.slow_mm_s = 0
        if self.blocks.in_force or self._diagnosis.obstructions:
            self._look_under(train, movement)
            self._look_ahead(train, movement)
        movement.room_mm = room_mm = movement.end_mm - train.position.far_mm
        if train.pace.fastest != profile.fastest:  # it has been early, so it needs more to stop in
            room_mm = room_mm * (profile.fastest >> 3) // (train.pace.fastest + 7 >> 3)
        if profile.stop_mm[movement.step] > room_mm:
            movement.step = profile.step_within(profile.stop_mm, room_mm)
        if self._broken[train.due] and trip_mm <= train.path.block_mm[train.position.mark]:
            movement.step = 0  # until it is known whether that is noise, or the train
        return movement

    def _find_trip(self, train: "Train") -> int:
        """Set where its authority ends, and return the distance to its trip detector."""
        path, movement, claim = train.path, self.movements[train.index], self.sections.update(train)
        end, leader = claim.end, claim.leader
        # A step at the front's own mark is a whole lap away.
        claimed_mm = (path.step_at_mm[end] - path.at_mm[train.position.mark]) % path.lap_mm
        movement.claimed_mm = claimed_mm = claimed_mm or path.lap_mm
        movement.end_mm = claimed_mm - path.end_mm[end]
        movement.overlap_marks = path.overlap_marks[end]
        movement.borrowed_mm = 0
        trip_mm = claimed_mm - path.trip_mm[end]
        if leader is None or leader.position.lent_mm <= 0:
            return trip_mm
        # It gets what it would if that track were freed, as far as the detector at its claim's end;
        # or the one before, if that one may still see the leader.
        step, spare_mm = end, self.sections.lent_mm(claim, leader)
        while step != claim.gate:
            step = (step + 1) % len(path.section)
            beyond_mm = (path.step_at_mm[step] - path.step_at_mm[end]) % path.lap_mm
            if beyond_mm > spare_mm or beyond_mm + leader.position.in_block > path.trip_mm[step]:
                break
            trip_mm = claimed_mm + beyond_mm - path.trip_mm[step]
            movement.borrowed_mm = beyond_mm
            movement.end_mm = claimed_mm + beyond_mm - path.end_mm[step]
            passed = path.marks_between(path.last_mark[end], path.last_mark[step])
            movement.overlap_marks = path.overlap_marks[step] - passed
        return trip_mm

    def _look_under(self, train: "Train", movement: Movement) -> None:
        """A limit holds until the whole train has left its block."""
        path, mark = train.path, train.position.tail
        while True:
            limit_mm_s = self.blocks.limit_after(path, mark)
            if limit_mm_s:
                _limit(train, movement, limit_mm_s, 0)
            if mark == train.position.mark:
                return
            mark = path.after[mark]

    def _look_ahead(self, train: "Train", movement: Movement) -> None:
        """As many blocks as its speed calls for, or as many as remain."""
        path, position, blocks = train.path, train.position, self.blocks
        sight_mm = position.far_mm + train.profile.stop_mm[movement.ceiling_step] + self._safety_mm
        sight_mm += train.tables.max_mm_s * _SIGHT_MS // 1000
        last_mm = min(sight_mm, movement.end_mm + CLEARANCE_MM + self._safety_mm)
        mark = position.mark
        at_mm = path.block_mm[mark]
        while at_mm <= last_mm:
            mark = path.after[mark]
            is_closed = blocks.closed[path.block[mark]] or blocks.closed[path.far_block[mark]]
            if self._diagnosis.obstructed[path.detector[mark]]:
                _bar(movement, at_mm - max(self._safety_mm, CLEARANCE_MM))
            elif is_closed and _can_stop(train, at_mm - position.far_mm):
                _bar(movement, at_mm - CLEARANCE_MM)
            limit_mm_s = blocks.limit_after(path, mark)
            if limit_mm_s:
                _limit(train, movement, limit_mm_s, at_mm - position.far_mm)
            at_mm += path.block_mm[mark]


def _set_ceiling(train: "Train", movement: Movement) -> None:
    """Its most is a true speed, but coarse steps must not keep it below its cruise speed."""
    movement.ceiling_factor = factor = train.pace.top
    movement.ceiling_step = max(
        train.profile.step_under(train.tables.max_mm_s, factor),
        train.profile.step_over(train.tables.cruise_mm_s * 31 >> 5, factor),
    )


def _bar(movement: Movement, end_mm: int) -> None:
    if end_mm <= movement.end_mm:
        movement.end_mm = end_mm
        movement.barred = True


def _limit(train: "Train", movement: Movement, limit_mm_s: int, distance_mm: int) -> None:
    profile = train.profile
    step = profile.step_under(limit_mm_s, train.pace.top)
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
