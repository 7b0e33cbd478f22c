"""Cruise control: the speed that each train would like, and the speed step that comes of it.

Each train answers to the difference between the gap ahead of it and the gap behind, so followers
slow and leaders speed up. Authority comes a block at a time, so each also paces itself to arrive
no sooner than the next block is freed, and then has no need to stop.
"""

from maccfw.compat import TYPE_CHECKING, const, viper
from maccfw.cruise.throttle import Throttle
from maccfw.cruise.timetable import Timetable
from maccfw.locate.train import SEEKING_MM_S

if TYPE_CHECKING:
    from maccfw.authorise.authority import Movement
    from maccfw.locate.train import Train

AUTOMATIC = const(-1)

_DEAD_BAND_MM = const(60)
_FORESIGHT_S = const(3)
_PATIENCE_MS = const(4000)  # the longest delay that it plans for, without a reason
_OVERDUE_MS = const(4000)
_PATIENCE_LOST_MS = const(1000)  # from one train to the next, so that no wait feeds on itself
_LONGEST_WAIT_MS = const(600000)
_FAR_MM = const(100000)
_NEVER = const(-1)


class Driver:
    def __init__(self, train: "Train", movement: "Movement", drivers: "list[Driver]") -> None:
        self.train = train
        self.movement = movement
        self.pacing = pacing = train.tables.pacing
        self.timetable = Timetable(train)
        self.throttle = Throttle(train, pacing.line_mm_s)
        self.by_hand_mm_s = AUTOMATIC
        self.slack_mm = 0  # the part of the gap ahead that it does not need
        self.wished_mm_s = pacing.line_mm_s
        self.wait_ms = 0  # until its authority grows; or _NEVER
        self._drivers = drivers

    def choose_step(self, may_run: bool, rails_live: bool) -> int:
        """Unless it `may_run` it brakes."""
        timetable, most_step, wish_mm_s = self.timetable, 0, 0
        if rails_live:
            most_step = timetable.update()
            if self.movement.step < most_step:
                most_step = self.movement.step
        if may_run:
            wish_mm_s = self.wished_mm_s = self.wish()
            if self.train.unseen:
                wish_mm_s = min(wish_mm_s, self.train.creep_mm_s)
            elif self.train.seeking:
                wish_mm_s = min(wish_mm_s, SEEKING_MM_S)
            elif self.train.front.missing:
                wish_mm_s = min(wish_mm_s, self.pacing.line_mm_s * 3 // 4)
            if timetable.calling:
                wish_mm_s = _ease(wish_mm_s, 0, timetable.to_go_mm, self.pacing.twice_easing)
        return self.throttle.follow(wish_mm_s, most_step)

    def wish(self) -> int:
        """In true mm/s."""
        movement, leader = self.movement, self.movement.claim.leader
        self.slack_mm, self.wait_ms = 0, _NEVER
        if leader is not None:
            self._watch(self._drivers[leader.index])
        else:
            self._watch_junction()
        speed_mm_s = self.by_hand_mm_s
        if speed_mm_s == AUTOMATIC:
            speed_mm_s = self._even_out_gaps_mm_s()
            if self.wait_ms != _NEVER and not self.train.position.overdue:
                speed_mm_s = self._pace_mm_s(speed_mm_s)
        if self.wait_ms == _NEVER:
            speed_mm_s = _ease(speed_mm_s, 0, movement.room_mm, self.pacing.twice_easing)
        if movement.slow_mm_s:
            return _ease(
                speed_mm_s, movement.slow_mm_s, movement.slow_in_mm, self.pacing.twice_easing
            )
        return speed_mm_s

    def spacing_mm(self, leader: "Train") -> int:
        """From its front to its leader's, by the best estimates."""
        path, there, movement = leader.path, leader.position, self.movement
        beyond_mm = path.at_mm[there.mark] - path.step_at_mm[movement.claim.leader_step]
        ahead_mm = movement.claimed_mm + beyond_mm % path.lap_mm
        return ahead_mm + there.best_mm - self.train.position.best_mm

    def _watch(self, leader: "Driver") -> None:
        pacing = self.pacing
        slack_mm = self.spacing_mm(leader.train) - leader.pacing.wake_mm - pacing.stop_mm
        self.slack_mm = slack_mm if slack_mm < pacing.most_slack_mm else pacing.most_slack_mm
        if not self.movement.barred:
            self.wait_ms = leader.next_release_ms(self.movement)

    def _watch_junction(self) -> None:
        """No train is ahead of it. Only on a network is there anything else to wait for."""

    def next_release_ms(self, follower: "Movement") -> int:
        """How long until its follower may pass its trip detector; or _NEVER."""
        train, pacing = self.train, self.pacing
        path, position = train.path, train.position
        mark = (
            path.last_mark[follower.claim.leader_step] - follower.overlap_marks + 2
        ) % path.count
        ahead_mm = (path.at_mm[position.mark] - path.at_mm[mark]) % path.lap_mm
        to_go_mm = pacing.release_mm[mark] - ahead_mm - position.best_mm
        if to_go_mm < -pacing.doubt_mm:  # that proof has failed: wait for the next
            to_go_mm = path.block_mm[position.mark] - position.best_mm
        if self.wait_ms == _NEVER and to_go_mm > self.movement.room_mm:
            return _NEVER
        delay_ms = self.timetable.delay_ms(to_go_mm)
        if delay_ms < 0:
            return _NEVER
        least_ms = _OVERDUE_MS if position.overdue else 0
        speed_mm_s = self.wished_mm_s
        if self.timetable.sound_ms:  # it has only just left a platform
            speed_mm_s >>= 1
        speeds_ms = _travel_ms(to_go_mm, speed_mm_s, pacing.line_mm_s, self.wait_ms, least_ms)
        return speeds_ms + delay_ms if speeds_ms + delay_ms < _LONGEST_WAIT_MS else _LONGEST_WAIT_MS

    def _even_out_gaps_mm_s(self) -> int:
        follower, pacing = self.movement.claim.follower, self.pacing
        behind_mm = 0
        if follower is not None:
            driver = self._drivers[follower.index]
            behind_mm = driver.slack_mm
            if driver.by_hand_mm_s > self.wished_mm_s:  # it will not ease off by itself
                behind_mm -= (driver.by_hand_mm_s - self.wished_mm_s) * _FORESIGHT_S
        return _answer_mm_s(self.slack_mm - behind_mm, pacing.line_mm_s, pacing.response_ms)

    def _pace_mm_s(self, speed_mm_s: int) -> int:
        movement, pacing = self.movement, self.pacing
        position, room_mm = self.train.position, movement.room_mm
        if self.train.front_was_seen:
            # The interval shrinks at each detector, so there is more room than there seems.
            room_mm = max(room_mm, movement.end_mm - position.best_mm - pacing.doubt_mm)
        pace_mm_s = room_mm * 1000 // (self.wait_ms + pacing.margin_ms)
        if pace_mm_s >= speed_mm_s:
            return speed_mm_s
        if self._holds_up_follower():
            return max(pace_mm_s, min(speed_mm_s, pacing.line_mm_s))
        return max(pace_mm_s, pacing.line_mm_s // 16, 1)  # it keeps rolling

    def _holds_up_follower(self) -> bool:
        """Then it should reach its next detector soon, and lose its own time beyond that."""
        train, follower = self.train, self.movement.claim.follower
        if follower is None or self.movement.end_mm < train.path.block_mm[train.position.mark]:
            return False
        driver = self._drivers[follower.index]
        return driver.wait_ms > 0 and driver.wished_mm_s < self.pacing.line_mm_s * 3 >> 2


def _answer_mm_s(uneven_mm: int, line_mm_s: int, response_ms: int) -> int:
    """The line speed, give or take a quarter, for a gap ahead that is this much the larger."""
    if -_DEAD_BAND_MM <= uneven_mm <= _DEAD_BAND_MM:
        return line_mm_s
    uneven_mm += _DEAD_BAND_MM if uneven_mm < 0 else -_DEAD_BAND_MM
    answer_mm_s, most_mm_s = uneven_mm * 100 // (response_ms // 10), line_mm_s >> 2
    if answer_mm_s < -most_mm_s:
        return line_mm_s - most_mm_s
    return line_mm_s + (answer_mm_s if answer_mm_s < most_mm_s else most_mm_s)


def _travel_ms(
    to_go_mm: int, speed_mm_s: int, line_mm_s: int, own_wait_ms: int, least_ms: int
) -> int:
    """A slow train is expected to speed up again, unless it is itself waiting for another."""
    to_go_um = 1000 * to_go_mm if to_go_mm > 0 else 0
    most_ms = _PATIENCE_MS + to_go_um // line_mm_s
    if most_ms < own_wait_ms - _PATIENCE_LOST_MS:
        most_ms = own_wait_ms - _PATIENCE_LOST_MS
    travel_ms = to_go_um // (speed_mm_s or 1)
    if travel_ms > most_ms:
        travel_ms = most_ms
    return travel_ms if travel_ms > least_ms else least_ms


@viper
def _ease(speed_mm_s: int, down_to_mm_s: int, within_mm: int, twice_easing: int) -> int:
    """The speed from which gentle braking just suffices, if that is less."""
    square = down_to_mm_s * down_to_mm_s
    if within_mm > 0:
        square += twice_easing * (within_mm if within_mm < _FAR_MM else _FAR_MM)
    while speed_mm_s * speed_mm_s > square:  # Newton's square root
        speed_mm_s = (speed_mm_s + square // speed_mm_s) >> 1
    return speed_mm_s
