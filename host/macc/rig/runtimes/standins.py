"""As much of MicroPython's modules as the firmware uses, joined to the world."""

import errno
from functools import partial
from types import SimpleNamespace

from macc.rig.runtimes.chip import Chip

GPIO_IN = 0xD0000004
UART_BUFFER = 256
USB_BUFFER = 256
USB_WRITE_TIMEOUT_US = 500_000
LONGEST_WATCHDOG_MS = 8388
IN, OUT, PULL_UP = 0, 1, 1
POLLIN, POLLOUT = 1, 4


def stand_ins(chip: Chip) -> dict[str, SimpleNamespace]:
    serial = UsbSerial(chip)
    pin = partial(Pin, chip)
    vars(pin).update(IN=IN, OUT=OUT, PULL_UP=PULL_UP)
    return {
        "machine": SimpleNamespace(
            Pin=pin,
            I2C=partial(I2c, chip),
            UART=partial(Uart, chip),
            WDT=partial(Watchdog, chip),
            mem32=Memory(chip),
            freq=lambda _hz: None,
            reset=chip.reset,
        ),
        "time": SimpleNamespace(
            ticks_ms=chip.ticks_ms,
            ticks_us=chip.ticks_us,
            ticks_add=chip.ticks_add,
            ticks_diff=chip.ticks_diff,
            sleep_us=chip.sleep_us,
            sleep_ms=lambda span_ms: chip.sleep_us(1000 * span_ms),
        ),
        "select": SimpleNamespace(poll=partial(Poll, chip), POLLIN=POLLIN, POLLOUT=POLLOUT),
        "sys": SimpleNamespace(stdin=serial, stdout=serial, modules={}),
        "micropython": SimpleNamespace(
            kbd_intr=partial(setattr, chip, "interrupt_byte"), heap_lock=lambda: None
        ),
        "os": SimpleNamespace(urandom=chip.noise.randbytes),
        "gc": SimpleNamespace(collect=lambda: None, threshold=lambda _bytes: None),
    }


class Pin:
    def __init__(
        self, chip: Chip, gpio: int, mode: int = -1, pull: int = -1, *, value: int = 0
    ) -> None:
        self.gpio = gpio
        self._chip = chip
        self._output = mode == OUT
        if mode != -1:
            chip.readable &= ~(1 << gpio)
            chip.readable |= (self._output or pull == PULL_UP) << gpio
            chip.world.drive_pin(gpio, value if self._output else None)

    def value(self, level: int | None = None) -> int | None:
        chip = self._chip
        if level is None:
            return (chip.world.gpio_levels() & chip.readable) >> self.gpio & 1
        if self._output and not chip.ended:
            chip.world.drive_pin(self.gpio, level)
        return None

    __call__ = value


class Memory:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip

    def __getitem__(self, address: int) -> int:
        chip = self._chip
        if address == GPIO_IN:
            return chip.world.gpio_levels() & chip.readable
        return chip.scratch.get(address, 0)

    def __setitem__(self, address: int, word: int) -> None:
        self._chip.scratch[address] = word


class I2c:
    def __init__(self, chip: Chip, _bus: int, *, sda: Pin, **_settings: object) -> None:
        self._write = partial(chip.world.i2c_write, sda.gpio)
        self._read = partial(chip.world.i2c_read, sda.gpio)

    def writeto(self, address: int, data: bytes, _stop: bool = True) -> int:
        if not self._write(address, data):
            raise OSError(errno.EIO)
        return len(data)

    def readfrom_into(self, address: int, buffer: bytearray) -> None:
        data = self._read(address, len(buffer))
        if data is None:
            raise OSError(errno.EIO)
        buffer[:] = data

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._write(address, b"%c" % register)
        self.readfrom_into(address, buffer)


class Uart:
    def __init__(
        self, chip: Chip, *_unit: int, rxbuf: int = UART_BUFFER, **_settings: object
    ) -> None:
        self._chip = chip
        self._size = rxbuf
        self._received = b""

    def any(self) -> int:
        if data := self._chip.world.uart_read():
            self._received = (self._received + data)[: self._size]  # an overrun is silent
        return len(self._received)

    def readinto(self, buffer: bytearray, most: int | None = None) -> int | None:
        count = min(self.any(), len(buffer), len(buffer) if most is None else most)
        buffer[:count] = self._received[:count]
        self._received = self._received[count:]
        return count or None

    def write(self, buffer: bytes, *span: int) -> int:
        data = _part_of(buffer, span)
        if not self._chip.ended:
            self._chip.world.uart_write(data)
        return len(data)


class Watchdog:
    def __init__(self, chip: Chip, timeout: int = 5000) -> None:
        if timeout > LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self._chip = chip
        self._timeout_us = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        self._chip.watchdog_us = self._chip.world.now_us + self._timeout_us


class UsbSerial:
    """Both `sys.stdin` and `sys.stdout`. As on the board, a call blocks until it can be met."""

    def __init__(self, chip: Chip) -> None:
        self.buffer = self
        self._chip = chip
        self._usb = chip.bench.usb

    def readinto(self, buffer: bytearray) -> int:
        waiting, count = self._usb.to_board, len(buffer)
        while len(waiting) < count:
            self._chip.sleep_us(1000)
        buffer[:] = waiting[:count]
        del waiting[:count]
        return count

    def write(self, buffer: bytes, *span: int) -> int:
        data, usb = _part_of(buffer, span), self._usb
        if usb.connected and not self._chip.ended:
            room = len(data) if usb.reading else max(0, USB_BUFFER - len(usb.from_board))
            usb.from_board += data[:room]
            if room < len(data):
                self._chip.sleep_us(USB_WRITE_TIMEOUT_US)
        return len(data)


class Poll:
    def __init__(self, chip: Chip) -> None:
        self._usb = chip.bench.usb
        self._ready: tuple[tuple[UsbSerial, int], ...] = ()
        self._input = False

    def register(self, stream: UsbSerial, event: int) -> None:
        self._ready = ((stream, event),)
        self._input = event == POLLIN

    def ipoll(self, _timeout_ms: int) -> tuple[tuple[UsbSerial, int], ...]:
        usb = self._usb
        if self._input:
            return self._ready if usb.to_board else ()
        return self._ready if usb.connected and len(usb.from_board) < USB_BUFFER else ()


def _part_of(buffer: bytes, span: tuple[int, ...]) -> bytes:
    """MicroPython's streams take `write(buffer)`, `(buffer, count)` or `(buffer, start, count)`."""
    start, count = span if len(span) == 2 else (0, span[0] if span else len(buffer))
    return bytes(buffer[start : start + count])
