"""The DCC-EX driver: what the controller asks of the station, and what it hears back."""

from maccfw import codes
from maccfw.act import link as commands
from maccfw.act import parser as frames
from maccfw.act.functions import Functions
from maccfw.act.link import SILENT_MS, Link
from maccfw.act.locos import FORWARD, UNKNOWN, Locos
from maccfw.act.power import SURGE_MA, Power
from maccfw.act.sender import Sender
from maccfw.act.sensors import Sensors
from maccfw.compat import TYPE_CHECKING, WRAP, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from maccfw.act.link import Uart

# Parsing is slow on the Pico, and while trains run the cycle has less time to spare.
_BYTES_WHILE_POWERED = const(28)  # the longest answer has 26
_BYTES_OTHERWISE = const(48)
_MOST_BITS = const(30)  # trains and sensors are bits of a small integer
_START_MS = const(2000)  # to stop, zero and switch on: 30 locos need under half of it
_SILENT_AT_START_MS = const(1000)  # the rails are still dead, so a busy station can be sat out

# Versions are major * 10000 + minor * 100 + patch.
_OLDEST = const(40100)
_REPORTS_EACH_TRACK = const(50200)
_QUEUES_PACKETS = const(50514)
_TOO_NEW = const(50700)


class Station:
    """Call `receive` at the start of every cycle and `transmit` at its end."""

    def __init__(self, uart: "Uart", addresses: list[int], sensor_pins: list[int]) -> None:
        if not 0 < len(addresses) <= _MOST_BITS or len(sensor_pins) > _MOST_BITS:
            raise ValueError("number of trains or station sensors")
        if min(addresses) < 1 or max(addresses) > 10239 or len(set(addresses)) < len(addresses):
            raise ValueError("loco address")  # the station would wrap it round to another loco
        self.ready = self.powered = self.unsupported = self.was_driving = self.sensors_known = False
        self.version = 0  # 50600 is 5.6.0; zero until read
        self.busy = False  # something has come in this cycle
        self.fault = self.sensors = 0
        self.fault_train = -1
        # `Accessories` sets this. It returns whether the frame was its own.
        self.overhear: "Callable[[int, list[int]], bool] | None" = None
        self._uart = uart
        self._buffer = bytearray(_BYTES_OTHERWISE)
        self._parser = frames.Parser()
        self._link = link = Link(uart, addresses)
        self._locos = Locos(link, addresses)
        self._functions = Functions(link, addresses)
        self._sensors = Sensors(link, sensor_pins)
        self._power = Power(link)
        sender = Sender(link, self._locos, self._functions, self._sensors, self._power)
        self.transmit = sender.send_next
        self._stop = sender.stop
        self._last_banner = 0
        self._put_off = False
        self._booting = True  # until the first emergency stop is confirmed
        self._stop.begin()

    def order(self, train: int, step: int, forward: bool) -> None:
        """Want a speed. It goes out once `powered`; switching on or a stop zeroes it."""
        if not 0 <= step <= 126:
            raise ValueError("speed step")
        speed = (step and step + 1) | (FORWARD if forward else 0)
        if speed != self._locos.wanted[train]:
            self._locos.order(train, speed)

    def function(self, train: int, number: int, on: bool) -> None:
        self._functions.order(train, number, on)

    def emergency_stop(self) -> None:
        self._stop.begin()
        self._link.idle_ms = 0

    def power(self, on: bool) -> None:
        """Only a change counts: after a fault, power returns by asking for off and then on."""
        if on == self._power.wanted:
            return
        self._power.order(on)
        self._locos.released = self.powered = False
        if not on:  # should somebody else switch on, there must be no speeds to go back to
            self._locos.zero_speeds()
            self._locos.unsent = self._locos.all
            return
        self._stop.begin()
        if self.unsupported:
            self._fail(codes.CAUSE_STATION_UNSUPPORTED, -1)
        elif self.fault or not self.ready:
            self._fail(codes.CAUSE_STATION_SILENT, -1)

    def stop_is_held_up(self) -> bool:
        """Whether the emergency stop may still be waiting behind somebody's accessory orders."""
        return self._link.may_block and self.powered and self._locos.unstopped != 0

    def suspect_overload(self) -> None:
        """The rails have gone dead: ask at once, while the station may still say why."""
        self._power.suspect_overload()

    def draws_heavily(self) -> bool:
        """Whether a large current has been read since `suspect_overload`."""
        return self._power.current_ma >= SURGE_MA

    def clear_fault(self) -> None:
        self.fault = 0
        self.fault_train = -1

    def receive(self, dt_ms: int, hurried: bool = False) -> None:
        """In a `hurried` cycle, an ordinary answer or poll waits for the next, but never twice."""
        link = self._link
        link.now_ms = (link.now_ms + dt_ms) & WRAP
        waiting = self._uart.any()
        is_due = hurried and (waiting > 0 or 0 < link.idle_ms <= dt_ms)
        self._put_off = is_due and not self._put_off and self._can_wait()
        self.busy = waiting > 0 and not self._put_off
        if self._put_off:
            return
        if not waiting and link.idle_ms > dt_ms:
            link.idle_ms -= dt_ms
            return
        link.idle_ms = at = 0
        parser, buffer, locos = self._parser, self._buffer, self._locos
        most = _BYTES_WHILE_POWERED if self.powered else _BYTES_OTHERWISE
        # Asked for more than has come, MicroPython waits up to 3 ms for the next byte.
        count = (waiting and self._uart.readinto(buffer, waiting if waiting < most else most)) or 0
        link.backlog = count == most
        while at < count:
            at = parser.feed(buffer, at, count)
            if parser.kind == frames.LOCO:
                self._handle_loco(parser.numbers)
            elif parser.kind:
                self._handle_frame(parser.kind, parser.numbers)
        if link.backlog and link.answering and (locos.unstopped or not self.powered):
            link.proved_ms = (link.proved_ms + dt_ms) & WRAP  # a long list is not silence
        if link.awaited or parser.damaged or locos.wrong or locos.taken >= 0:
            self._check_answers()
        locos.misaddressed = False
        self._check_deadlines()
        self._publish()

    def _can_wait(self) -> bool:
        return self.powered and not (self._sensors.all or self._stop.active or self._link.lagging)

    def _handle_loco(self, numbers: list[int]) -> None:
        locos = self._locos
        address = numbers[0]
        train = locos.trains.get(address, -1)
        speed = UNKNOWN if numbers[1] < 0 else numbers[2]
        if train < 0:
            self._link.handle_echo(address)
            slows_ours = self._power.starting and self.version >= _QUEUES_PACKETS
            locos.handle_other(address, speed, slows_ours)
        elif numbers[1] < 0 or 0 <= speed < UNKNOWN:
            self._functions.handle_report(train, numbers[3])
            locos.handle_report(train, speed)

    def _handle_frame(self, kind: int, numbers: list[int]) -> None:
        if kind >= frames.ACCEPTED and self.overhear and self.overhear(kind, numbers):
            return
        link, power = self._link, self._power
        if kind == frames.CURRENT:
            if power.handle_currents(numbers, self._parser.count):
                self._fail(codes.CAUSE_STATION_OVERLOAD, -1)
        elif kind <= frames.SENSOR_HIGH:
            self._sensors.handle_level(numbers[0], kind == frames.SENSOR_HIGH)
        elif kind >= frames.TURNOUT:
            self._parser.damaged |= kind == frames.REFUSED
        elif kind == frames.SENSOR_PIN:
            self._sensors.handle_definition(numbers[0], numbers[1], numbers[2])
        elif kind == frames.ACCEPTED:
            link.accept_answer(commands.DEFINE)
        elif kind == frames.BANNER:
            link.accept_answer(commands.STATUS)
            version = min(numbers[0], 99) * 10000 + min(numbers[1], 99) * 100 + min(numbers[2], 99)
            if version == self._last_banner:  # there is no checksum, so read it twice
                self.version = link.version = version
                self.unsupported = not _OLDEST <= version < _TOO_NEW
            self._last_banner = version
        elif kind == frames.BOOTED:
            self._lose_station()
        elif kind <= frames.RESUMED:
            self._handle_pause(kind == frames.PAUSED)
        else:
            self._handle_power(kind)

    def _handle_power(self, kind: int) -> None:
        power = self._power
        power.prog_on |= kind >= frames.BOTH_ON
        if frames.MAIN_ON <= kind <= frames.BOTH_ON:
            if power.handle_on():
                self._locos.release()
                self._functions.send_all_again()
        elif kind == frames.MAIN_OFF or 0 < self.version < _REPORTS_EACH_TRACK:
            if power.on:
                self._lose_station()
            power.handle_off()

    def _handle_pause(self, paused: bool) -> None:
        """Resuming brings the old speeds back, so they are wiped as soon as a pause shows."""
        self._link.accept_answer(commands.PAUSE)
        self._power.known_unpaused = not paused
        if self._stop.owns_pause:
            self._stop.owns_pause = paused or self._stop.pausing
        elif paused or self._power.on:
            self._fail_and_stop(codes.CAUSE_FOREIGN_THROTTLE, -1)

    def _check_answers(self) -> None:
        link, locos, parser = self._link, self._locos, self._parser
        command = link.awaited
        # If something else has come in place of a short answer, there is no point in waiting.
        astray = (command >= commands.CURRENT and parser.damaged) or (
            command >= commands.SPEED and (locos.wrong or locos.misaddressed)
        )
        if command and ((astray and not link.backlog) or link.is_overdue()):
            link.record_miss()
            self._sensors.handle_miss(command)
            if link.train >= 0:
                locos.handle_miss(command, link.train)
            elif command == commands.STOP:
                self._stop.handle_miss()
        if parser.damaged:
            parser.damaged = False
            self._sensors.doubted = self._sensors.all != 0
            locos.to_audit = locos.all
        if locos.wrong and not link.awaited:
            locos.resolve_wrong_speeds()
        train, locos.taken = locos.taken, -1
        if train < 0:
            return
        if locos.wrong_speeds[train] == UNKNOWN:
            self._lose_station()
        elif locos.was_stopped(train):
            self._fail_and_stop(codes.CAUSE_FOREIGN_THROTTLE, train)
        else:
            self._fail(codes.CAUSE_FOREIGN_THROTTLE, train)

    def _check_deadlines(self) -> None:
        link, locos, power = self._link, self._locos, self._power
        silent_ms = (link.now_ms - link.proved_ms) & WRAP
        if link.answering and silent_ms >= (_SILENT_AT_START_MS if power.starting else SILENT_MS):
            link.answering = False
            link.lagging = True
            self._forget_station()
        if not power.wanted or self.fault:
            return
        if not link.answering:
            self._fail(codes.CAUSE_STATION_SILENT, -1)
        elif self._sensors.undefined:
            self._fail(codes.CAUSE_STATION_GARBLED, -1)
        elif power.starting:
            if link.age_ms(power.wanted_ms) >= _START_MS:
                stuck = locos.unstopped | locos.unconfirmed
                self._fail(codes.CAUSE_STATION_GARBLED, locos.next_train(stuck) if stuck else -1)
        elif locos.unconfirmed and locos.overdue_train() >= 0:
            if silent_ms >= SILENT_MS - 50:
                self._fail(codes.CAUSE_STATION_SILENT, -1)
            else:
                self._fail(codes.CAUSE_STATION_GARBLED, locos.overdue_train())

    def _publish(self) -> None:
        link, power, sensors = self._link, self._power, self._sensors
        if self._booting:
            self.was_driving = power.found_on and self._locos.known != 0
            self._booting = self._locos.unstopped != 0 or power.must_cut
        link.may_block = power.wanted and 0 < self.version < _QUEUES_PACKETS
        self.powered = power.on and (self.powered or not link.backlog)  # a list is read first
        self.sensors = sensors.levels
        self.sensors_known = sensors.known and link.answering
        is_stopping = self._booting and (power.found_on or power.must_cut)
        self.ready = self.sensors_known and _OLDEST <= self.version < _TOO_NEW and not is_stopping

    def _lose_station(self) -> None:
        self._power.on = False
        self._fail_and_stop(codes.CAUSE_STATION_RESET, -1)
        self._forget_station()

    def _forget_station(self) -> None:
        self.version = self._link.version = self._last_banner = 0
        self.unsupported = False
        self._sensors.forget()

    def _fail_and_stop(self, cause: int, train: int) -> None:
        """Somebody else has stopped the trains. No order moves them until power is cycled."""
        self._fail(cause, train)
        self._locos.released = False
        self._stop.begin()

    def _fail(self, cause: int, train: int) -> None:
        self._power.starting = False
        if self._power.wanted and not self.fault:
            self.fault, self.fault_train = cause, train
