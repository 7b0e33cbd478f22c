"""Given one round, looks for a better: first other numbers of laps, then other orders.

A train's *share* is the part of the time that it spends running or dwelling, and not waiting. A
round's score is the product of the shares, so halving any train's share costs the same, and none
is starved for the sake of the others.
"""

import heapq
import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from macc.layout.rota.laps import Lap
from macc.layout.rota.model import Round
from macc.layout.rota.period import period_ms
from macc.layout.rota.schedule import Place, Schedule, Scheduler, Times
from macc.layout.rota.work import Work

# Parking finishes a round, and the board stores every turn. So each further lap of a train must
# gain it this much.
LAP_COST = 0.03
# An owner builds a platform loop to see the stopping train passed. By the shares alone, through
# trains would often trail it for ever instead, since it has to stand longer to let them by.
PASSING_WORTH = 1.5
ROUNDS_TO_SETTLE = 3
PLANS_TO_REORDER = 3
TRIES_FOR_EACH_CHOICE = 6

LapCounts = tuple[int, ...]


class _Plan(NamedTuple):
    score: float
    schedule: Schedule
    start: Times
    yields_ms: Mapping[Place, int]


def improve(scheduler: Scheduler, first: Round, work: Work) -> Round:
    return _Improver(scheduler, first, work).best_round()


class _Improver:
    def __init__(self, scheduler: Scheduler, first: Round, work: Work) -> None:
        self._scheduler = scheduler
        self._work = work
        self._laps_ms = [lap.time_ms for lap in scheduler.laps]
        self._loads_ms = _busiest_loads_ms(scheduler.laps)
        self._passers = _through_trains_held_up(scheduler.laps)
        self._random = random.Random(0)
        self._scores: dict[Round, float] = {}
        self._best = first
        self._best_score = 0.0
        self._rate(first, work)

    def best_round(self) -> Round:
        plans = self._try_lap_counts(self._work.part(self._work.left * 3 // 5))
        plans = sorted(plans, key=lambda plan: -plan.score)[:PLANS_TO_REORDER]
        for rank, plan in enumerate(plans):
            self._try_orders(plan, self._work.part(self._work.left // min(2, len(plans) - rank)))
        return self._best

    def _try_lap_counts(self, work: Work) -> list[_Plan]:
        """Try the most promising first, expecting each to fall as far short as its neighbour."""
        plans: list[_Plan] = []
        queue = [(-math.inf, self._best.laps)]
        tried: set[LapCounts] = set()
        while queue and not work.used_up:
            _, counts = heapq.heappop(queue)
            if counts in tried:
                continue
            more = [] if tried else list(self._matched_to_lap_times())
            tried.add(counts)
            bound = self._bound(counts, work)
            if plans and bound <= self._best_score:
                continue
            plan = self._settle(counts, work)
            plans += [plan] if plan else []
            achieved = (plan.score if plan else self._best_score / 2) / bound
            for other in {*more, *self._neighbours(counts)} - tried:
                heapq.heappush(queue, (-achieved * self._bound(other, work), other))
        return plans

    def _settle(self, counts: LapCounts, work: Work) -> _Plan | None:
        """Schedule a few rounds in a row, since trains do not begin the later ones together."""
        plans: list[_Plan] = []
        start = self._scheduler.at_rest
        while len(plans) < ROUNDS_TO_SETTLE and (plan := self._plan(counts, start, {}, work)):
            if any(plan.schedule.round == other.schedule.round for other in plans):
                break
            plans.append(plan)
            start = plan.schedule.end
        return max(plans, key=lambda plan: plan.score, default=None)

    def _try_orders(self, plan: _Plan, work: Work) -> None:
        """Have one train give way at one more place, or one fewer, and keep what is no worse."""
        counts = plan.schedule.round.laps
        bound = self._bound(counts, work)
        failures = 0
        while bound > self._best_score and not work.used_up:
            choices = plan.schedule.choices
            if failures >= TRIES_FOR_EACH_CHOICE * len(choices):
                return
            place = choices[int(self._random.random() * len(choices))]
            yields_ms = dict(plan.yields_ms)
            if not yields_ms.pop(place, 0):
                part = self._random.random() * self._random.random()
                yields_ms[place] = int(part * max(self._laps_ms))
            other = self._plan(counts, plan.start, yields_ms, work)
            failures = 0 if other and other.score > plan.score else failures + 1
            if other and other.score >= plan.score:
                plan = other

    def _plan(
        self, counts: LapCounts, start: Times, yields_ms: Mapping[Place, int], work: Work
    ) -> _Plan | None:
        # One hard case must not use up the work of all the rest.
        allowance = work.part(self._work.left // 4)
        work.spend(10)
        schedule = self._scheduler.schedule(counts, allowance, start, yields_ms)
        if not isinstance(schedule, Schedule):
            return None
        return _Plan(self._rate(schedule.round, work), schedule, start, yields_ms)

    def _rate(self, round: Round, work: Work) -> float:
        if round not in self._scores:
            score = self._score(round.laps, period_ms(self._scheduler.laps, round, work))
            self._scores[round] = score
            if score > self._best_score:
                self._best, self._best_score = round, score
        return self._scores[round]

    def _score(self, counts: LapCounts, round_ms: int) -> float:
        score = 1.0
        for count, lap_ms, passers in zip(counts, self._laps_ms, self._passers, strict=True):
            score *= count * lap_ms / round_ms / (1 + LAP_COST * (count - 1))
            if any(counts[passer] > count for passer in passers):
                score *= PASSING_WORTH
        return score

    def _bound(self, counts: LapCounts, work: Work) -> float:
        """No round with these laps scores more: the busiest train or resource needs this long."""
        work.spend((10 + len(self._loads_ms)) * (4 + len(counts)) // 6)
        round_ms = max(sum(counts[train] * ms for train, ms in load) for load in self._loads_ms)
        return self._score(counts, round_ms)

    def _matched_to_lap_times(self) -> Iterator[LapCounts]:
        """For rounds of several lengths, the laps that each train would run if it never waited."""
        most = self._scheduler.most_laps
        for round_ms in {count * ms for ms in self._laps_ms for count in range(1, most + 1)}:
            counts = [min(most, max(1, round(round_ms / ms))) for ms in self._laps_ms]
            yield from self._evened(counts[:], +1)
            yield from self._evened(counts[:], -1)

    def _neighbours(self, counts: LapCounts) -> Iterator[LapCounts]:
        for train, count in enumerate(counts):
            for change in (+1, -1):
                if 1 <= count + change <= self._scheduler.most_laps:
                    changed = [*counts[:train], count + change, *counts[train + 1 :]]
                    yield from self._evened(changed, change)

    def _evened(self, counts: list[int], change: int) -> Iterator[LapCounts]:
        """Where two trains cannot differ by so many laps, raise the lower or lower the higher."""
        while True:
            self._work.spend(4 + len(counts))
            pair = self._scheduler.pairs.doomed_pair(counts)
            if not pair:
                yield tuple(counts)
            if not pair or counts[pair[0]] == counts[pair[1]]:
                return
            counts[min(pair, key=lambda train: change * counts[train])] += change


def _through_trains_held_up(laps: Sequence[Lap]) -> list[list[int]]:
    """For each train that dwells, the faster ones that share its track and never dwell."""
    dwells = [any(move.dwell_ms for move in lap.moves) for lap in laps]
    track = [{resource for move in lap.moves for resource in move.takes} for lap in laps]
    times_ms = [lap.time_ms for lap in laps]

    def holds_up(train: int, other: int) -> bool:
        is_faster = times_ms[other] < times_ms[train]
        return is_faster and not dwells[other] and not track[train].isdisjoint(track[other])

    trains = range(len(laps))
    return [[other for other in trains if dwells[t] and holds_up(t, other)] for t in trains]


def _busiest_loads_ms(laps: Sequence[Lap]) -> list[list[tuple[int, int]]]:
    """What a lap of each train takes of its own time, and of the time of the busiest resources."""
    loads: dict[int, Counter[int]] = {}
    for train, lap in enumerate(laps):
        for move in lap.moves:
            for resource in move.holds + move.takes:
                dwell_ms = 0 if resource in move.frees else move.dwell_ms
                loads.setdefault(resource, Counter())[train] += move.run_ms + dwell_ms
    by_users = {tuple(load): load for load in sorted(loads.values(), key=Counter.total)}
    own = [[(train, lap.time_ms)] for train, lap in enumerate(laps)]
    return own + [list(load.items()) for load in by_users.values()]
