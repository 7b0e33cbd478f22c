"""The DCC-EX driver joined to the simulated station, with no railway."""

import random
import re

import pytest

from macc.world.station import VERSIONS
from macc.world.station import Station as Simulated
from maccfw.act.accessories import Accessories
from maccfw.act.driver import Station

every_version = pytest.mark.parametrize("version", VERSIONS)


class Desk:
    """A driver and a station, and the UART between them."""

    def __init__(self, version="5.6.0", locos=3, sensors=0, seed=1):
        self.rng = random.Random(seed)
        self.station = Simulated(random.Random(seed), version)
        self.station.commands = []
        self.addresses = [3, 4, 1234, 9999, *range(101, 127)][:locos]
        self.pins = list(range(22, 22 + sensors))
        self.steps = [0] * locos
        self.now_us = 0
        self.on_write = self.on_read = bytes
        self.room = 256
        self.hurried = False
        self.boot()

    def boot(self):
        self.waiting = b""
        self.driver = Station(self, self.addresses, self.pins)

    def any(self):
        self.waiting = (self.waiting + self.on_read(self.station.read(self.now_us)))[:1024]
        return len(self.waiting)

    def readinto(self, buffer, count):
        assert count <= len(self.waiting), "MicroPython would wait for the rest"
        data, self.waiting = self.waiting[:count], self.waiting[count:]
        buffer[: len(data)] = data
        return len(data) or None

    def write(self, buffer, count):
        count = min(count, self.room)
        self.station.write(self.now_us, self.on_write(bytes(buffer[:count])))
        return count or None

    def run(self, duration_ms, each_cycle=None):
        for _ in range(duration_ms // 10):
            self.now_us += 10_000 - self.now_us % 10_000
            self.driver.receive(10, self.hurried)
            self.now_us += self.rng.randrange(500, 5000)  # the rest of the cycle
            if each_cycle:
                each_cycle()
            self.driver.transmit()
        self.station.advance(self.now_us)

    def until(self, condition, within_ms, each_cycle=None):
        for _ in range(within_ms // 10):
            self.run(10, each_cycle)
            if condition():
                return
        raise AssertionError(f"not within {within_ms} ms: {self.station.commands[-12:]}")

    def order(self, train, step):
        self.steps[train] = step
        self.driver.order(train, step, True)

    def order_any(self):
        self.order(self.rng.randrange(len(self.steps)), self.rng.randrange(127))

    def start(self):
        self.until(lambda: self.driver.ready, 600)
        self.driver.power(True)
        self.until(lambda: self.driver.powered, 1000)
        return self

    def drive(self):
        self.start()
        for train in range(len(self.steps)):
            self.order(train, 50 + train)
            self.run(10)
        self.run(300 + 10 * self.rng.randrange(30))
        assert self.on_rails() == self.steps
        return self

    def on_rails(self):
        return [self.station.rails.get(address, (0,))[0] for address in self.addresses]

    def still(self):
        return max(self.on_rails()) <= 0

    def sent(self):
        """The commands since the last call."""
        commands = [data for _, data in self.station.commands if data.strip()]
        self.station.commands.clear()
        return commands

    def faults(self, cause, within_ms, train=-1, each_cycle=None):
        self.until(lambda: self.driver.fault, within_ms, each_cycle)
        assert (self.driver.fault, self.driver.fault_train) == (cause, train)

    def restart(self):
        self.driver.power(False)
        self.run(400)
        self.driver.clear_fault()
        self.start()


class TurnoutDesk(Desk):
    """With drives, given as to `Accessories`. The station knows those that have an id."""

    def __init__(self, version="5.6.0", drives=(7, -12), unknown=(), **rest):
        self.drives = list(drives)
        self.moves = []  # each drive's address, and whether it was thrown, as the railway got them
        super().__init__(version, **rest)
        for address in self.drives:
            if address <= 0 and address not in unknown:
                self.station.define_turnout(-address)
        self.station.on_accessory = lambda *move: self.moves.append(move)
        self.station.on_turnout = lambda number, thrown: self.moves.append((-number, thrown))

    def boot(self):
        super().boot()
        self.accessories = Accessories(self.driver, self.drives)

    def lies(self, drive):
        return dict(self.moves).get(self.drives[drive])

    def place(self, drive, thrown, each_cycle=None):
        self.until(lambda: self.accessories.order(drive, thrown), 210, each_cycle)

    def throw(self, drive, thrown, within_ms=250, each_cycle=None):
        self.place(drive, thrown, each_cycle)
        self.until(lambda: self.accessories.is_sent, within_ms, each_cycle)

    def orders_sent(self):
        return [command for command in self.sent() if command.startswith((b"<a", b"<T"))]


def once(pattern, replacement):
    """A filter for the serial line that changes the first match and nothing after it."""

    def change(data):
        if change.done:
            return data
        data, change.done = re.subn(pattern, replacement, data, count=1)
        return data

    change.done = 0
    return change
