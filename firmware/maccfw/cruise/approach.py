"""Cruise control on a network: a train eases off to reach a junction as its turn comes."""

from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.driver import Driver

if TYPE_CHECKING:
    from maccfw.authorise.authority import Movement
    from maccfw.authorise.junctions import Holding
    from maccfw.locate.train import Train

_LONGEST_EASING_MS = const(25000)  # for a longer wait, it runs up and stops
_ASKING_MS = const(600)  # for the locks to be given, and the station to take an order
_FAR_MM = const(100000)


class NetworkDriver(Driver):
    def __init__(
        self,
        train: "Train",
        movement: "Movement",
        drivers: "list[Driver]",
        holdings: "list[Holding]",
    ) -> None:
        super().__init__(train, movement, drivers)
        self._holdings = holdings

    def _watch_junction(self) -> None:
        movement, holding = self.movement, self._holdings[self.train.index]
        if movement.claim.end != movement.claim.gate or movement.barred:
            return
        wait_ms, other = holding.throw_ms + _ASKING_MS, holding.awaited
        if other is self.train or not (other or holding.is_throwing):
            return
        if other is not None:
            if self._is_awaited():
                return
            driver, to_go_mm = self._drivers[other.index], min(holding.awaited_mm, _FAR_MM)
            delay_ms = driver.timetable.delay_ms(to_go_mm)
            if to_go_mm > driver.movement.room_mm:  # it has a wait of its own
                delay_ms = -1 if driver.wait_ms < 0 else delay_ms + (driver.wait_ms >> 1)
            if delay_ms < 0:
                return
            wait_ms += delay_ms + max(to_go_mm, 0) * 1000 // driver.pacing.line_mm_s
        if wait_ms < _LONGEST_EASING_MS:
            self.wait_ms = wait_ms

    def _is_awaited(self) -> bool:
        """Then it should get on to its last detector, and lose its own time beyond that."""
        train = self.train
        if self.movement.end_mm > train.path.block_mm[train.position.mark]:
            for holding in self._holdings:
                if holding.awaited is train:
                    return True
        return False
