"""The one way to start, and the one way to stop: the ladder, and the latch with its first cause."""

from maccfw import codes
from maccfw.compat import TYPE_CHECKING, const
from maccfw.report.status import LINE_RAILS_LIVE, LINE_STOP_BUTTON
from maccfw.supervise import states

if TYPE_CHECKING:
    from maccfw.act.driver import Station
    from maccfw.report.alarms import Alarms
    from maccfw.report.journal import Journal
    from maccfw.report.status import Status

_LATE_CYCLE_MS = const(50)
_RELAY_OPENS_MS = const(300)  # twice what it should take
_RELAY_CLOSES_MS = const(500)
_PROOF_MS = const(60)  # of dead rails behind a live station
_DEAD_RAILS_MS = const(30)
_STOP_ON_RAILS_MS = const(100)  # a loco with a stay-alive cannot hear a stop on dead rails
# Before 5.6, accessory orders can keep the station from a stop. The overlap allows 100 ms for that.
_HOLD_RELAY_MS = const(100)
_LAST_PACKETS_MS = const(60)  # from the station's answer until the stop has been sent, at most
_LONGEST_STOP_MS = const(200)
_AT_REST_MS = const(300)
_LONG_MS = const(1000000)  # timers stop here, so that they stay small


class Failsafe:
    def __init__(
        self,
        station: "Station",
        status: "Status",
        journal: "Journal",
        alarms: "Alarms",
        braking_ms: int,
    ) -> None:
        self.is_checking = False  # the rails are live, and the start check has yet to finish
        self._station = station
        self._status = status
        self._journal = journal
        self._alarms = alarms
        self._braking_ms = braking_ms  # by when every train must have braked to rest
        self._state_ms = 0
        self._pulseless_ms = 0
        self._lasting_ms = 0  # for how long what this state waits for has been so
        self._dead_ms = 0

    def refusal(self, event: int) -> int:
        """Why this order cannot be taken now; 0 if it can."""
        return max(0, -states.TABLE[self._status.state][event])

    def happen(self, event: int) -> None:
        status = self._status
        state = states.TABLE[status.state][event]
        if state < 0 or state == status.state:
            return
        status.state = state
        self._state_ms = self._lasting_ms = self._dead_ms = 0
        if state == codes.STATE_STOPPING:
            self._station.emergency_stop()
        else:
            self._station.power(states.STATION_ON[state])
        if state == codes.STATE_IDLE:
            status.cause = status.subject = 0
            self._station.clear_fault()
            self._alarms.forget()
        self._journal.record(codes.ENTRY_STATE, state, codes.SUBJECT_CONTROLLER, 0)

    def trip(self, event: int, cause: int, subject: int) -> None:
        status = self._status
        if states.TABLE[status.state][event] == codes.STATE_IDLE:
            return  # the rails are dead, and hands are on the layout
        if not status.cause:
            status.cause = cause
            status.subject = subject
            self._journal.record(codes.ENTRY_TRIP, cause, subject, 0)
        elif cause != status.cause or subject != status.subject:
            self._alarms.warn(cause, subject)
        self.happen(event)

    def step(self, dt_ms: int, lines: int, at_rest: bool) -> bool:
        """Take this cycle's faults and go on with the ladder. Return whether the relay may hold."""
        alarms = self._alarms
        if lines & LINE_STOP_BUTTON:
            self.trip(states.EVENT_STOP, codes.CAUSE_STOP_ORDERED, codes.SUBJECT_OPERATOR)
        if self._station.fault:
            self._blame_station()
        if dt_ms > _LATE_CYCLE_MS:
            alarms.fault(codes.CAUSE_LATE_CYCLE, codes.SUBJECT_CONTROLLER)
        state = self._status.state
        if state != codes.STATE_RUNNING or self._dead_ms or not lines & LINE_RAILS_LIVE:
            self._work(state, dt_ms, lines & LINE_RAILS_LIVE != 0, at_rest)
        if alarms.count:
            self._take_faults()
        state = self._status.state
        pulses = states.RELAY_PULSES[state] or (
            state == codes.STATE_STOPPING and self._stop_waits()
        )
        self._pulseless_ms = 0 if pulses else min(self._pulseless_ms + dt_ms, _LONG_MS)
        return pulses

    def _stop_waits(self) -> bool:
        """A relay that is closed may stay so for a stop that is held up. An open one never may."""
        in_time = not self._pulseless_ms and self._state_ms < _HOLD_RELAY_MS
        return in_time and self._station.stop_is_held_up()

    def _blame_station(self) -> None:
        station = self._station
        foreign = station.fault == codes.CAUSE_FOREIGN_THROTTLE and station.fault_train >= 0
        subject = codes.SUBJECT_TRAIN + station.fault_train if foreign else codes.SUBJECT_STATION
        self._alarms.fault(station.fault, subject)

    def _take_faults(self) -> None:
        alarms = self._alarms
        for index in range(alarms.count):
            cause = alarms.causes[index]
            event = states.EVENT_STALL if cause == codes.CAUSE_STALLED else states.EVENT_FAULT
            self.trip(event, cause, alarms.subjects[index])
        alarms.count = 0

    def _work(self, state: int, dt_ms: int, rails_live: bool, at_rest: bool) -> None:
        self._state_ms = min(self._state_ms + dt_ms, _LONG_MS)
        if states.RAILS_LIVE[state]:
            if not (rails_live or self._dead_ms):
                self._station.suspect_overload()
            self._dead_ms = 0 if rails_live else self._dead_ms + dt_ms
            if self._dead_ms >= _DEAD_RAILS_MS:
                shorted = self._station.draws_heavily()  # the station itself takes 100 ms to say so
                cause = codes.CAUSE_STATION_OVERLOAD if shorted else codes.CAUSE_POWER_LOST
                self._alarms.fault(cause, codes.SUBJECT_STATION)
        if self._is_done(state, dt_ms, rails_live, at_rest):
            self.happen(states.EVENT_DONE)

    def _is_done(self, state: int, dt_ms: int, rails_live: bool, at_rest: bool) -> bool:
        if state == codes.STATE_PROVING:
            should_be_open = self._pulseless_ms >= _RELAY_OPENS_MS
            if should_be_open and rails_live:
                self._alarms.fault(codes.CAUSE_RELAY_WELDED, codes.SUBJECT_RELAY)
                return False
            return self._lasts(should_be_open and self._station.powered, dt_ms) >= _PROOF_MS
        if state == codes.STATE_CLOSING:
            if not rails_live and self._state_ms >= _RELAY_CLOSES_MS:
                self._alarms.fault(codes.CAUSE_POWER_LOST, codes.SUBJECT_RELAY)
            return rails_live and not self.is_checking
        if state == codes.STATE_BRAKING:
            return self._lasts(at_rest, dt_ms) >= _AT_REST_MS or self._state_ms >= self._braking_ms
        return state == codes.STATE_STOPPING and self._stop_is_sent(dt_ms)

    def _stop_is_sent(self, dt_ms: int) -> bool:
        answered_ms = self._lasts(not self._station.stop_is_held_up(), dt_ms)
        due_ms = _STOP_ON_RAILS_MS if answered_ms >= _LAST_PACKETS_MS else _LONGEST_STOP_MS
        return self._state_ms >= due_ms

    def _lasts(self, so: bool, dt_ms: int) -> int:
        self._lasting_ms = self._lasting_ms + dt_ms if so else 0
        return self._lasting_ms
