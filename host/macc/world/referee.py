"""Judges a run from the world's truth alone.

Nothing is sampled. Between two changes of motion a gap is one quadratic in time, so its least
value and the moment of contact are solved for, and no train can slip through another unseen.
Gaps lie between neighbours on a lane, whichever way each faces, and a buffer is a body too.
So are blades that do not lead on, but a train that meets those is derailed.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from macc.layout.file.network import Run
from macc.world.body import OVERLAP_MM as OVERLAP_MM
from macc.world.body import Body, seconds_to_cover
from macc.world.lanes import Footing, Lane
from macc.world.station.agenda import Agenda

CRUSH_MM = 2.0  # at this overlap both bodies stop for good
END = "the end of the line"


class Collision(NamedTuple):
    at_s: float
    lower: str
    upper: str


class Derailment(NamedTuple):
    at_s: float
    body: str
    turnout: str


@dataclass
class Record:
    """What one train has done."""

    distance_mm: float = 0.0
    stopped_s: list[float] = field(default_factory=list)  # each time that it came to rest
    last_moved_s: float = -math.inf
    rolling: bool = False


class _Gap:
    """It holds only while both bodies keep their footings and lengths."""

    def __init__(self, lower: Body, upper: Body, laps_mm: float, now_us: int) -> None:
        """`laps_mm` brings the upper body's place onto the lower one's lap."""
        self.lower = lower
        self.upper = upper
        self.judged_us = now_us
        self.forecasts = 0
        buffers = [each for each in (lower, upper) if isinstance(each, _Buffer)]
        self.at_a_buffer = bool(buffers)
        self.turnout = buffers[0].turnout if buffers else None
        # The ends that face each other. They stay the same ends when the lanes are laid again.
        ends = (lower, lower.footing.sign), (upper, -upper.footing.sign)
        self.ends = frozenset(end for end in ends if not isinstance(end[0], _Buffer))
        self._lower_sign, self._upper_sign = lower.footing.sign, upper.footing.sign
        # A body whose front is turned away from the gap reaches into it by its length.
        self._upper_reach_mm = upper.length_mm if self._upper_sign > 0 else 0
        lower_reach_mm = lower.length_mm if self._lower_sign < 0 else 0
        self._offset_mm = laps_mm + upper.footing.zero_mm - lower.footing.zero_mm - lower_reach_mm

    def state(self, now_us: int) -> tuple[float, float, float]:
        """Its width, and the speed and acceleration at which it closes."""
        lower, upper = self.lower, self.upper
        lower_sign, upper_sign = self._lower_sign, self._upper_sign
        upper_mm = upper_sign * upper.front_mm(now_us) - self._upper_reach_mm + self._offset_mm
        return (
            upper_mm - lower_sign * lower.front_mm(now_us),
            lower_sign * lower.speed_mm_s(now_us) - upper_sign * upper.speed_mm_s(now_us),
            lower_sign * lower.accel_mm_s2 - upper_sign * upper.accel_mm_s2,
        )


class _Buffer(Body):
    def __init__(self, lane: Lane, at_mm: float, turnout: str | None) -> None:
        super().__init__(END, Footing(lane, 1, 0), at_mm, 0, [])
        self.turnout = turnout


def _gaps_on(
    lane: Lane, bodies: list[Body], turnouts: Mapping[Run, str], now_us: int
) -> list[_Gap]:
    def middle_mm(body: Body) -> float:
        return sum(body.ends_mm(now_us)) / 2

    if lane.buffers_mm:
        first = _Buffer(lane, 0, turnouts.get(lane.runs[0]))
        last = _Buffer(lane, lane.length_mm, turnouts.get(lane.runs[-1].reversed()))
        row = [first, *sorted(bodies, key=middle_mm), last]
        return [_Gap(lower, upper, 0, now_us) for lower, upper in pairwise(row)]
    lap_mm = lane.lap_mm
    ring = sorted(bodies, key=lambda body: middle_mm(body) % lap_mm)
    gaps = []
    for index, (lower, upper) in enumerate(pairwise(ring + ring[:1]), 1):
        laps = middle_mm(lower) // lap_mm - middle_mm(upper) // lap_mm + (index == len(ring))
        gaps.append(_Gap(lower, upper, laps * lap_mm, now_us))
    return gaps


class Referee:
    def __init__(
        self, agenda: Agenda, wreck: Callable[[int, Body], None], turnouts: Mapping[Run, str]
    ) -> None:
        """`turnouts` names the one from which a run leads away."""
        self.collisions: list[Collision] = []
        self.derailments: list[Derailment] = []
        self.min_gap_mm = math.inf
        self.records: dict[str, Record] = {}
        self._agenda = agenda
        self._wreck = wreck
        self._turnouts = turnouts
        self._gaps: dict[Body, list[_Gap]] = {}
        self._judged_us: dict[Body, int] = {}
        self._collided: set[frozenset[tuple[Body, int]]] = set()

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

    def foul(self, now_us: int, one: Body, other: Body) -> None:
        """They are at one turnout or crossing, on different tracks."""
        self.judge_all(now_us)
        self.min_gap_mm = min(self.min_gap_mm, -OVERLAP_MM)
        if not any({one, other} == {body for body, _ in ends} for ends in self._collided):
            self._collided.add(frozenset({(one, 0), (other, 0)}))
            self.collisions.append(Collision(now_us / 1e6, one.name, other.name))
        self._wreck(now_us, one)
        self._wreck(now_us, other)

    def derail(self, now_us: int, body: Body, turnout: str) -> None:
        if not body.wrecked:
            self.derailments.append(Derailment(now_us / 1e6, body.name, turnout))
            self._wreck(now_us, body)

    def _neighbours(self, now_us: int, bodies: list[Body]) -> Iterator[_Gap]:
        by_lane: dict[Lane, list[Body]] = {}
        for body in bodies:
            by_lane.setdefault(body.footing.lane, []).append(body)
        for lane, together in by_lane.items():
            yield from _gaps_on(lane, together, self._turnouts, now_us)

    def _judge_gap(self, now_us: int, gap: _Gap) -> None:
        if gap.turnout is not None:
            return
        since_us, gap.judged_us = gap.judged_us, now_us
        width_mm, closing, accel = gap.state(since_us)
        seconds = (now_us - since_us) * 1e-6
        if closing > 0 > accel:
            seconds = min(seconds, -closing / accel)
        least_mm = min(width_mm, width_mm - seconds * (closing + accel * seconds / 2))
        lower, upper = gap.lower, gap.upper
        # A train that draws away from its own tail starts from no gap, and has come near nothing.
        parting = (lower.parted_from is upper or upper.parted_from is lower) and (
            least_mm >= width_mm
        )
        if not (gap.at_a_buffer or parting):
            self.min_gap_mm = min(self.min_gap_mm, least_mm)
        allowed_mm = 0 if gap.at_a_buffer else OVERLAP_MM
        if least_mm < -allowed_mm and gap.ends not in self._collided:
            self._collided.add(gap.ends)
            at_s = since_us / 1e6 + seconds_to_cover(width_mm + allowed_mm, closing, accel)
            self.collisions.append(Collision(at_s, lower.name, upper.name))

    def _forecast(self, now_us: int, gap: _Gap) -> None:
        gap.forecasts += 1
        forecast = gap.forecasts
        width_mm, closing, accel = gap.state(now_us)
        stops_mm = CRUSH_MM if gap.turnout is None else OVERLAP_MM
        seconds = seconds_to_cover(width_mm + stops_mm, closing, accel)

        def crash(at_us: int) -> None:
            if forecast != gap.forecasts:
                return
            for body in (gap.lower, gap.upper):
                if body not in self._gaps or body.wrecked:
                    continue
                if gap.turnout is None:
                    self._wreck(at_us, body)
                else:
                    self.derail(at_us, body, gap.turnout)

        if seconds < 1e6:
            self._agenda.add(now_us + math.ceil(seconds * 1e6), crash)
