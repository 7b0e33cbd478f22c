"""Works out how far each train has to go, for all to end at their start positions."""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.timetable import NOT_PARKING
from maccfw.tables.path import PLACED_MM

if TYPE_CHECKING:
    from maccfw.cruise.driver import Driver
    from maccfw.locate.train import Train

_LEEWAY_MM = const(30)


class Parking:
    def __init__(self, drivers: "list[Driver]") -> None:
        self.planned = False
        self._drivers = drivers
        self._leaders = [each.movement.claim.leader for each in drivers]  # at their starts
        self._share_a_start = False
        self._to_pass = [0] * len(drivers)  # marks

    def note_starts(self) -> None:
        """A train has been brought in, or taken off."""
        self._share_a_start = False
        for driver in self._drivers:
            train, leader = driver.train, None
            path, start = train.path, train.tables.start
            nearest = path.reach[start] + 1
            for other in self._drivers if not train.absent else ():
                marks = path.marks_between(start, other.train.tables.start)
                if not other.train.absent:
                    self._share_a_start |= not marks and other is not driver
                    if (marks or path.count) < nearest:
                        leader, nearest = other.train, marks or path.count
            self._leaders[train.index] = leader

    def is_possible(self) -> bool:
        """Trains cannot overtake, so they must still be in the order of their starts."""
        for driver in self._drivers:
            claim = driver.movement.claim
            ahead = claim.leader if driver.train.is_on_start_leg() else claim.follower
            if ahead is not self._leaders[driver.train.index]:
                return False
        return not self._share_a_start

    def plan(self) -> bool:
        """False unless every train can reach its start, and stop there, without turning back."""
        to_pass = self._to_pass
        for driver in self._drivers:
            to_pass[driver.train.index] = 0 if driver.train.absent else marks_to_start(driver.train)
        for _ in self._drivers:
            if not self._make_way():
                break
        for driver in self._drivers:
            train = driver.train
            if to_pass[train.index] > train.path.reach[train.position.mark]:
                return False
        for driver in self._drivers:
            driver.timetable.park(to_pass[driver.train.index])
        self.planned = True
        return True

    def cancel(self) -> None:
        self.planned = False
        for driver in self._drivers:
            driver.timetable.park(NOT_PARKING)

    def is_done(self) -> bool:
        for driver in self._drivers:
            if not (driver.timetable.parked or driver.train.absent):
                return False
        return True

    def _make_way(self) -> bool:
        """A train that would park in its follower's way runs a lap more. Return whether any did."""
        to_pass, changed = self._to_pass, False
        for driver in self._drivers:
            train, leader = driver.train, driver.movement.claim.leader
            if leader is not None and leader is not train:
                room_mm = driver.spacing_mm(leader) - _to_go_mm(train, to_pass[train.index])
                while room_mm + _to_go_mm(leader, to_pass[leader.index]) <= 0:
                    to_pass[leader.index] += leader.path.count
                    changed = True
        return changed


def marks_to_start(train: "Train") -> int:
    """The first time round that it can stop there gently."""
    marks = train.path.marks_between(train.position.mark, train.tables.start)
    step = max(train.odometer.step, train.odometer.level >> 16)
    while _to_go_mm(train, marks) + _LEEWAY_MM < 2 * train.profile.stop_mm[step]:
        marks += train.path.count
    return marks


def _to_go_mm(train: "Train", marks: int) -> int:
    path, position = train.path, train.position
    to_go_mm = path.span_mm(position.mark, train.tables.start) + marks // path.count * path.lap_mm
    return to_go_mm + PLACED_MM - position.best_mm
