"""The station as a whole: its serial port, its main loop and its faults."""

import random
from collections.abc import Callable

from macc.world.station.agenda import Agenda
from macc.world.station.commands import Interpreter
from macc.world.station.dialect import VERSIONS
from macc.world.station.framing import Framer, commands_in
from macc.world.station.line import BYTE_US, NEVER, Line
from macc.world.station.locos import Locos
from macc.world.station.output import Output
from macc.world.station.sensors import SCAN_US, Sensors

RING_BYTES = 63  # a ring of 64 keeps one place empty
BOOT_US = 56_000
QUEUE_NOTICE_BYTES = 68  # what 5.6 prints on USB whenever its packet queue grows


class Station:
    """It starts booted, with power off. Times are microseconds, and never go backwards."""

    def __init__(self, rng: random.Random, version: str = "5.6.0") -> None:
        if version not in VERSIONS:
            raise ValueError(f"no simulated station {version}: choose from {', '.join(VERSIONS)}")
        self.next_us = NEVER
        self.powered = False
        self.commands: list[tuple[int, bytes]] | None = None
        self.on_packet: Callable[[int, int, bool], None] = lambda *_: None
        self.on_function: Callable[[int, int, bool], None] = lambda *_: None
        self.to_station = Line(rng)
        self.from_station = Line(rng)
        self._rng = rng
        self._dialect = dialect = VERSIONS[version]
        self._agenda = Agenda()
        self._main = Output(self._agenda, self._set_powered)
        self._locos = Locos(dialect, rng, self._agenda, self._packet_sent, self._function_sent)
        self._sensors = Sensors(self._agenda, rng.randrange(SCAN_US), self._say)
        self._interpreter = Interpreter(dialect, self._locos, self._main, self._sensors)
        self.rails = self._locos.rails
        self._framer = Framer(dialect)
        self._ring = bytearray()
        self._busy_us = 0  # until then the main loop reads nothing
        self._usb_idle_us = 0
        self._queue_slots = 0
        self._serve_us = NEVER
        self._hung = False
        self._booting = False

    @property
    def refresh_us(self) -> int:
        """How long a decoder may have to wait to hear its speed again."""
        return self._locos.refresh_us

    def functions(self, address: int) -> int:
        loco = self._locos.table.get(address)
        return loco.functions if loco else 0

    def write(self, now_us: int, data: bytes) -> None:
        self.advance(now_us)
        data = bytes(data)
        if self.commands is not None:
            self.commands.append((now_us, data))
        self.to_station.send(now_us, data)
        self._plan()

    def read(self, now_us: int) -> bytes:
        if self.next_us <= now_us:
            self.advance(now_us)
        return self.from_station.take(now_us)

    def advance(self, now_us: int) -> None:
        while self.next_us <= now_us:
            if self._agenda.next_us <= self._serve_us:
                self._agenda.run_next()
            else:
                self._serve(self._serve_us)
            self._plan()

    def set_sensor_pin(self, now_us: int, pin: int, level: int) -> None:
        self.advance(now_us)
        self._sensors.set_pin(now_us, pin, level)
        self._plan()

    def reset(self, now_us: int) -> None:
        self.advance(now_us)
        self._agenda.clear()
        self._main.switch(now_us, False)
        self._locos.forget_all()
        self._sensors.forget()
        self._interpreter.prog_on = self._interpreter.joined = False
        self._framer = Framer(self._dialect)
        self._queue_slots = 0
        self._hung, self._booting = False, True
        self._agenda.add(now_us + BOOT_US, self._booted)
        self._plan()

    def set_hung(self, now_us: int, hung: bool) -> None:
        self.advance(now_us)
        if self._hung and not hung:
            self._busy_us = max(self._busy_us, now_us)
            self._sensors.scan_soon(now_us)
        self._hung = self._sensors.frozen = hung
        self._plan()

    def set_short(self, now_us: int, shorted: bool) -> None:
        self.advance(now_us)
        self._main.set_short(now_us, shorted)
        self._plan()

    def foreign_throttle(self, now_us: int, address: int, step: int) -> None:
        self.advance(now_us)
        loco = self._locos.table.get(address)
        forward = loco.forward if loco else True
        self.foreign_command(now_us, f"<t {address} {step} {forward:d}>")

    def foreign_command(self, now_us: int, text: str) -> None:
        """One command from a client on another port. Only what is broadcast reaches ours."""
        self.advance(now_us)
        if self._hung or self._booting:
            return
        for command in commands_in(text.encode()):
            answer = self._interpreter.run(now_us, command)
            if self._interpreter.broadcast and not answer.startswith("<X>"):
                self._say(now_us, answer)
        self._plan()

    def _plan(self) -> None:
        if self._hung or self._booting:
            self._serve_us = NEVER
        elif self._ring:
            self._serve_us = self._busy_us
        else:
            self._serve_us = max(self._busy_us, self.to_station.frame_end_us())
        self.next_us = min(self._serve_us, self._agenda.next_us)

    def _serve(self, now_us: int) -> None:
        """One pass of the main loop. What overfilled the ring while it was busy is lost."""
        ring = self._ring
        ring += self.to_station.take(self._busy_us)[: RING_BYTES - len(ring)]
        if not ring:
            ring += self.to_station.take(now_us)
        self._busy_us = now_us
        frame = self._framer.next_frame(ring)
        for command in commands_in(frame) if frame else ():
            self._busy_us += 400 + self._rng.getrandbits(9)
            answer = self._interpreter.run(now_us, command)
            if self._locos.queued > self._queue_slots and self._dialect.series >= (5, 6):
                self._queue_slots += 1
                self._print_on_usb(QUEUE_NOTICE_BYTES)
            self._say(self._busy_us, answer)
            if self._interpreter.broadcast:
                self._print_on_usb(len(answer))

    def _say(self, now_us: int, text: str) -> None:
        """Printing blocks the main loop until the rest fits in the transmit ring."""
        self.from_station.send(now_us, text.encode())
        self._busy_us = max(self._busy_us, self.from_station.idle_us - RING_BYTES * BYTE_US)

    def _print_on_usb(self, count: int) -> None:
        """Nobody listens there, but its ring holds up the main loop all the same."""
        self._usb_idle_us = max(self._usb_idle_us, self._busy_us) + count * BYTE_US
        self._busy_us = max(self._busy_us, self._usb_idle_us - RING_BYTES * BYTE_US)

    def _booted(self, now_us: int) -> None:
        self._booting = False
        self._ring.clear()
        self.to_station.take(now_us)
        self._busy_us = now_us
        self._say(now_us, self._interpreter.boot_report())

    def _set_powered(self, live: bool) -> None:
        self.powered = live

    def _packet_sent(self, address: int, step: int, forward: bool) -> None:
        if self.powered:
            self.on_packet(address, step, forward)

    def _function_sent(self, address: int, number: int, on: bool) -> None:
        if self.powered:
            self.on_function(address, number, on)
