"""Cruise control: the speed that each train would like.

Each train answers to the difference between the gap ahead of it and the gap behind, so followers
slow and leaders speed up. Authority comes a block at a time, so each also paces itself to arrive
no sooner than the next block is freed, and then has no need to stop.
"""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.plan import Needs, line_speed_mm_s

if TYPE_CHECKING:
    from maccfw.authorise.authority import Movement
    from maccfw.config import Table
    from maccfw.cruise.timetable import Timetable
    from maccfw.locate.train import Train
    from maccfw.track import Track

AUTOMATIC = const(-1)

_DEAD_BAND_MM = const(60)
_EASE_MS = const(2500)  # from the line speed to rest, when there is time
_PATIENCE_MS = const(4000)  # the longest delay that it plans for, without a reason
_OVERDUE_MS = const(4000)
_PATIENCE_LOST_MS = const(1000)  # from one train to the next, so that no wait feeds on itself
_LONGEST_WAIT_MS = const(600000)
_FAR_MM = const(100000)


class Cruise:
    def __init__(
        self,
        layout: "Table",
        trains: list["Train"],
        track: "Track",
        movements: list["Movement"],
        timetables: list["Timetable"],
    ) -> None:
        self._needs = [Needs(each, track, (each.follower or each).overlap_mm) for each in trains]
        self.line_mm_s = line_speed_mm_s(layout, trains, track, self._needs)
        for train in trains:
            self._needs[train.index].settle(train, self.line_mm_s)
        self.by_hand_mm_s = [AUTOMATIC] * len(trains)
        self._track = track
        self._movements = movements
        self._timetables = timetables
        self._crawl_mm_s = max(self.line_mm_s // 16, 1)
        self._twice_easing = max(2000 * self.line_mm_s // _EASE_MS, 1)  # mm/s each second
        self._wished_mm_s = [self.line_mm_s] * len(trains)
        self._wait_ms = [0] * len(trains)  # until its authority grows; -1 if it will not

    def wish(self, train: "Train") -> int:
        """In true mm/s."""
        index = train.index
        movement, timetable = self._movements[index], self._timetables[index]
        speed_mm_s = self.by_hand_mm_s[index]
        if speed_mm_s == AUTOMATIC:
            speed_mm_s = self.line_mm_s + self._answer_mm_s(train)
        self._wait_ms[index] = wait_ms = self._wait_for_authority_ms(train, movement)
        if wait_ms < 0:
            speed_mm_s = self._ease(speed_mm_s, 0, movement.room_mm)
        elif self.by_hand_mm_s[index] == AUTOMATIC:
            speed_mm_s = min(speed_mm_s, self._pace_mm_s(train, movement, wait_ms))
        if movement.slow_mm_s:
            speed_mm_s = self._ease(speed_mm_s, movement.slow_mm_s, movement.slow_in_mm)
        self._wished_mm_s[index] = speed_mm_s
        if timetable.calling:
            return self._ease(speed_mm_s, 0, timetable.to_go_mm)
        return speed_mm_s

    def spacing_mm(self, train: "Train", leader: "Train") -> int:
        """From front to front, by the best estimates."""
        if leader is train:
            return self._track.length_mm
        here, there = train.position, leader.position
        return self._track.span_mm(here.detector, there.detector) + there.best_mm - here.best_mm

    def _answer_mm_s(self, train: "Train") -> int:
        uneven_mm = self._slack_mm(train, train.leader) - self._slack_mm(train.follower, train)
        if -_DEAD_BAND_MM <= uneven_mm <= _DEAD_BAND_MM:
            return 0
        uneven_mm += _DEAD_BAND_MM if uneven_mm < 0 else -_DEAD_BAND_MM
        answer_mm_s = uneven_mm * 100 // (self._needs[train.index].response_ms // 10)
        most_mm_s = self.line_mm_s >> 2
        return max(-most_mm_s, min(most_mm_s, answer_mm_s))

    def _slack_mm(self, train: "Train | None", leader: "Train | None") -> int:
        """The part of a gap that the follower does not need. On a line only a lack counts."""
        if train is None or leader is None:
            return 0
        needed_mm = self._needs[leader.index].wake_mm + self._needs[train.index].stop_mm
        slack_mm = self.spacing_mm(train, leader) - needed_mm
        return slack_mm if self._track.loop else min(slack_mm, 0)

    def _wait_for_authority_ms(self, train: "Train", movement: "Movement") -> int:
        leader = train.leader
        if leader is None or movement.barred:
            return -1
        track, there, index = self._track, leader.position, leader.index
        releases = self._needs[index].release_mm[track.down]
        detector = track.after[there.rear]
        to_go_mm = releases[detector] - track.span_mm(there.rear, there.detector) - there.best_mm
        to_go_mm += track.block_mm[there.rear]
        doubt_mm = self._needs[index].doubt_mm
        unlearnt = not leader.factor.lessons and releases[detector] > leader.length_mm + doubt_mm
        if unlearnt or to_go_mm < -doubt_mm:  # that proof will fail, or has: wait for the next
            to_go_mm += track.block_mm[detector] + releases[track.after[detector]]
            to_go_mm -= releases[detector]
        leader_wait_ms = self._wait_ms[index]
        if leader_wait_ms < 0 and to_go_mm > self._movements[index].room_mm:
            return -1
        to_go_um = 1000 * max(0, to_go_mm)
        most_ms = max(_PATIENCE_MS + to_go_um // self.line_mm_s, leader_wait_ms - _PATIENCE_LOST_MS)
        wait_ms = min(to_go_um // max(self._wished_mm_s[index], 1), most_ms)
        if there.overdue:
            wait_ms = max(wait_ms, _OVERDUE_MS)
        delay_ms = self._timetables[index].delay_ms(to_go_mm)
        return -1 if delay_ms < 0 else min(wait_ms + delay_ms, _LONGEST_WAIT_MS)

    def _pace_mm_s(self, train: "Train", movement: "Movement", wait_ms: int) -> int:
        needs = self._needs[train.index]
        # The interval shrinks at each detector on the way, so there is more room than there seems.
        room_mm = max(movement.room_mm, movement.end_mm - train.position.best_mm - needs.doubt_mm)
        return max(self._crawl_mm_s, room_mm * 1000 // (wait_ms + needs.margin_ms))

    def _ease(self, speed_mm_s: int, down_to_mm_s: int, within_mm: int) -> int:
        """The speed from which gentle braking just suffices, if that is less."""
        square = down_to_mm_s * down_to_mm_s + self._twice_easing * max(0, min(within_mm, _FAR_MM))
        while speed_mm_s * speed_mm_s > square:  # Newton's square root
            speed_mm_s = (speed_mm_s + square // speed_mm_s) >> 1
        return speed_mm_s
