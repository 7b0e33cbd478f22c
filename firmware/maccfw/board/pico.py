"""The Raspberry Pi Pico: its pins, buses, clock and watchdog."""

import gc
import os
import time

import machine
import micropython

from maccfw.board.usb import Usb
from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from maccfw.act.link import Uart
    from maccfw.tables.layout import Chip, Wiring

_CYCLE_US = const(10000)
_LONGEST_CYCLE_MS = const(1000)
_WATCHDOG_MS = const(1000)  # the relay has long since opened; this gets the board talking again
_GARBAGE_BYTES = const(16384)
_GPIOS = const(30)
_LED = const(25)
_SECOND_UART_TX = (4, 8, 20)
_GPIO_IN = 0xD0000004
_CLOCK_HZ = const(200_000_000)  # the data sheet's most, given a core supply of 1.15 V
_REGULATOR = 0x40064000
_ON_AT_1_15_V = const(0xC1)
_SCRATCH = 0x4005800C  # a watchdog register that outlives a reset
_HANDED_OVER = const(0x0ACC0FF5)


def speed_up() -> None:
    """Before any bus is set up, because their rates follow from the clock's."""
    machine.mem32[_REGULATOR] = _ON_AT_1_15_V
    time.sleep_ms(1)  # as long as Raspberry Pi's own SDK gives the supply to settle
    machine.freq(_CLOCK_HZ)


def led() -> machine.Pin:
    return machine.Pin(_LED, machine.Pin.OUT, value=0)


def keep_heap_tidy() -> None:
    """While the tables are read. Garbage between them would leave no large piece of heap free."""
    gc.threshold(_GARBAGE_BYTES)


def lock_heap() -> None:
    """From here on an allocation is a fault, and no collection can delay a cycle.

    Calls get quicker too: MicroPython no longer searches the heap for room for their variables.
    """
    gc.collect()
    micropython.heap_lock()


def was_handed_over() -> bool:
    """Whether the last reset was to let the laptop in. It counts once."""
    handed_over: bool = machine.mem32[_SCRATCH] == _HANDED_OVER
    machine.mem32[_SCRATCH] = 0
    return handed_over


def both_buttons_held(wiring: "Wiring") -> bool:
    """At power-up, this is the way in to a board whose firmware misbehaves."""
    start, stop = _input(wiring.start_button), _input(wiring.stop_button)
    for _ in range(100):  # time for the pull-ups, even on a long lead
        if start.value():
            return False
    return bool(stop.value())


class Clock:
    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        self._began_us = time.ticks_us()
        self._began_ms = time.ticks_ms()

    def spent_us(self) -> int:
        """Since this cycle began."""
        return time.ticks_diff(time.ticks_us(), self._began_us)

    def wait(self) -> int:
        """Until the next cycle is due. Return the ms since the last one began.

        A late cycle is not made up for: two readings close together would let noise through.
        """
        spent_us = self.spent_us()
        time.sleep_us(_CYCLE_US - spent_us if 0 <= spent_us < _CYCLE_US else 0)
        self._began_us = time.ticks_us()
        last_ms, self._began_ms = self._began_ms, time.ticks_ms()
        dt_ms = time.ticks_diff(self._began_ms, last_ms)
        return dt_ms if 0 <= dt_ms < _LONGEST_CYCLE_MS else _LONGEST_CYCLE_MS


class Pico:
    def __init__(self, wiring: "Wiring") -> None:
        self.deadman = machine.Pin(wiring.deadman, machine.Pin.OUT, value=0)
        self.led = led()
        self.uart: Uart = machine.UART(  # type: ignore[assignment]  # the stubs lack write(data, count)
            int(wiring.station_tx in _SECOND_UART_TX),
            baudrate=115200,
            tx=machine.Pin(wiring.station_tx),
            rx=machine.Pin(wiring.station_rx),
            rxbuf=1024,
        )
        for gpio in range(_GPIOS):
            if wiring.sources[0].used >> gpio & 1:
                _input(gpio)
        self.boot_id = int.from_bytes(os.urandom(4), "little") >> 2
        self.clock = Clock()
        self.usb = Usb()
        self._buses: dict[int, machine.I2C] = {}

    def gpio(self) -> int:
        """Every pin, at one instant."""
        levels: int = machine.mem32[_GPIO_IN]
        return levels

    def i2c(self, chip: "Chip") -> machine.I2C:
        sda, scl = chip.sda, chip.scl
        if sda not in self._buses:
            self._buses[sda] = machine.I2C(
                sda // 2 % 2,
                sda=machine.Pin(sda),
                scl=machine.Pin(scl),
                freq=chip.bus_hz,
                timeout=1000,
            )
        return self._buses[sda]

    def watchdog(self) -> machine.WDT:
        """Once this is made, nothing but a reset stops it."""
        return machine.WDT(timeout=_WATCHDOG_MS)

    def hand_over(self) -> None:
        machine.mem32[_SCRATCH] = _HANDED_OVER
        self.usb.release()
        machine.reset()


def _input(gpio: int) -> machine.Pin:
    return machine.Pin(gpio, machine.Pin.IN, machine.Pin.PULL_UP)
