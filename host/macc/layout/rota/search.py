"""Finds a round, or says why it has none to give.

Each group of trains that share track is solved by itself. `schedule` finds a first round, with as
few laps as it can, and `improve` looks for a better one. If there is no first round, `exhaust`
looks for the fewest trains that can be proved to have none.
"""

import heapq
import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import combinations

from macc.layout.rota.exhaust import Hopeless, exhaust
from macc.layout.rota.improve import improve
from macc.layout.rota.jam import starts_in_conflict, telling_jam
from macc.layout.rota.laps import laps_of, resources_of
from macc.layout.rota.model import Cause, Itinerary, NoRound, Round
from macc.layout.rota.pairs import EndlessPairs, RecklessPairs
from macc.layout.rota.schedule import Impossible, Schedule, Scheduler
from macc.layout.rota.verify import verify
from macc.layout.rota.work import Work

EFFORT = 3_000_000  # Units of `Work`. Only a search that gives up uses them all.
MOST_LAPS = 4  # In a round, for any train, unless no such round is found.


def groups(itineraries: Sequence[Itinerary]) -> tuple[tuple[int, ...], ...]:
    """The sets of trains that are linked by shared resources. None ever waits for another set."""
    found: list[tuple[list[int], frozenset[int]]] = []
    for train, itinerary in enumerate(itineraries):
        trains, resources = [train], resources_of(itinerary)
        for linked in [group for group in found if group[1] & resources]:
            found.remove(linked)
            trains += linked[0]
            resources |= linked[1]
        found.append((trains, resources))
    return tuple(sorted(tuple(sorted(trains)) for trains, _ in found))


def find_round(itineraries: Sequence[Itinerary], effort: int = EFFORT) -> Round | NoRound:
    """A verified round, whose moves are those of one group after another.

    The same arguments always give the same answer.
    """
    return _find_round(tuple(itineraries), effort)


@lru_cache(maxsize=32)
def _find_round(itineraries: tuple[Itinerary, ...], effort: int) -> Round | NoRound:
    if wait := starts_in_conflict(itineraries):
        return NoRound(Cause.STARTS_CONFLICT, (wait.holder, wait.train), (wait,))
    moves: list[int] = []
    laps = [1] * len(itineraries)
    failures = []
    work = Work(effort)
    for group in sorted(groups(itineraries), key=len):
        if len(group) == 1:
            moves += group * len(itineraries[group[0]].steps)
            continue
        # More trains have more orders to choose from. Eight get a fifth of the effort for that.
        to_improve = effort * min(len(group), 10) ** 2 // 320
        answer = _GroupSearch([itineraries[train] for train in group], work).solve(to_improve)
        if isinstance(answer, NoRound):
            failures.append(_renumbered(answer, group))
            continue
        moves += [group[train] for train in answer.moves]
        for train, count in zip(group, answer.laps, strict=True):
            laps[train] = count
    if failures:
        return min(failures, key=lambda failure: (not failure.proved, len(failure.trains)))
    found = Round(tuple(moves), tuple(laps))
    verify(itineraries, found)
    return found


def _renumbered(failure: NoRound, group: Sequence[int]) -> NoRound:
    waits = (replace(w, train=group[w.train], holder=group[w.holder]) for w in failure.waits)
    return NoRound(failure.cause, tuple(group[train] for train in failure.trains), tuple(waits))


class _GroupSearch:
    def __init__(self, itineraries: Sequence[Itinerary], work: Work) -> None:
        self._itineraries = itineraries
        self._work = work
        self._trains = tuple(range(len(itineraries)))
        self._laps = laps_of(itineraries)
        self._scheduler = Scheduler(self._laps, MOST_LAPS)

    def solve(self, to_improve: int) -> Round | NoRound:
        found = self._hopeless_pair() or self._short_round(self._part(2))
        if not isinstance(found, Round):
            fewer_than = len(found.trains if found else self._trains)
            found = (
                self._fewest_hopeless(fewer_than, self._part(2))
                or found
                or exhaust(self._endless, self._trains, self._work)
            )
        if found is None:
            return self._give_up()
        if isinstance(found, Hopeless):
            return self._explain(found)
        scheduler = self._scheduler
        if max(found.laps) > MOST_LAPS:
            scheduler = Scheduler(self._laps, max(found.laps))
        return improve(scheduler, found, self._work.part(min(to_improve, self._work.left // 2)))

    def _part(self, divisor: int) -> Work:
        return self._work.part(self._work.left // divisor)

    @cached_property
    def _endless(self) -> EndlessPairs:
        return EndlessPairs(self._laps)

    @cached_property
    def _reckless(self) -> RecklessPairs:
        return RecklessPairs(self._laps)

    def _one_lap_of(self, trains: Sequence[int]) -> list[int]:
        return [int(train in trains) for train in self._trains]

    def _hopeless_pair(self) -> Hopeless | None:
        for pair in combinations(self._trains, 2):
            if self._scheduler.pairs.doomed_pair(self._one_lap_of(pair)):
                found = exhaust(self._reckless, pair, self._work)
                if isinstance(found, Hopeless):
                    return found
        return None

    def _short_round(self, work: Work) -> Round | Hopeless | None:
        """Begin with one lap each. When some trains cannot run theirs, give one of them another."""
        chance = random.Random(0)
        longest_ms = max(lap.time_ms for lap in self._laps)
        start = self._scheduler.at_rest
        allowance = work.left // 16
        to_prove = work.part(work.left // 2)
        suspects = set()
        ones = (1,) * len(self._trains)
        queue, seen = [(0, ones)], {ones}
        while queue and not work.used_up:
            cost, counts = heapq.heappop(queue)
            found = self._scheduler.schedule(counts, work.part(allowance), start)
            if isinstance(found, Schedule):
                return found.round
            if isinstance(found, Impossible):
                if found.trains not in suspects and (proof := self._prove(found.trains, to_prove)):
                    return proof
                suspects.add(found.trains)
                for train in found.trains:
                    more = (*counts[:train], counts[train] + 1, *counts[train + 1 :])
                    if more[train] <= MOST_LAPS and more not in seen:
                        seen.add(more)
                        heapq.heappush(queue, (cost + 1, more))
            else:
                # A bad early choice is slow to undo, so the trains set out again in another order.
                ready_ms = [int(chance.random() * longest_ms) for _ in self._trains]
                start = start._replace(ready_ms=ready_ms)
                heapq.heappush(queue, (cost + 1, counts))
        return None

    def _fewest_hopeless(self, fewer_than: int, work: Work) -> Hopeless | None:
        for size in range(3, fewer_than):
            for trains in combinations(self._trains, size):
                if work.used_up:
                    return None
                if proof := self._prove(trains, work):
                    return proof
        return None

    def _prove(self, trains: tuple[int, ...], work: Work) -> Hopeless | None:
        """A proof that three or more trains have no round. It leaves some work for other sets."""
        if len(trains) < 3:
            return None
        one_lap = self._scheduler.schedule(self._one_lap_of(trains), work.part(work.left // 4))
        if isinstance(one_lap, Schedule):
            return None
        found = exhaust(self._endless, trains, work.part(work.left // 3))
        return found if isinstance(found, Hopeless) else None

    def _explain(self, proof: Hopeless) -> NoRound:
        ends = (dict(zip(proof.trains, places, strict=True)) for places in proof.ends)
        if proof.can_run_for_ever:
            return NoRound(Cause.NO_WAY_BACK, proof.trains, telling_jam(self._itineraries, ends, 0))
        return NoRound(Cause.JAM, proof.trains, telling_jam(self._itineraries, ends, 1))

    def _give_up(self) -> NoRound:
        """Name the smallest ring of waiting trains that was met, and of those the most often."""
        jams = self._scheduler.jams
        if not jams:
            return NoRound(Cause.GAVE_UP, self._trains, ())
        end = dict(min(jams, key=lambda places: (len(places), -jams[places])))
        return NoRound(Cause.GAVE_UP, tuple(end), telling_jam(self._itineraries, [end], 0))
