"""Given the same inputs in each cycle, the emulated chip says to the station what CPython says.

A run on CPython is taped: every reading that the controller takes of its board, in order. The
shipped build then runs on the chip with that tape for a board. `test_like_commands.py` closes the
loop instead, and so must allow for the time that a cycle takes there.
"""

import os
from pathlib import Path
from unittest import mock

import pytest

from macc.deploy.build import (
    FIRMWARE,
    LAYOUT,
    MAIN,
    PACKAGE,
    REACHED,
    board_files,
    bytecode,
    firmware_sources,
)
from macc.deploy.image import whole_flash
from macc.deploy.interpreter import read_interpreter
from macc.deploy.link import link
from macc.deploy.parts import unused_modules
from macc.layout.compile.tables import layout_module
from macc.layout.read import read_layout
from macc.rig.bench import Bench, Finished, Options
from macc.rig.run import simulate
from macc.rig.runtimes import rp2040
from macc.rig.scenario.file import plain_running
from maccfw.stages import Stages

PLAYER = """
import time
from binascii import hexlify
import layout_data
from maccfw.cycle import Controller
from maccfw.tables.layout import DESCRIPTION, load

class Player:
    def __init__(self):
        self.tape = open("tape", "rb")
        self.uart = self.usb = self.clock = self
        self.led = self.deadman = lambda _: None
        self.boot_id = self.cycles = 0
        self.read_into = lambda buffer: 0
        self.spent_us = self.writable = lambda: 0
    def number(self):
        return int.from_bytes(self.tape.read(4), "little")
    def gpio(self):
        return self.number()
    def any(self):
        return self.number()
    def readinto(self, buffer, count):
        return self.tape.readinto(buffer, count)
    def write(self, data, count):
        print("=", self.cycles, hexlify(data[:count]).decode())
        return count
    def i2c(self, chip):
        return self
    def readfrom_into(self, address, buffer):
        self.tape.readinto(buffer)
    def writeto(self, address, message):
        pass

Player.gpio, Player.i2c  # the linker keeps the names that a main program uses
time.sleep_ms(500)
player, description = Player(), open(DESCRIPTION, "rb")
layout = load(layout_data.TABLES, description, layout_data.CRC)
controller = Controller(layout, description, player)
while dt_ms := player.number():
    player.cycles += 1
    controller.cycle(dt_ms)
print("The end.")
"""


class Taper:
    """Stands between the controller and its board."""

    def __init__(self):
        self.tape, self.said, self.cycles = bytearray(), [], 0

    def build(self, controller, layout, description, board):
        uart, i2c, gpio, cycle = board.uart, board.i2c, board.gpio, controller.cycle
        board.gpio = lambda: self.number(gpio())
        board.uart = mock.Mock(any=lambda: self.number(uart.any()))
        board.uart.readinto = lambda buffer, count: self.read(uart, buffer, count)
        board.uart.write = lambda data, count: self.write(uart, data, count)
        board.i2c = lambda chip: self.bus(i2c(chip))
        controller.cycle = lambda dt_ms: cycle(self.next_cycle(dt_ms))
        BUILD(controller, layout, description, board)

    def number(self, value):
        self.tape += value.to_bytes(4, "little")
        return value

    def next_cycle(self, dt_ms):
        self.cycles += 1
        return self.number(dt_ms)

    def read(self, uart, buffer, count):
        assert uart.readinto(buffer, count) == count
        self.tape += buffer[:count]
        return count

    def write(self, uart, data, count):
        self.said.append(f"= {self.cycles} {data[:count].hex()}")
        return uart.write(data, count)

    def bus(self, bus):
        def readfrom_into(address, buffer):
            bus.readfrom_into(address, buffer)
            self.tape += buffer

        return mock.Mock(readfrom_into=readfrom_into, writeto=bus.writeto)


BUILD = Stages.__init__


class Listener(Bench):
    def advance(self, to_us):
        self.usb.connected = True
        if self.crashes or self.usb.from_board.endswith(b"The end.\r\n"):
            raise Finished
        super().advance(to_us)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "duration_s"), [("diorama", 20), ("shuttle", 30)])
def test_the_chip_says_the_same_bytes_in_the_same_cycles(name, duration_s):
    uf2 = os.environ.get("MICROPYTHON_UF2") or pytest.skip("MICROPYTHON_UF2 is not set")
    layout, taper = read_layout(name), Taper()
    with mock.patch.object(Stages, "__init__", lambda *given: taper.build(*given)):
        result = simulate(layout, plain_running(duration_s), 1, options=Options(laptop=False))
    assert all(train.distance_mm > 2000 for train in result.truth.trains.values())

    program = link(PACKAGE, firmware_sources(), PLAYER, True, unused_modules(layout), REACHED)
    files = board_files(layout) | {
        MAIN: program.main.encode(),
        FIRMWARE: bytecode(f"{PACKAGE}.py", program.package.encode()),
        LAYOUT: bytecode("layout_data.py", layout_module(layout, program.attributes).encode()),
        "tape": bytes(taper.tape),
    }
    bench = Listener(layout, plain_running(10 * duration_s), 1, Options(laptop=False))
    with pytest.raises(Finished):
        rp2040.emulate(bench, whole_flash(read_interpreter(Path(uf2)), files))
    assert not bench.crashes
    heard = [line for line in bench.usb.from_board.decode().splitlines() if line.startswith("=")]
    assert heard == taper.said
