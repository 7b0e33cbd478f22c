"""Judges a run from the world's truth alone.

Nothing is sampled. Between two changes of motion a gap is one quadratic in time, so its least
value and the moment of contact are solved for, and no train can slip through another unseen.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from macc.world.body import Body, seconds_to_cover
from macc.world.station.agenda import Agenda

OVERLAP_MM = 1.0  # more than this is a collision
CRUSH_MM = 2.0  # at this overlap both bodies stop for good
END = "the end of the line"


class Collision(NamedTuple):
    at_s: float
    lower: str
    upper: str


@dataclass
class Record:
    """What one train has done."""

    distance_mm: float = 0.0
    stopped_s: list[float] = field(default_factory=list)  # each time that it came to rest
    last_moved_s: float = -math.inf
    rolling: bool = False


@dataclass(eq=False)
class _Gap:
    lower: Body
    upper: Body
    lap_mm: float  # what brings the upper body's position onto the lower one's lap
    judged_us: int
    forecasts: int = 0

    def state(self, now_us: int) -> tuple[float, float, float]:
        """Its width, and the speed and acceleration at which it closes."""
        lower, upper = self.lower, self.upper
        return (
            upper.rear_mm(now_us) + self.lap_mm - lower.front_mm(now_us),
            lower.speed_mm_s(now_us) - upper.speed_mm_s(now_us),
            lower.accel_mm_s2 - upper.accel_mm_s2,
        )


class Referee:
    def __init__(
        self, length_mm: float, loop: bool, agenda: Agenda, wreck: Callable[[int, Body], None]
    ) -> None:
        self.collisions: list[Collision] = []
        self.min_gap_mm = math.inf
        self.records: dict[str, Record] = {}
        self._length_mm = length_mm
        self._ends = [] if loop else [Body(END, 0, 0, []), Body(END, length_mm, 0, [])]
        self._agenda = agenda
        self._wreck = wreck
        self._gaps: dict[Body, list[_Gap]] = {}
        self._judged_us: dict[Body, int] = {}
        self._collided: set[tuple[Body, Body]] = set()

    def line_up(self, now_us: int, bodies: list[Body]) -> None:
        """These are the bodies on the track from now. Call `judge_all` before changing any."""
        for gaps in self._gaps.values():
            for gap in gaps:
                gap.forecasts += 1
        self._gaps = {body: [] for body in bodies}
        self._judged_us = dict.fromkeys(bodies, now_us)
        for gap in self._neighbours(now_us, bodies):
            for body in self._gaps.keys() & {gap.lower, gap.upper}:
                self._gaps[body].append(gap)
            self._forecast(now_us, gap)
        self.judge_all(now_us)

    def judge_all(self, now_us: int) -> None:
        for body in self._gaps:
            self.judge(now_us, body)

    def judge(self, now_us: int, body: Body) -> None:
        """Account for what the body has done up to now. Call it before its motion changes."""
        for gap in self._gaps[body]:
            self._judge_gap(now_us, gap)
        if body.parted_from is None:
            record = self.records.setdefault(body.name, Record())
            if run_mm := abs(body.front_mm(now_us) - body.front_mm(self._judged_us[body])):
                record.distance_mm += run_mm
                record.last_moved_s = now_us / 1e6
                record.rolling = True
        self._judged_us[body] = now_us

    def moved(self, now_us: int, body: Body, was_heading: int) -> None:
        """Its motion has just changed. To turn round is to stop, however briefly."""
        record = self.records[body.name]
        if record.rolling and body.direction != was_heading:
            record.rolling = False
            record.stopped_s.append(now_us / 1e6)
        for gap in self._gaps[body]:
            self._forecast(now_us, gap)

    def _neighbours(self, now_us: int, bodies: list[Body]) -> list[_Gap]:
        def middle_mm(body: Body) -> float:
            return body.front_mm(now_us) - body.length_mm / 2

        if self._ends:
            row = [self._ends[0], *sorted(bodies, key=middle_mm), self._ends[1]]
            return [_Gap(lower, upper, 0, now_us) for lower, upper in pairwise(row)]
        lap_mm = self._length_mm
        ring = sorted(bodies, key=lambda body: middle_mm(body) % lap_mm)
        gaps = []
        for index, (lower, upper) in enumerate(pairwise(ring + ring[:1]), 1):
            laps = middle_mm(lower) // lap_mm - middle_mm(upper) // lap_mm + (index == len(ring))
            gaps.append(_Gap(lower, upper, laps * lap_mm, now_us))
        return gaps

    def _judge_gap(self, now_us: int, gap: _Gap) -> None:
        since_us, gap.judged_us = gap.judged_us, now_us
        width_mm, closing, accel = gap.state(since_us)
        seconds = (now_us - since_us) * 1e-6
        if closing > 0 > accel:
            seconds = min(seconds, -closing / accel)
        least_mm = min(width_mm, width_mm - seconds * (closing + accel * seconds / 2))
        lower, upper = gap.lower, gap.upper
        at_the_end = lower in self._ends or upper in self._ends
        # A train that draws away from its own tail starts from no gap, and has come near nothing.
        parting = (lower.parted_from is upper or upper.parted_from is lower) and (
            least_mm >= width_mm
        )
        if not (at_the_end or parting):
            self.min_gap_mm = min(self.min_gap_mm, least_mm)
        allowed_mm = 0 if at_the_end else OVERLAP_MM
        if least_mm < -allowed_mm and (lower, upper) not in self._collided:
            self._collided.add((lower, upper))
            at_s = since_us / 1e6 + seconds_to_cover(width_mm + allowed_mm, closing, accel)
            self.collisions.append(Collision(at_s, lower.name, upper.name))

    def _forecast(self, now_us: int, gap: _Gap) -> None:
        gap.forecasts += 1
        forecast = gap.forecasts
        width_mm, closing, accel = gap.state(now_us)
        seconds = seconds_to_cover(width_mm + CRUSH_MM, closing, accel)

        def crash(at_us: int) -> None:
            if forecast == gap.forecasts:
                for body in (gap.lower, gap.upper):
                    if body in self._gaps and not body.wrecked:
                        self._wreck(at_us, body)

        if seconds < 1e6:
            self._agenda.add(now_us + math.ceil(seconds * 1e6), crash)
