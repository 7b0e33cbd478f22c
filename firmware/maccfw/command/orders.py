"""The dispatcher's orders. Each is checked whole, and then either carried out or refused."""

from maccfw import codes
from maccfw.act.functions import FUNCTIONS
from maccfw.compat import TYPE_CHECKING, const
from maccfw.cruise.driver import AUTOMATIC
from maccfw.report.status import CHANNEL_DEAD, CHANNEL_ISOLATED, LINE_STOP_BUTTON
from maccfw.sense.voting import BOTH
from maccfw.supervise import states
from maccfw.supervise.readiness import refuse

if TYPE_CHECKING:
    from collections.abc import Callable

    from maccfw.act.driver import Station
    from maccfw.command.calibration import Calibration
    from maccfw.command.show import Show
    from maccfw.report.journal import Journal
    from maccfw.report.status import Status
    from maccfw.sense.inputs import Inputs
    from maccfw.supervise.readiness import Readiness

_LEAST_LIMIT_MM_S = const(10)
_MOST_LIMIT_MM_S = const(2000)
_NOBODY = const(-1)
_NOT_WHILE_CALIBRATING = (codes.ORDER_START, codes.ORDER_HOLD, codes.ORDER_PARK)


class Orders:
    def __init__(
        self,
        inputs: "Inputs",
        show: "Show",
        readiness: "Readiness",
        calibration: "Calibration",
        station: "Station",
        status: "Status",
        journal: "Journal",
    ) -> None:
        self.maintenance = False  # the laptop wants MicroPython's prompt
        self._inputs = inputs
        self._station = station
        self._show = show
        self._tracking = show.tracking
        self._blocks = show.authority.blocks
        self._failsafe = show.failsafe
        self._readiness = readiness
        self._calibration = calibration
        self._status = status
        self._journal = journal
        # For each order: the kind of subject that it takes, and what carries it out.
        self._orders: dict[int, tuple[int, Callable[[int, int], int]]] = {
            codes.ORDER_START: (_NOBODY, self._start),
            codes.ORDER_HOLD: (_NOBODY, self._hold),
            codes.ORDER_STOP: (_NOBODY, self._stop),
            codes.ORDER_RESET: (_NOBODY, self._reset),
            codes.ORDER_PARK: (_NOBODY, self._park),
            codes.ORDER_CRUISE: (codes.SUBJECT_TRAIN, self._cruise),
            codes.ORDER_RESTRICT: (codes.SUBJECT_DETECTOR, self._restrict),
            codes.ORDER_UNRESTRICT: (codes.SUBJECT_DETECTOR, self._unrestrict),
            codes.ORDER_CLOSE: (codes.SUBJECT_DETECTOR, self._close),
            codes.ORDER_OPEN: (codes.SUBJECT_DETECTOR, self._open),
            codes.ORDER_LOCATE: (codes.SUBJECT_TRAIN, self._locate),
            codes.ORDER_ISOLATE: (codes.SUBJECT_CHANNEL, self._isolate),
            codes.ORDER_RESTORE: (codes.SUBJECT_CHANNEL, self._restore),
            codes.ORDER_WITHDRAW: (codes.SUBJECT_TRAIN, self._withdraw),
            codes.ORDER_FUNCTION: (codes.SUBJECT_TRAIN, self._function),
            codes.ORDER_CALIBRATE: (codes.SUBJECT_TRAIN, calibration.drive),
            codes.ORDER_MAINTENANCE: (_NOBODY, self._maintain),
            codes.ORDER_WATCH: (_NOBODY, calibration.watch),
            codes.ORDER_PROVE: (_NOBODY, calibration.prove),
        }
        self._counts = {
            codes.SUBJECT_TRAIN: len(show.drivers),
            codes.SUBJECT_DETECTOR: len(status.blocks),
            codes.SUBJECT_CHANNEL: len(status.channels),
        }

    def add(self, order: int, kind: int, count: int, do: "Callable[[int, int], int]") -> None:
        """At boot: an order that only some layouts have, for `count` subjects of a new kind."""
        self._orders[order] = kind, do
        self._counts[kind] = count

    def obey(self, order: int, subject: int, value: int) -> int:
        """Return 0, or the reason for refusing and its subject."""
        if order not in self._orders:
            return codes.REFUSED_UNKNOWN_ORDER
        kind, carry_out = self._orders[order]
        index = subject - kind
        if subject == codes.SUBJECT_ALL and codes.ORDER_RESTRICT <= order <= codes.ORDER_UNRESTRICT:
            index = _NOBODY
        elif kind != _NOBODY and not 0 <= index < self._counts[kind]:
            return codes.REFUSED_UNKNOWN_SUBJECT
        barred = self._calibration.active and order in _NOT_WHILE_CALIBRATING
        answer = codes.REFUSED_WRONG_STATE if barred else carry_out(index, value)
        if not answer:
            self._journal.record(codes.ENTRY_ORDER, order, subject, value)
        elif order == codes.ORDER_START:  # there may be no laptop to hear the answer
            self._journal.record(
                codes.ENTRY_WARNING, codes.CAUSE_START_REFUSED, answer >> 8, answer
            )
        return answer

    def _event(self, event: int) -> int:
        answer = self._failsafe.refusal(event)
        self._failsafe.happen(event)
        return answer

    def _start(self, _index: int, _value: int) -> int:
        if self._status.state == codes.STATE_IDLE:
            self._show.finish_chore()
            answer = self._readiness.refusal()
            if answer:
                return answer
            self._show.set_off()
        return self._event(states.EVENT_START)

    def _hold(self, _index: int, _value: int) -> int:
        return self._event(states.EVENT_HOLD)

    def _stop(self, _index: int, _value: int) -> int:
        self._failsafe.trip(states.EVENT_STOP, codes.CAUSE_STOP_ORDERED, codes.SUBJECT_OPERATOR)
        return 0

    def _maintain(self, index: int, value: int) -> int:
        self.maintenance = True
        return self._stop(index, value)

    def _reset(self, _index: int, _value: int) -> int:
        if self._inputs.lines & LINE_STOP_BUTTON:
            return refuse(codes.REFUSED_STOP_BUTTON, codes.SUBJECT_OPERATOR)
        return codes.REFUSED_WRONG_STATE if self.maintenance else self._event(states.EVENT_RESET)

    def _park(self, _index: int, _value: int) -> int:
        answer = self._failsafe.refusal(states.EVENT_PARK)
        if answer or self._status.state == codes.STATE_PARKING:
            return answer
        self._show.finish_chore()
        if not self._show.parking.is_possible():
            return codes.REFUSED_CANNOT_PARK
        self._show.parking.plan()  # it may have to wait until the trains have turned back
        return self._event(states.EVENT_PARK)

    def _cruise(self, train: int, speed_mm_s: int) -> int:
        if not AUTOMATIC <= speed_mm_s <= self._tracking.trains[train].tables.max_mm_s:
            return refuse(codes.REFUSED_OUT_OF_RANGE, codes.SUBJECT_TRAIN + train)
        self._show.drivers[train].by_hand_mm_s = speed_mm_s
        return 0

    def _restrict(self, block: int, speed_mm_s: int) -> int:
        if not _LEAST_LIMIT_MM_S <= speed_mm_s <= _MOST_LIMIT_MM_S:
            return codes.REFUSED_OUT_OF_RANGE
        return self._limit(block, speed_mm_s)

    def _unrestrict(self, block: int, _value: int) -> int:
        return self._limit(block, 0)

    def _limit(self, block: int, speed_mm_s: int) -> int:
        blocks = self._blocks
        if block == _NOBODY:
            for each in range(len(blocks.named)):
                blocks.restrict(each, speed_mm_s)
        elif blocks.named[block]:
            blocks.restrict(block, speed_mm_s)
        else:
            return codes.REFUSED_UNKNOWN_SUBJECT
        return 0

    def _close(self, block: int, _value: int) -> int:
        if not self._blocks.named[block]:
            return codes.REFUSED_UNKNOWN_SUBJECT
        self._blocks.close(block, True)
        return 0

    def _open(self, block: int, _value: int) -> int:
        if not self._tracking.voting.occupied[block]:
            self._tracking.diagnosis.clear_obstruction(block)
        self._blocks.close(block, False)
        return 0

    def _function(self, train: int, value: int) -> int:
        if not 0 <= value < 2 * FUNCTIONS:
            return refuse(codes.REFUSED_OUT_OF_RANGE, codes.SUBJECT_TRAIN + train)
        self._station.function(train, value >> 1, value & 1 != 0)
        return 0

    def _withdraw(self, index: int, _value: int) -> int:
        if states.STATION_ON[self._status.state]:
            return codes.REFUSED_WRONG_STATE
        self._show.drivers[index].by_hand_mm_s = AUTOMATIC
        self._show.withdraw(self._tracking.trains[index])
        return 0

    def _locate(self, index: int, value: int) -> int:
        train, detector, way = self._tracking.trains[index], value & 0xFF, value & ~0xFF
        if not (detector < len(self._blocks.named) and 0 <= way <= codes.LOCATE_DOWN):
            return codes.REFUSED_UNKNOWN_SUBJECT
        if states.STATION_ON[self._status.state]:
            return codes.REFUSED_WRONG_STATE
        path, mark = train.path, train.path.first_mark[detector]
        for _ in range(path.count if way and mark >= 0 and not path.folds else 0):
            if path.detector[mark] != detector or path.rising[mark] != (way == codes.LOCATE_UP):
                mark = path.after[mark]
        is_as_asked = mark >= 0 and (not way or path.rising[mark] == (way == codes.LOCATE_UP))
        if not is_as_asked:
            return refuse(codes.REFUSED_NOT_ON_ROUTE, train.subject)
        if not train.fits_at(mark):
            return refuse(codes.REFUSED_OUT_OF_RANGE, train.subject)
        self._calibration.end()
        self._show.place(train, mark)
        return 0

    def _isolate(self, channel: int, _value: int) -> int:
        if not self._status.channels[channel] & CHANNEL_ISOLATED:
            if self._tracking.voting.working[channel >> 1] != BOTH:
                return refuse(codes.REFUSED_LAST_CHANNEL, codes.SUBJECT_CHANNEL + channel)
            self._inputs.isolate(channel)
            self._tracking.diagnosis.count_witnesses(channel >> 1)
            self._tracking.diagnosis.clear_obstruction(channel >> 1)
        return 0

    def _restore(self, channel: int, _value: int) -> int:
        """It counts as a witness again only once it has seen a train pass."""
        if self._status.channels[channel] & CHANNEL_ISOLATED:
            self._status.channels[channel] |= CHANNEL_DEAD
            self._inputs.isolate(channel, False)
            self._tracking.diagnosis.count_witnesses(channel >> 1)
        return 0
