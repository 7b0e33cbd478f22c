"""The second Pico of the physical rig: the hands of a world that runs on the laptop.

It only ever pulls a line low or lets it go, as detectors and buttons do.
"""

import select
import sys
from struct import pack_into
from time import sleep_us, ticks_diff, ticks_ms, ticks_us

import rigwire as wire
from machine import UART, Pin

LED_GPIO = 25
REST_US = 50


class Hands:
    """The wires to the controller, for the length of one run."""

    def __init__(self, lines: int, uart: int, tx: int, rx: int, deadman: int) -> None:
        self._bits = [1 << gpio for gpio in range(29) if lines >> gpio & 1]
        self._pins = [Pin(gpio, Pin.OPEN_DRAIN, value=1) for gpio in range(29) if lines >> gpio & 1]
        self._low = 0
        self._tx = tx
        self.uart = UART(
            uart, 115200, tx=Pin(tx), rx=Pin(rx, Pin.IN, Pin.PULL_UP), txbuf=1024, rxbuf=1024
        )
        self._deadman = Pin(deadman, Pin.IN, Pin.PULL_DOWN)
        self.edges = 0
        self.edge_us = ticks_us()

    def watch(self) -> None:
        if self._deadman.value() != self.edges & 1:
            self.edges = (self.edges + 1) & 0xFF
            self.edge_us = ticks_us()

    def pull_low(self, low: int) -> None:
        changed = low ^ self._low
        self._low = low
        if changed:
            for index in range(len(self._bits)):
                if changed & self._bits[index]:
                    self._pins[index].value(0 if low & self._bits[index] else 1)

    def leave(self) -> None:
        self.pull_low(0)
        self.uart.deinit()
        Pin(self._tx, Pin.IN)


class Requests:
    """Reads the laptop's requests, and passes over anything else."""

    def __init__(self) -> None:
        self.data = bytearray(wire.REQUEST_SIZE)
        self._first = memoryview(self.data)[:1]
        self._rest = memoryview(self.data)[1:]
        self._read = sys.stdin.buffer.readinto  # type: ignore[union-attr]
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)

    def waiting(self) -> bool:
        for _ in self._input.ipoll(0):
            return True
        return False

    def take(self) -> bool:
        """The rest came in the same packet. Polling for each byte would take 10 ms a request."""
        self._read(self._first)
        if self.data[0] != wire.START:
            return False
        self._read(self._rest)
        return self.data[-1] == wire.END and self.field(wire.AT_COUNT) <= wire.MAX_BYTES

    def field(self, at: int) -> int:
        return self.data[at] ^ wire.FIELD

    def word(self) -> int:
        data, at = self.data, wire.AT_WORD
        low = data[at] & 0x7F | (data[at + 1] & 0x7F) << 7 | (data[at + 2] & 0x7F) << 14
        return low | (data[at + 3] & 0x7F) << 21 | (data[at + 4] & 1) << 28


class Rig:
    def __init__(self) -> None:
        self._requests = Requests()
        self._hands: "Hands | None" = None
        self._heard_ms = ticks_ms()
        self._led = Pin(LED_GPIO, Pin.OUT, value=0)
        self._answer = bytearray(wire.ANSWER_SIZE + wire.MAX_BYTES)
        self._tail = memoryview(self._answer)[wire.ANSWER_SIZE :]
        self._write = sys.stdout.buffer.write

    def turn(self) -> None:
        if self._hands:
            self._hands.watch()
        if self._requests.waiting():
            if self._requests.take():
                kind = self._requests.field(wire.AT_KIND)
                self._reply(kind if self._obey(kind) else wire.REFUSED)
        elif self._hands and ticks_diff(ticks_ms(), self._heard_ms) > wire.SILENCE_MS:
            self.leave()
        else:
            sleep_us(REST_US)

    def leave(self) -> None:
        if self._hands:
            self._hands.leave()
        self._hands = None
        self._led.value(0)

    def _obey(self, kind: int) -> bool:
        self._heard_ms = ticks_ms()
        request, hands = self._requests, self._hands
        if hands and wire.KIND_STEP <= kind <= wire.KIND_STEP_CTRL_C:
            hands.pull_low(request.word())
            count = request.field(wire.AT_COUNT)
            hands.uart.write(request.data, wire.AT_BYTES, count)  # type: ignore[call-arg]
            if kind == wire.KIND_STEP_CTRL_C:
                hands.uart.write(wire.CTRL_C)
            return True
        self.leave()
        if kind != wire.KIND_TAKE:
            return kind == wire.KIND_LEAVE
        uart, tx, rx, deadman = [request.field(wire.AT_BYTES + index) for index in range(4)]
        try:
            self._hands = Hands(request.word(), uart, tx, rx, deadman)
        except ValueError:  # no such pins
            return False
        self._led.value(1)
        return True

    def _reply(self, kind: int) -> None:
        hands, answer = self._hands, self._answer
        edge_us, edges, count = ticks_us(), 0, 0
        if hands:
            edge_us, edges = hands.edge_us, hands.edges
            count = min(hands.uart.any(), wire.MAX_BYTES)
            if count:
                count = hands.uart.readinto(self._tail, count) or 0
        pack_into(
            wire.ANSWER, answer, 0, wire.MARK, wire.VERSION, kind, ticks_us(), edge_us, edges, count
        )
        self._write(answer, 0, wire.ANSWER_SIZE + count)  # type: ignore[call-overload]


rig = Rig()
try:
    while True:
        rig.turn()
finally:
    rig.leave()
