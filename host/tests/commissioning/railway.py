"""A railway that need not be as the file says, and that runs only while a test lets it."""

import contextlib
from functools import partial

import greenlet

from macc.errors import InputError
from macc.rig.bench import Bench, Finished, Options
from macc.rig.runtimes import cpython
from macc.rig.scenario.file import MAX_S, Event, Scenario
from macc.world.faults import Fault, Faults

HAND_MM, HAND_MM_S = 90, 200


class Railway(Bench):
    """The world is built from `true`, and the board holds `flashed`. It is also the USB port.

    `quirks` are a scenario's keys for the first train.
    """

    port = "virtual"

    def __init__(self, flashed, true, seed, roughness=None, hills=(), station="5.6.0", **quirks):
        trains = {name: {"speed_factor": 1} for name in true.trains}
        trains[next(iter(trains))] |= quirks
        world = {"press_start": False, "trains": trains, "hills": list(hills), "station": station}
        scenario = Scenario(format=1, duration_s=MAX_S, world=world)
        super().__init__(
            true, scenario, seed, Options(record=False, laptop=False, roughness=roughness)
        )
        self.layout = flashed
        self.faults = Faults(self.world)
        self.on_read = None
        self._lifted = {}
        self._wake_us = 0
        self._board = greenlet.greenlet(partial(cpython.run, self))
        self.sleep(1)

    def advance(self, to_us):
        super().advance(to_us)
        if to_us >= self._wake_us:
            self._board.parent.switch()

    def switch_off(self):
        with contextlib.suppress(Finished):
            self._board.throw(Finished)

    def time(self):
        return self.world.now_us / 1e6

    monotonic = time

    def sleep(self, seconds):
        self._wake_us = self.world.now_us + round(seconds * 1e6)
        self._board.switch()

    def open(self, _name):
        if not self.usb.connected:
            raise InputError("USB", "no Pico is plugged in", "Plug it in.")
        return self

    def read(self, _most):
        self.sleep(0.02)
        if self.on_read:
            self.on_read()
        if not self.usb.connected:
            raise OSError("unplugged")
        data = bytes(self.usb.from_board)
        self.usb.from_board.clear()
        return data

    def write(self, data):
        self.usb.to_board += data

    def close(self):
        pass

    def happen(self, after_s=0, **event):
        self.director.schedule(Event(at_s=self.time() + after_s, **event))

    def leave_only(self, *trains, at=None):
        """All are lifted first, so that none is put down on another."""
        for name in self.world.trains:
            if name not in self._lifted:
                self._lifted[name] = Fault("train.lift", name)
                self.faults.begin(self._lifted[name])
        for name in trains:
            self.world.place(name, at or self.layout.trains[name].start)
            self.faults.end(self._lifted.pop(name))

    def lie(self, turnout):
        return self.world.turnouts[turnout].lie

    def cover(self, detector, for_s):
        """With whatever it sees, a second from now."""
        for change, after_s in ((1, 1), (-1, 1 + for_s)):
            at_us = self.world.now_us + round(after_s * 1e6)
            cover = self.world.channels[f"{detector}.a"].cover
            self.world.agenda.add(at_us, partial(cover, change=change))

    def pass_hand(self, detector, sides="ab"):
        for index, side in enumerate(sides):
            if channel := self.world.channels.get(f"{detector}.{side}"):
                for change, mm in ((1, 40 * index), (-1, 40 * index + HAND_MM)):
                    at_us = self.world.now_us + round((1 + mm / HAND_MM_S) * 1e6)
                    self.world.agenda.add(at_us, partial(channel.cover, change=change))
