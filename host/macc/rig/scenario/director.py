"""Brings about a scenario's events, each at its time and place."""

from collections import deque
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from macc.rig.laptop import Usb
from macc.rig.scenario.file import Event
from macc.world.faults import Fault, Faults
from macc.world.world import PRESS_US, World

POWER_OFF_US = 1_000_000
_ENDED_BY_A_RESET = ("controller.hang", "controller.exception")


class ControllerFault(NamedTuple):
    name: str
    train: int  # its index in the layout; 0 where the fault has no target
    by_mm: int
    active: bool


class Happening(NamedTuple):
    at_s: float
    event: Event
    began: bool  # or else it ended


class Director:
    def __init__(
        self,
        world: World,
        usb: Usb,
        send: Callable[[int, str], None],
        tell: Callable[[Happening], None],
    ) -> None:
        self.controller_faults: deque[ControllerFault] = deque()
        self.skipped: list[str] = []
        self.waiting: list[Event] = []
        self.off_until_us = 0  # the controller has no power before this
        self.planned_until_us = 0  # after this, only a train reaching a place can start an event
        self.finished = False
        self._world = world
        self._usb = usb
        self._send = send
        self._tell = tell
        self._faults = Faults(world)
        self._in_force: list[Event] = []  # of the controller and the laptop

    def schedule(self, event: Event, unsupported: Collection[str] = ()) -> None:
        name = "controller.reset" if event.action == "power_cycle" else event.name
        if name in unsupported:
            self.skipped.append(event.name)
            return
        self.waiting.append(event)
        world = self._world

        def begin_soon(now_us: int) -> None:
            self._plan(now_us + _us(event.delay_s), partial(self._begin, event))

        def watch(now_us: int) -> None:
            if event.place:
                world.when_reaches(*event.place, begin_soon)
            else:
                begin_soon(now_us)

        self._plan(max(world.now_us, _us(event.at_s)), watch)

    def rebooted(self) -> None:
        """A reset ends a hang or an exception. A wrong algorithm is still wrong after it."""
        self._in_force = [each for each in self._in_force if each.name not in _ENDED_BY_A_RESET]
        self.controller_faults.clear()
        for event in self._in_force:
            self._set(event, True)

    def finish(self) -> None:
        """Nothing more happens, and the laptop is plugged in and awake."""
        self.finished = True
        self._usb.connected = self._usb.reading = True

    def _plan(self, at_us: int, action: Callable[[int], None]) -> None:
        self.planned_until_us = max(self.planned_until_us, at_us)
        self._world.agenda.add(at_us, action)

    def _begin(self, event: Event, now_us: int) -> None:
        if self.finished:
            return
        self.waiting.remove(event)
        self._tell(Happening(now_us / 1e6, event, True))
        if event.command is not None:
            self._send(now_us, event.command)
        elif event.action:
            self._act(event, now_us)
        else:
            undo = self._inject(event)
            if event.for_s and event.kind.lasts:
                self._plan(now_us + _us(event.for_s), partial(self._end, event, undo))

    def _end(self, event: Event, undo: Callable[[], None], now_us: int) -> None:
        if not self.finished:
            self._tell(Happening(now_us / 1e6, event, False))
            undo()

    def _act(self, event: Event, now_us: int) -> None:
        world = self._world
        if event.action == "place":
            up = None if event.heading is None else event.heading == "up"
            world.place(event.target or "", event.detector or "", up)
        elif event.action == "power_cycle":
            self.off_until_us = now_us + (_us(event.for_s or 0) or POWER_OFF_US)
            for expander in world.expanders.values():
                expander.reset()
            self.controller_faults.append(ControllerFault("controller.reset", 0, 0, True))
        else:
            world.press(event.name.removeprefix("press_"), _us(event.for_s or 0) or PRESS_US)

    def _inject(self, event: Event) -> Callable[[], None]:
        """Returns what ends the fault."""
        if not event.name.startswith(("controller.", "host.")):
            fault = Fault(event.name, event.target or "", **event.parameters)
            self._faults.begin(fault)
            return partial(self._faults.end, fault)
        if event.kind.lasts:
            self._in_force.append(event)
        self._set(event, True)
        return partial(self._withdraw, event)

    def _withdraw(self, event: Event) -> None:
        if event in self._in_force:
            self._in_force.remove(event)
            alike = [e for e in self._in_force if (e.name, e.target) == (event.name, event.target)]
            self._set(alike[-1] if alike else event, bool(alike))

    def _set(self, event: Event, on: bool) -> None:
        if event.name == "host.stalled":
            self._usb.reading = not on
        elif event.name == "host.unplugged":
            self._usb.connected = not on
            self._usb.empty()
        else:
            train = list(self._world.trains).index(event.target) if event.target else 0
            fault = ControllerFault(event.name, train, round(event.by_mm or 0), on)
            self.controller_faults.append(fault)


def _us(seconds: float) -> int:
    return round(seconds * 1e6)
