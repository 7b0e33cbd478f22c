"""Chooses the one command that goes out in a cycle. The most pressing goes first.

Here and in the modules that it calls, a `send` method returns whether it has sent anything.
"""

from maccfw.act import link as commands
from maccfw.act.functions import Functions
from maccfw.act.link import Link
from maccfw.act.locos import Locos
from maccfw.act.power import Power
from maccfw.act.sensors import Sensors
from maccfw.act.stop import HAS_PAUSE, Stop
from maccfw.compat import WRAP, const

_POLL_MS = const(100)
_STARVED_POLL_MS = const(200)  # then it goes ahead of a higher speed
_POLLS_A_ROUND = const(18)  # while power is off, one of them checks that it still is
_SIT_OUT_MS = const(1000)  # a start waits this long for a busy station to catch up
_ZERO_OTHERS_MS = const(1600)  # after that, a start leaves other people's locos as they are
_HAS_CURRENT = const(50000)


class Sender:
    def __init__(
        self, link: Link, locos: Locos, functions: Functions, sensors: Sensors, power: Power
    ) -> None:
        self.stop = Stop(link, locos, power)
        self._link, self._locos, self._power = link, locos, power
        self._functions, self._sensors = functions, sensors
        self._poll_ms = self._polls = self._polled_train = 0

    def send_next(self) -> None:
        """If nothing is due, note for how long that will be so."""
        link = self._link
        if link.idle_ms:
            return
        power, locos, stop = self._power, self._locos, self.stop
        sensors = self._sensors
        poll_age_ms = (link.now_ms - self._poll_ms) & WRAP
        # The test before each call spares the Pico that call, in the usual cycle.
        busy = (
            (power.cut_now and power.send_off())
            or link.awaited
            or (power.rails_died and self._send_current_query())
            or ((power.must_cut or stop.active) and stop.send_stop_or_cut())
            or (link.lagging and self._send_urgent_echo())
            or (not power.wanted and self._send_setup())
            or (stop.owns_pause and stop.send_resume(link.version))
            or (locos.unstopped and stop.send_check())
            or (
                (locos.unsent or locos.to_ask or locos.stray or sensors.doubted)
                and not (stop.active or locos.unstopped)
                and self._send_speed(poll_age_ms)
            )
            or (power.starting and self._send_start())
            or link.backlog
            or (sensors.all and self._send_reading(poll_age_ms))
            or (poll_age_ms >= _POLL_MS and self._send_poll())
            or self._send_spare()
        )
        if busy or stop.active or power.starting or locos.unconfirmed:
            return
        if not (sensors.all and sensors.reading_is_due()):
            link.idle_ms = _POLL_MS - poll_age_ms

    def _send_current_query(self) -> bool:
        self._power.rails_died = False
        return self._link.version >= _HAS_CURRENT and self._link.send(commands.CURRENT, b"<JI>")

    def _send_urgent_echo(self) -> bool:
        """Until an echo comes back nothing else counts as an answer, so it cannot wait long."""
        link = self._link
        if link.last == commands.ECHO:
            due = not (link.answering or self._power.wanted) and link.version != 0
        else:
            due = not link.answering or link.age_ms(link.proved_ms) >= _POLL_MS
        return due and link.send_echo()

    def _send_setup(self) -> bool:
        sensors = self._sensors
        if not self._link.version:
            return self._link.send_status_query()
        if sensors.undefined:
            return sensors.send_definition()
        return not sensors.known and sensors.can_read() and sensors.send_reading()

    def _send_speed(self, poll_age_ms: int) -> bool:
        link, locos, sensors = self._link, self._locos, self._sensors
        # A lost report may hide a train, so it is worth one cycle of any order's time.
        suspect = sensors.doubted and link.last != commands.LEVELS and not locos.unconfirmed
        if suspect and sensors.can_read():
            return sensors.send_reading()
        if locos.urgent & ~locos.to_ask:
            return locos.send_speed(locos.urgent & ~locos.to_ask)
        if locos.stray:
            return locos.send_forget_stray()
        if locos.to_ask:
            return locos.send_query(locos.to_ask)
        poll_is_starved = poll_age_ms >= _STARVED_POLL_MS and not link.backlog
        return locos.unsent != 0 and not poll_is_starved and locos.send_speed(locos.unsent)

    def _send_start(self) -> bool:
        link, locos, power = self._link, self._locos, self._power
        if self.stop.active or locos.unsent or locos.unconfirmed:
            return False
        starting_ms = link.age_ms(power.wanted_ms)
        if locos.others and starting_ms < _ZERO_OTHERS_MS:
            return locos.send_zero_to_other()
        if link.version >= HAS_PAUSE and not power.known_unpaused:
            return link.send(commands.PAUSE, b"<!Q>")
        is_busy = link.may_block and not link.reliable and starting_ms < _SIT_OUT_MS
        return not is_busy and power.send_on()

    def _send_reading(self, poll_age_ms: int) -> bool:
        polls_turn = self._link.last == commands.LEVELS and poll_age_ms >= _POLL_MS
        return not polls_turn and self._sensors.can_read() and self._sensors.send_reading()

    def _send_poll(self) -> bool:
        """In turn: the current, one loco, and the sensors if there are any."""
        link = self._link
        self._poll_ms = link.now_ms
        self._polls = (self._polls + 1) % _POLLS_A_ROUND
        turn = self._polls % (3 if self._sensors.all else 2)
        if not self._polls and not self._power.wanted:
            return link.send_status_query()
        if turn == 0 and link.version >= _HAS_CURRENT:
            return link.send(commands.CURRENT, b"<JI>")
        if turn == 2 and self._sensors.known:
            return self._sensors.send_reading()
        self._polled_train = (self._polled_train + 1) % len(self._locos.trains)
        return self._locos.send_query(1 << self._polled_train)

    def _send_spare(self) -> bool:
        link, locos, power = self._link, self._locos, self._power
        if link.lagging and (link.last != commands.ECHO or link.age_ms(link.proved_ms) >= _POLL_MS):
            return link.send_echo()
        if power.surge_polls and link.version >= _HAS_CURRENT:
            power.surge_polls -= 1
            return self._send_current_query()
        if power.prog_on:
            power.prog_on = False
            return link.send(commands.NOTHING, b"<0 PROG>")  # no change would get no answer
        if self._functions.trains and power.on:
            return self._functions.send(locos.next_train(self._functions.trains))
        if locos.to_audit:
            return locos.send_query(locos.to_audit)
        return link.lagging and link.send_echo()
