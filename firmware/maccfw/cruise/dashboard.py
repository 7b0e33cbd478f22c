"""Writes down how each train is doing, when the laptop asks. Nothing reads it back."""

from struct import pack_into

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.driver import AUTOMATIC
from maccfw.report import status, wire

if TYPE_CHECKING:
    from maccfw.cruise.driver import Driver
    from maccfw.locate.train import Train
    from maccfw.tables.layout import Layout

_STEADY_MM_S = const(15)  # about one coarse speed step


class Dashboard:
    def __init__(self, layout: "Layout", drivers: "list[Driver]", shown: status.Status) -> None:
        self._drivers = drivers
        self._status = shown
        self._safety_mm = layout.safety_mm

    def pack(self, index: int, frame: bytearray) -> bool:
        """Put this train's payload in the frame. False if there is no such train."""
        if index >= len(self._drivers):
            return False
        driver = self._drivers[index]
        train, movement = driver.train, driver.movement
        path, position, speed_mm_s = train.path, train.position, train.speed_mm_s()
        gap_mm, gap_state, leader = -1, codes.GAP_STEADY, movement.claim.leader
        if leader is not None:
            gap_mm = driver.spacing_mm(leader) - leader.tables.length_mm
            gap_mm = gap_mm if gap_mm > 0 else 0
            gap_state = self._gap_state(gap_mm, leader, speed_mm_s)
        waits = driver.timetable.dwell_ms or self._status.turning
        flags = (
            (status.TRAIN_UNSURE if train.unsure else 0)
            | (status.TRAIN_OVERDUE if position.overdue else 0)
            | (status.TRAIN_BY_HAND if driver.by_hand_mm_s != AUTOMATIC else 0)
            | (status.TRAIN_DWELLING if waits else 0)
            | (status.TRAIN_WITHDRAWN if train.absent else 0)
            | (0 if train.forward else status.TRAIN_BACKWARD)
            | (status.TRAIN_SEEKING if train.seeking else 0)
        )
        here_mm, length_mm = path.place_mm[position.mark], path.scale_mm
        wraps = not path.folds
        way = 1 if wraps or train.forward else -1
        # fmt: off
        pack_into(
            wire.TRAIN, frame, wire.AT_PAYLOAD, index,
            _on_track_mm(here_mm + way * position.near_mm, length_mm, wraps),
            _on_track_mm(here_mm + way * position.best_mm, length_mm, wraps),
            _on_track_mm(here_mm + way * position.far_mm, length_mm, wraps),
            _on_track_mm(path.place_mm[position.rear] + way * position.rear_mm, length_mm, wraps),
            _on_track_mm(here_mm + way * movement.end_mm, length_mm, wraps),
            path.block[position.mark], speed_mm_s, train.odometer.step,
            train.profile.speed_tenths[movement.step] * train.pace.best // 10240,
            driver.throttle.action, gap_state, gap_mm, flags,
        )
        # fmt: on
        return True

    def _gap_state(self, gap_mm: int, leader: "Train", speed_mm_s: int) -> int:
        if gap_mm < self._safety_mm:
            return codes.GAP_BELOW_SAFE
        opening_mm_s = (0 if leader.position.overdue else leader.speed_mm_s()) - speed_mm_s
        if opening_mm_s > _STEADY_MM_S:
            return codes.GAP_INCREASING
        return codes.GAP_DECREASING if opening_mm_s < -_STEADY_MM_S else codes.GAP_STEADY


def _on_track_mm(place_mm: int, length_mm: int, wraps: bool) -> int:
    if 0 <= place_mm < length_mm:
        return place_mm
    return place_mm % length_mm if wraps else 0 if place_mm < 0 else length_mm
