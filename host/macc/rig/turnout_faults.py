"""Which turnouts have had a fault in this run.

Noise on the link, or a burst of another throttle's accessory orders, counts against a turnout only
if its drive then truly heard a wrong order, heard one late, or never heard it.
"""

import re
from collections.abc import Callable
from functools import partial

from macc.layout.file.network import Drive
from macc.rig.scenario.director import Happening
from macc.world.station.accessories import EACH_ORDER_AFTER_STOP_US
from macc.world.world import World

_ORDER = re.compile(rb"<([aT]) ?(\d+) ([01])>")
_LATE_US = 150_000  # from writing an order to its drive's hearing it
_LOST_US = 600_000  # the controller has then stopped repeating it


class TurnoutFaults:
    def __init__(self, world: World) -> None:
        self.faulty: dict[str, str] = {}  # the first fault of each
        self.sent_astray: set[str] = set()  # the trains that took a wrong leg at one of them
        self._world = world
        self._drives = {
            (b"T", each.station_id) if each.accessory is None else (b"a", each.accessory): each
            for each in world.layout.drives
        }
        self._ordered: dict[Drive, bool] = {}
        self._unheard_us: dict[Drive, list[int]] = {}  # when each such order was written
        self._has_had_noise = False
        self._burst_ends_us = -1
        if self._drives:
            station = world.station
            world.on_uart_write = self._see_written
            station.on_accessory = partial(self._see_heard, b"a", station.on_accessory)
            station.on_turnout = partial(self._see_heard, b"T", station.on_turnout)

    def see_happening(self, happening: Happening) -> None:
        event = happening.event
        if event.name.startswith("turnout."):
            self._blame(self._world.drives.of[event.target or ""], event.name)
        elif event.name == "link.noise" and event.target != "from_station":
            self._has_had_noise = True
        elif event.name == "station.accessories":
            begins_us = max(self._world.now_us, self._burst_ends_us)
            self._burst_ends_us = begins_us + (event.count or 0) * EACH_ORDER_AFTER_STOP_US

    def _see_written(self, data: bytes) -> None:
        now_us = self._world.now_us
        for opcode, number, state in _ORDER.findall(data):
            if drive := self._drives.get((opcode, int(number))):
                self._ordered[drive] = state == b"1"
                self._unheard_us.setdefault(drive, []).append(now_us)
                self._world.agenda.add(now_us + _LOST_US, partial(self._look_for_loss, drive))

    def _see_heard(
        self, opcode: bytes, obey: Callable[[int, bool], None], number: int, state: bool
    ) -> None:
        if drive := self._drives.get((opcode, number)):
            written_us = self._unheard_us.pop(drive, [self._world.now_us])[0]
            if self._has_had_noise and state != self._ordered.get(drive):
                self._blame(drive, "link.noise")
            elif written_us < min(self._world.now_us - _LATE_US, self._burst_ends_us):
                self._blame(drive, "station.accessories")
        obey(number, state)

    def _look_for_loss(self, drive: Drive, now_us: int) -> None:
        written_us = self._unheard_us.get(drive)
        if not written_us or written_us[-1] + _LOST_US > now_us:
            return
        del self._unheard_us[drive]
        if self._world.rails_live and self._has_had_noise:
            self._blame(drive, "link.noise")
        elif self._world.rails_live and written_us[0] < self._burst_ends_us:
            self._blame(drive, "station.accessories")

    def _blame(self, drive: Drive, fault: str) -> None:
        for name in drive.turnouts:
            self.faulty.setdefault(name, fault)
