"""Input chips on I2C. A reading that cannot be trusted is never passed on."""

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from machine import I2C

NO_READING = const(-1)

_MISSES_TO_FAIL = const(2)  # one disturbed transfer is not a failed chip
_PROOFS_TO_RECOVER = const(3)  # a frozen chip passes every other one

# The MCP23017's registers. Each has port B's after port A's.
_IODIR = const(0x00)
_IPOL = const(0x02)
_IOCON = const(0x0A)
_GPPU = const(0x0C)
_GPIO = const(0x12)
_OLAT = const(0x14)
_PROBE_PINS = const(0x8080)  # GPA7 and GPB7, which the maker allows only as outputs

# A register, then what to write there. `writeto_mem` would join the two on the heap.
_SET_UP = (
    bytes((_IOCON, 0x00)),
    bytes((_IPOL, 0x00, 0x00)),
    bytes((_GPPU, 0x7F, 0x7F)),
    bytes((_IODIR, 0x7F, 0x7F)),
)
_PROBE_A = bytes((_OLAT, 0x80, 0x00))
_PROBE_B = bytes((_OLAT, 0x00, 0x80))


class Expander:
    """A PCF8574 or PCF8575. It has no registers, so only silence shows that it has failed."""

    def __init__(self, bus: "I2C", address: int, ports: int) -> None:
        self.failed = False
        self._bus = bus
        self._address = address
        self._buffer = bytearray(ports)
        self._all_inputs = b"\xff" * ports
        self._misses = 0
        self._proofs = 0
        self._exercise(True)

    def read(self, its_turn: bool) -> int:
        """The pins as one word, or NO_READING. In its turn the chip is put to the test as well."""
        if self.failed and not its_turn:
            return NO_READING
        try:
            word = self._word()
        except OSError:
            word = NO_READING
        if word == NO_READING:
            self._misses = min(self._misses + 1, _MISSES_TO_FAIL)
            self._proofs = 0
            self.failed = self.failed or self._misses == _MISSES_TO_FAIL
        elif self.failed:
            self._proofs += 1
            self.failed = self._proofs < _PROOFS_TO_RECOVER
            word = NO_READING
        else:
            self._misses = 0
        if its_turn:
            self._exercise(self.failed)
        return word

    def _exercise(self, set_up: bool) -> None:
        try:
            self._write(set_up)
        except OSError:
            pass  # the next reading shows it

    def _word(self) -> int:
        buffer = self._buffer
        self._bus.readfrom_into(self._address, buffer)
        return buffer[0] | buffer[-1] << 8

    def _write(self, set_up: bool) -> None:
        if set_up:
            self._bus.writeto(self._address, self._all_inputs)


class Mcp23017(Expander):
    """Two spare pins are driven opposite ways, swapped in each turn and checked in each reading.

    A chip that repeats itself, or has lost its set-up, cannot follow them.
    """

    def __init__(self, bus: "I2C", address: int) -> None:
        self._probe = 0x0080
        super().__init__(bus, address, 2)

    def _word(self) -> int:
        buffer = self._buffer
        self._bus.readfrom_mem_into(self._address, _GPIO, buffer)
        word = buffer[0] | buffer[1] << 8
        return word if word & _PROBE_PINS == self._probe else NO_READING

    def _write(self, set_up: bool) -> None:
        self._probe ^= _PROBE_PINS
        if set_up:
            for message in _SET_UP:
                self._bus.writeto(self._address, message)
        self._bus.writeto(self._address, _PROBE_A if self._probe & 0x80 else _PROBE_B)
