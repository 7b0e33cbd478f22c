"""The station as a whole: its serial port, its main loop and its faults."""

import itertools
import random
from collections import deque
from collections.abc import Callable
from functools import partial

from macc.world.station.accessories import Accessories
from macc.world.station.agenda import Agenda
from macc.world.station.commands import Interpreter
from macc.world.station.dialect import DIALECTS
from macc.world.station.framing import REFUSED, Command, Framer, commands_in
from macc.world.station.line import BYTE_US, NEVER, Line
from macc.world.station.locos import REPORT_US, Locos
from macc.world.station.output import Output
from macc.world.station.sensors import SCAN_US, Sensors
from macc.world.station.turnouts import Turnouts

RING_BYTES = 63  # a ring of 64 keeps one place empty
BOOT_US = 56_000
QUEUE_NOTICE_BYTES = 68  # what 5.6 prints on USB whenever its packet queue grows


class Station:
    """It starts booted, with power off. Times are microseconds, and never go backwards."""

    def __init__(self, rng: random.Random, version: str = "5.6.0") -> None:
        if version not in DIALECTS:
            raise ValueError(f"no simulated station {version}: choose from {', '.join(DIALECTS)}")
        self.next_us = NEVER
        self.powered = False
        self.commands: list[tuple[int, bytes]] | None = None
        self.on_packet: Callable[[int, int, bool], None] = lambda *_: None
        self.on_function: Callable[[int, int, bool], None] = lambda *_: None
        self.on_accessory: Callable[[int, bool], None] = lambda *_: None  # linear address, thrown
        self.on_turnout: Callable[[int, bool], None] = lambda *_: None  # id, thrown
        self.to_station = Line(rng)
        self.from_station = Line(rng)
        self._rng = rng
        self._dialect = dialect = DIALECTS[version]
        self._agenda = Agenda()
        self._main = Output(self._agenda, self._set_powered)
        self._locos = Locos(dialect, rng, self._agenda, self._packet_sent, self._function_sent)
        self._sensors = Sensors(self._agenda, rng.randrange(SCAN_US), self._say)
        self._accessories = Accessories(
            dialect, rng, self._agenda, self._locos, self._accessory_sent
        )
        self._turnouts = Turnouts(dialect, self._accessories, lambda *move: self.on_turnout(*move))
        self._interpreter = Interpreter(
            dialect, self._locos, self._main, self._sensors, self._accessories, self._turnouts
        )
        self.rails = self._locos.rails
        self._framer = Framer(dialect)
        self._ring = bytearray()
        self._accessory_orders: deque[Callable[[int], str]] = deque()  # each returns its broadcast
        self._other_ports_turn = False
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

    @property
    def prog_powered(self) -> bool:
        return self._interpreter.prog_on

    @property
    def paused(self) -> bool:
        return self._locos.paused

    def functions(self, address: int) -> int:
        loco = self._locos.table.get(address)
        return loco.functions if loco else 0

    def define_turnout(self, turnout_id: int) -> None:
        """A servo in the station's sketch. Each reset stores it as closed, and moves nothing."""
        self._turnouts.define_in_sketch(turnout_id)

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
        self._accessories.forget()
        self._turnouts.reset()
        self._interpreter.prog_on = self._interpreter.joined = False
        self._interpreter.mode_of_b = "PROG"
        self._accessory_orders.clear()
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

    def set_short(self, now_us: int, shorted: bool, dead: bool = False) -> None:
        self.advance(now_us)
        self._main.set_short(now_us, shorted, dead)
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
                self._answer(max(now_us, self._busy_us), command, answer)
        self._plan()

    def add_idle_locos(self, now_us: int, addresses: list[int]) -> None:
        """Another throttle has called these up. That is not broadcast, and they stay for good."""
        for address in addresses:
            self.foreign_command(now_us, f"<t {address} 0 1>")

    def add_other_locos(self, count: int, ours: list[int]) -> None:
        """As an earlier session left the table, before time begins."""
        others = (address for address in itertools.count(1000) if address not in ours)
        self.add_idle_locos(0, list(itertools.islice(others, count)))

    def foreign_accessories(self, now_us: int, count: int, announced: bool) -> None:
        """A burst from another port, for other turnouts. `<H>` announces `<T>`, but not `<a>`."""
        others = (each for each in itertools.count(1) if each not in self._turnouts.in_sketch)
        answers = [f"<H {each} 1>\n" * announced for each in itertools.islice(others, count)]
        self._queue_orders(now_us, [partial(self._throw_other, answer) for answer in answers])

    def foreign_accessory(self, now_us: int, linear_address: int, thrown: bool) -> None:
        """Another throttle sends `<a>`, of which our port hears nothing."""
        self._queue_orders(now_us, [partial(self._throw, ("a", (linear_address, int(thrown))))])

    def foreign_turnout(self, now_us: int, turnout_id: int, thrown: bool) -> None:
        """Another throttle sends `<T>`, which is broadcast if it changes the stored state."""
        self._queue_orders(now_us, [partial(self._throw, ("T", (turnout_id, int(thrown))))])

    def _throw(self, command: Command, now_us: int) -> str:
        answer = self._interpreter.run(now_us, command)
        return "" if answer == REFUSED else answer

    def _throw_other(self, answer: str, now_us: int) -> str:
        self._accessories.send(now_us, None)
        return answer

    def _queue_orders(self, now_us: int, orders: list[Callable[[int], str]]) -> None:
        self.advance(now_us)
        self._accessory_orders += orders
        self._busy_us = max(self._busy_us, now_us)
        self._plan()

    def _plan(self) -> None:
        if self._hung or self._booting:
            self._serve_us = NEVER
        elif self._ring or self._accessory_orders:
            self._serve_us = self._busy_us
        else:
            self._serve_us = max(self._busy_us, self.to_station.frame_end_us())
        self.next_us = min(self._serve_us, self._agenda.next_us)

    def _serve(self, now_us: int) -> None:
        """The main loop takes one command from each port in turn."""
        self._other_ports_turn = bool(self._accessory_orders) and not self._other_ports_turn
        if self._other_ports_turn:
            answer = self._accessory_orders.popleft()(now_us)
            self._work_on_command()
            self._say(self._busy_us, answer)
        else:
            self._serve_our_port(now_us)

    def _collect(self, until_us: int) -> None:
        """What overfilled the ring while the main loop was busy is lost."""
        self._ring += self.to_station.take(until_us)[: RING_BYTES - len(self._ring)]

    def _work_on_command(self) -> None:
        blocked_us = self._sensors.blocked_until_us = self._locos.waveform.blocks_until_us
        self._busy_us = max(self._busy_us, blocked_us) + 400 + self._rng.getrandbits(9)

    def _serve_our_port(self, now_us: int) -> None:
        ring = self._ring
        self._collect(self._busy_us)
        if not ring:
            ring += self.to_station.take(now_us)
        self._busy_us = now_us
        frame = self._framer.next_frame(ring)
        for command in commands_in(frame) if frame else ():
            answer = self._interpreter.run(now_us, command)
            self._work_on_command()
            if self._locos.queued > self._queue_slots and self._dialect.series >= (5, 6):
                self._queue_slots += 1
                self._print_on_usb(QUEUE_NOTICE_BYTES)
            self._answer(self._busy_us, command, answer)

    def _answer(self, now_us: int, command: Command, answer: str) -> None:
        """A stop lists the locos, which is slow work."""
        lines = answer.splitlines(keepends=True) if command[0] == "!" else [answer]
        for index, line in enumerate(lines):
            at_us = now_us + index * REPORT_US
            self._say(at_us, line)
            if self._interpreter.broadcast and line:
                self._busy_us = max(self._busy_us, at_us)
                self._print_on_usb(len(line))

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

    def _accessory_sent(self, linear_address: int, thrown: bool) -> None:
        if self.powered:
            self.on_accessory(linear_address, thrown)

    def _function_sent(self, address: int, number: int, on: bool) -> None:
        if self.powered:
            self.on_function(address, number, on)
