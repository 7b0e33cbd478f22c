"""Works out when a body will next reach or leave a sensor, so that nothing is polled."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from macc.world.body import Body, seconds_to_cover
from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda


class Sensor(Protocol):
    """Whatever must know when a part of a body is on some track: a channel or a hill, say."""

    kind: str  # which part, as `Body.seen_by` has it

    @property
    def stretches(self) -> list[Cover]: ...

    def cover(self, now_us: int, change: int) -> None: ...


class Tripwire:
    """Calls back once, when the body's leading end next reaches it."""

    kind = "whole"

    def __init__(self, stretches: list[Cover], agenda: Agenda) -> None:
        self.stretches = stretches
        self.action: Callable[[int], None] | None = None
        self._agenda = agenda
        self._covers = 0

    def cover(self, now_us: int, change: int) -> None:
        if change > 0 and not self._covers and self.action:
            self._agenda.add(now_us, self.action)
            self.action = None
        self._covers += change


class _Mark(NamedTuple):
    """A count of the body's front, within one lap of its lane, at which a cover changes."""

    at_mm: float
    change: int  # on the way up
    lap: int  # how many laps were taken off `at_mm`
    sensor: Sensor


class Sweep:
    def __init__(self, body: Body, sensors: Iterable[Sensor], agenda: Agenda) -> None:
        self._body = body
        self._sensors = list(sensors)
        self._lap_mm = body.footing.lane.lap_mm
        self._on_track = False
        self._agenda = agenda
        self._tripwires: list[Tripwire] = []
        self._marks: list[_Mark] = []
        self._passed = 0  # marks, counted from position 0 and lap after lap
        self._due_us = -1

    def when_reaches(
        self, now_us: int, stretches: list[Cover], action: Callable[[int], None]
    ) -> None:
        tripwire = Tripwire(stretches, self._agenda)
        self._tripwires = [*(each for each in self._tripwires if each.action), tripwire]
        self.survey(now_us, self._on_track)
        tripwire.action = action

    def survey(self, now_us: int, on_track: bool) -> None:
        """Start afresh, because the body, its lane or a sensor has changed."""
        before = self._covered()
        self._marks = []
        self._on_track = on_track
        self._lap_mm = self._body.footing.lane.lap_mm
        if on_track:
            for sensor in (*self._sensors, *self._tripwires):
                self._add_marks(sensor)
            self._marks.sort(key=lambda mark: mark.at_mm)
        lap, within_mm = divmod(self._body.front_mm(now_us), self._lap_mm)
        passed = bisect_right(self._marks, within_mm, key=lambda mark: mark.at_mm)
        self._passed = int(lap) * len(self._marks) + passed
        changes = self._covered()
        changes.subtract(before)
        for sensor, change in changes.items():
            if change:
                sensor.cover(now_us, change)
        self.plan(now_us)

    def plan(self, now_us: int) -> None:
        body, marks = self._body, self._marks
        self._due_us = -1
        way = body.direction
        if not (way and marks):
            return
        lap, index = divmod(self._passed - (way < 0), len(marks))
        ahead_mm = marks[index][0] + lap * self._lap_mm - body.from_mm
        seconds = seconds_to_cover(way * ahead_mm, way * body.from_mm_s, way * body.accel_mm_s2)
        if seconds != math.inf:
            self._due_us = max(now_us, body.since_us + math.ceil(seconds * 1e6))
            self._agenda.add(self._due_us, self._cross)

    def _cross(self, now_us: int) -> None:
        if now_us != self._due_us:
            return  # planned for a motion that has since changed
        way = self._body.direction
        _, change, _, sensor = self._marks[(self._passed - (way < 0)) % len(self._marks)]
        self._passed += way
        sensor.cover(now_us, way * change)
        self.plan(now_us)

    def _add_marks(self, sensor: Sensor) -> None:
        footing, marks, lap_mm = self._body.footing, self._marks, self._lap_mm
        for segment, *ends_mm in sensor.stretches:
            if segment not in footing.lane:
                continue
            low_mm, high_mm = sorted([footing.own_mm(segment, mm) for mm in ends_mm])
            for first_mm, last_mm in self._body.seen_by(sensor.kind):
                # It is covered while the body's front is between these two.
                for front_mm, change in ((low_mm + first_mm, 1), (high_mm + last_mm, -1)):
                    lap, at_mm = divmod(front_mm, lap_mm)
                    marks.append(_Mark(at_mm, change, int(lap), sensor))

    def _covered(self) -> Counter[Sensor]:
        covered: Counter[Sensor] = Counter()
        within = self._passed % len(self._marks) if self._marks else 0
        for index, mark in enumerate(self._marks):
            covered[mark.sensor] += mark.change * ((index < within) - mark.lap)
        return covered
