"""A simulated layout behind the panel, with faults to inject and trains to carry."""

import asyncio
import itertools
from collections.abc import Callable
from typing import Any

from macc.layout.file.model import Layout
from macc.listen import open_listener
from macc.rig.live import LiveBench, url_of
from macc.rig.scenario.file import MAX_S, Event, plain_running

AFRESH = "Start afresh"


def _events_by_label(layout: Layout) -> dict[str, Event]:
    """Each fault heals by itself, so that the way back to running can be tried too."""
    trains, detectors = list(layout.in_service), list(layout.detectors)
    first, middle, last = trains[0], trains[len(trains) // 2], trains[-1]
    near, far = detectors[len(detectors) // 3], detectors[2 * len(detectors) // 3]
    tail_mm = layout.trains[first].length_mm // 3

    def fault(name: str, target: str | None, for_s: float | None, **more: float) -> Event:
        return Event.model_validate(
            {"at_s": 0, "fault": name, "target": target, "for_s": for_s, **more}
        )

    return {
        f"{first} stalls briefly": fault("train.stall", first, 4),
        f"{first} loses a car": fault("train.uncouple", first, None, tail_mm=tail_mm),
        f"{middle} goes deaf": fault("decoder.deaf", middle, 40),
        f"{last} runs away": fault("decoder.runaway", last, 15),
        f"{near}.a goes blind": fault("sensor.stuck_clear", f"{near}.a", 90),
        f"Lamp on {far}": fault("sensor.stuck_occupied", far, 20),
        **{
            f"{name} sticks": fault("turnout.stuck", name, 60) for name in list(layout.turnouts)[:1]
        },
        "Short circuit": fault("station.short", None, 4),
        "Station wire off": fault("link.cut", "both", 5),
        "Pico hangs": fault("controller.hang", None, 3),
        "USB unplugged": fault("host.unplugged", None, 8),
    }


class Simulation:
    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout = layout
        self._seeds = itertools.count(seed)
        self._listener = open_listener("127.0.0.1", 0)
        self.url = url_of(self._listener)
        self._events = _events_by_label(layout)
        self._first = next(iter(layout.in_service))
        self._begin()

    def _begin(self) -> None:
        self._healed_s: dict[str, float] = {}
        self._free: Callable[[], None] | None = None  # while the first train is stuck
        self.lifted = {name for name, train in self._layout.trains.items() if train.spare}
        scenario = plain_running(MAX_S)
        self.bench = LiveBench(self._layout, scenario, next(self._seeds), self._listener)

    async def run(self) -> None:
        try:
            while True:
                await asyncio.to_thread(self.bench.run)
                self._begin()
        finally:
            self.bench.end()

    def buttons(self) -> list[dict[str, Any]]:
        faults = [{"label": each, "active": self._active(each)} for each in (*self._events, AFRESH)]
        stuck = self._free is not None
        return [{"label": self._jam_label(), "active": stuck, "mends": stuck}, *faults]

    def press(self, label: str) -> bool:
        if label == AFRESH:
            self.bench.end()
        elif label == self._jam_label():
            self._jam_or_free()
        elif label not in self._events:
            return False
        elif not self._active(label):
            event = self._events[label]
            self._healed_s[label] = self.bench.world.now_us / 1e6 + (event.for_s or MAX_S)
            self.bench.inject(event)
        return True

    def lift(self, train: str) -> None:
        self._carry({"fault": "train.lift", "target": train})
        self.lifted.add(train)

    def place(self, train: str, detector: str, way: str) -> None:
        heading = {"heading": way} if way else {}
        self._carry({"action": "place", "target": train, "detector": detector, **heading})
        self.lifted.discard(train)

    def _carry(self, event: dict[str, str]) -> None:
        if self._free and event["target"] == self._first:
            self._jam_or_free()
        self.bench.inject(Event.model_validate({"at_s": 0, **event}))

    def _jam_label(self) -> str:
        return f"Free {self._first}" if self._free else f"{self._first} gets stuck"

    def _jam_or_free(self) -> None:
        if self._free:
            self._free()
        self._free = None if self._free else self.bench.jam(self._first)

    def _active(self, label: str) -> bool:
        return self.bench.world.now_us / 1e6 < self._healed_s.get(label, 0)
