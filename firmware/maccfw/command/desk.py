"""What is attended to in every cycle, whether or not a laptop is there to give orders."""

from maccfw import codes
from maccfw.command.button import StartButton
from maccfw.compat import TYPE_CHECKING, const
from maccfw.report.status import FIRST_CONTACT, LINE_START_BUTTON
from maccfw.supervise.states import EVENT_STOP

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.command.orders import Orders
    from maccfw.command.show import Show
    from maccfw.report.status import Status
    from maccfw.sense.inputs import Inputs
    from maccfw.supervise.readiness import Readiness

_HAND_OVER_MS = const(400)  # for the ladder, and for the answer to reach the laptop


class Desk:
    def __init__(
        self,
        inputs: "Inputs",
        station: "Station",
        orders: "Orders",
        readiness: "Readiness",
        show: "Show",
        status: "Status",
    ) -> None:
        self.finished = False  # the trains are stopped, and the laptop may have the board
        self._inputs = inputs
        self._station = station
        self._orders = orders
        self._readiness = readiness
        self._show = show
        self._status = status
        self._button = StartButton()
        self._booting = True
        self._leaving_ms = 0

    def attend(self, dt_ms: int) -> None:
        status = self._status
        status.inputs = lines = self._inputs.lines & (1 << FIRST_CONTACT) - 1
        status.station_ready = self._station.ready
        if self._booting and status.station_ready:
            self._booting = False
            if self._station.was_driving:  # so the trains are not at their starts
                self._show.failsafe.trip(
                    EVENT_STOP, codes.CAUSE_RESTARTED, codes.SUBJECT_CONTROLLER
                )
                self._show.tracking.doubt_all()
        status.start_in_doubt = status.state == codes.STATE_IDLE
        if lines & LINE_START_BUTTON or self._button.down:
            order = self._button.order(lines & LINE_START_BUTTON != 0, status.state, dt_ms)
            if order:
                self._orders.obey(order, codes.SUBJECT_OPERATOR, 0)
        elif status.state == codes.STATE_IDLE and not (self._inputs.busy or self._show.chore):
            # This is not done while later stages have trains to move.
            status.start_in_doubt = (
                self._readiness.check_next_part() or self._readiness.refusal() != 0
            )
        if self._orders.maintenance:
            self.count_down(dt_ms)

    def count_down(self, dt_ms: int) -> None:
        if self._orders.maintenance:
            self._leaving_ms += dt_ms
            self.finished = self._leaving_ms >= _HAND_OVER_MS
