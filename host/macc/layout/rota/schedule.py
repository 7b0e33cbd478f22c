"""Finds a round with given numbers of laps, by running the trains in simulated time.

Moves with no rival are made at once. Of the others, the one that can begin first is tried first.
The pair tables keep any two trains out of trouble, but three or more can still jam. The search then
*blames* the fewest trains that it can, remembers that they cannot finish from those places, and
goes back to the last choice that lay between them. Choices among other trains are not tried again.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from macc.layout.rota.laps import Lap, count_resources
from macc.layout.rota.model import Round
from macc.layout.rota.pairs import Pairs
from macc.layout.rota.work import Work

Place = tuple[int, int]  # A train, and the steps that it has left.


class Times(NamedTuple):
    ready_ms: Sequence[int]  # When each train can begin its next move.
    free_ms: Sequence[int]  # When each resource was last freed.


class Schedule(NamedTuple):
    round: Round
    choices: tuple[Place, ...]  # The moves that were made ahead of a rival.
    end: Times


class Impossible(NamedTuple):
    trains: tuple[int, ...]  # These cannot run their laps, even with the others taken away.


@dataclass(slots=True)
class _Run:
    """How far the trains have come."""

    state: int
    left: list[int]
    ready_ms: list[int]
    free_ms: list[int]
    moves: list[int]  # Since the last choice.

    def branch(self) -> "_Run":
        return _Run(self.state, self.left[:], self.ready_ms[:], self.free_ms[:], [])


@dataclass(slots=True)
class _Choice:
    run: _Run
    tried: list[int] = field(default_factory=list)
    blame: int = 0  # The fields of the trains that made those tries fail.


class _Way(NamedTuple):
    """How all the trains came to finish."""

    choices: list[_Choice]
    last: _Run


class Scheduler:
    def __init__(self, laps: Sequence[Lap], most_laps: int) -> None:
        self.laps = laps
        self.most_laps = most_laps
        self.pairs = Pairs(laps, most_laps)
        self.at_rest = Times([0] * len(laps), [0] * count_resources(laps))
        self.jams: Counter[tuple[Place, ...]] = Counter()
        self._moves = [[lap.next_move(k) for k in range(most_laps * len(lap) + 1)] for lap in laps]
        self._halts = [
            [barred | rivals for barred, rivals in zip(*tables, strict=True)]
            for tables in zip(self.pairs.barred, self.pairs.rivals, strict=True)
        ]
        self._lost: dict[int, set[int]] = defaultdict(set)  # The blamed trains' states, by blame.
        self._not_lost: set[int] = set()  # Those that were tried alone, and not shown to be lost.

    def schedule(
        self,
        lap_counts: Sequence[int],
        work: Work,
        start: Times | None = None,
        yields_ms: Mapping[Place, int] | None = None,
    ) -> Schedule | Impossible | None:
        """None if the work runs out. A train with no laps is absent.

        At a place in `yields_ms`, a train gives way to any that comes within that time.
        """
        work.spend(10 + len(lap_counts))
        if pair := self.pairs.doomed_pair(lap_counts):
            return Impossible(tuple(sorted(pair)))
        left = [count * len(lap) for count, lap in zip(lap_counts, self.laps, strict=True)]
        found = self._search(left, work, start or self.at_rest, yields_ms or {})
        if not isinstance(found, _Way):
            return found
        choices, last = found
        moves = [train for choice in choices for train in choice.run.moves] + last.moves
        return Schedule(
            Round(tuple(moves), tuple(lap_counts)),
            tuple((choice.tried[-1], choice.run.left[choice.tried[-1]]) for choice in choices),
            Times(last.ready_ms, last.free_ms),
        )

    def _search(
        self, left: list[int], work: Work, start: Times, yields_ms: Mapping[Place, int]
    ) -> _Way | Impossible | None:
        state = self.pairs.state(place for place in enumerate(left) if place[1])
        run = _Run(state, left, list(start.ready_ms), list(start.free_ms), [])
        choices: list[_Choice] = []
        while not work.used_up:
            self._make_unrivalled_moves(run)
            work.spend(3 * len(left) + 2 * len(run.moves) + len(self._lost) // 4)
            if not any(run.left):
                return _Way(choices, run)
            if blame := self._known_blame(run.state) or self._jam_blame(run, work):
                retry = self._go_back(choices, blame, work)
                if isinstance(retry, Impossible):
                    return retry
                train = retry
            else:
                choices.append(_Choice(run))
                train = self._first_to_come(run, yields_ms)
            choices[-1].tried.append(train)
            run = choices[-1].run.branch()
            self._move(run, train)
        return None

    def _make_unrivalled_moves(self, run: _Run) -> None:
        left = run.left
        made = -1
        while made < len(run.moves):
            made = len(run.moves)
            for train, halts in enumerate(self._halts):
                while not run.state & halts[left[train]]:
                    self._move(run, train)

    def _move(self, run: _Run, train: int) -> None:
        left = run.left[train]
        move = self._moves[train][left]
        end_ms = self._begin_ms(run, train) + move.run_ms
        for resource in move.frees:
            run.free_ms[resource] = end_ms
        run.ready_ms[train] = end_ms + move.dwell_ms
        run.state -= self.pairs.homes[train] << left - 1
        run.left[train] = left - 1
        run.moves.append(train)

    def _begin_ms(self, run: _Run, train: int) -> int:
        begin_ms = run.ready_ms[train]
        for resource in self._moves[train][run.left[train]].takes:
            if run.free_ms[resource] > begin_ms:
                begin_ms = run.free_ms[resource]
        return begin_ms

    def _first_to_come(self, run: _Run, yields_ms: Mapping[Place, int]) -> int:
        return min(
            (self._begin_ms(run, train) + yields_ms.get((train, left), 0), train)
            for train, left in enumerate(run.left)
            if not run.state & self.pairs.barred[train][left]
        )[1]

    def _known_blame(self, state: int) -> int:
        for blame, states in self._lost.items():
            if state & blame in states:
                return blame
        return 0

    def _jam_blame(self, run: _Run, work: Work) -> int:
        """The fields of a ring of trains that wait for each other, or zero if there is none."""
        fields, barred = self.pairs.fields, self.pairs.barred
        waits = [
            (fields[train], blockers)
            for train, left in enumerate(run.left)
            if left and (blockers := run.state & barred[train][left])
        ]
        ring = _stuck(waits)
        if not ring:
            return 0
        work.spend(10 + 2 * len(ring) ** 2)
        for spared in ring[:]:
            ring = _stuck([wait for wait in ring if wait is not spared]) or ring
        blame = sum(bits for bits, _ in ring)
        self.jams[tuple((train, run.left[train]) for train in self._blamed(blame))] += 1
        return blame

    def _go_back(self, choices: list[_Choice], blame: int, work: Work) -> int | Impossible:
        """Drop the choices that cannot help, and name the train to try at the last that is left."""
        while choices:
            work.spend(len(self.laps))
            choice = choices[-1]
            if blame & self.pairs.fields[choice.tried[-1]]:
                if alone := self._blame_alone(choice.run, blame, work):
                    blame = alone
                else:
                    choice.blame |= blame
                    train = self._next_try(choice)
                    if train is not None:
                        return train
                    blame = choice.blame
            self._lost[blame].add(choice.run.state & blame)
            choices.pop()
        return Impossible(self._blamed(blame))

    def _blame_alone(self, run: _Run, blame: int, work: Work) -> int:
        """Zero, unless the blamed trains cannot finish even with the others taken away.

        To go on among the others would draw each one that gets in their way into the blame.
        """
        fields = self.pairs.fields
        left = [steps if blame & bits else 0 for steps, bits in zip(run.left, fields, strict=True)]
        if left == run.left or run.state & blame in self._not_lost:
            return 0
        found = self._search(left, work, self.at_rest, {})
        if isinstance(found, Impossible):
            return sum(fields[train] for train in found.trains)
        self._not_lost.add(run.state & blame)
        return 0

    def _next_try(self, choice: _Choice) -> int | None:
        """A train whose move may let a blamed rival go before the train that was tried first.

        Gather that train, the blamed rivals of each that can move, and one blocker of each that
        cannot. If the blamed trains can finish at all, they can do so beginning with one of those
        gathered. So once each of them has been tried, the choice is lost.
        """
        pairs, state = self.pairs, choice.run.state
        gathered = [choice.tried[0]]
        inside = pairs.fields[choice.tried[0]]
        for train in gathered:
            left = choice.run.left[train]
            if blockers := state & pairs.barred[train][left]:
                if blockers & inside:
                    continue
                more = [next(pairs.trains_in(blockers & choice.blame or blockers))]
                if not blockers & choice.blame:
                    choice.blame |= pairs.fields[more[0]]
                    return self._next_try(choice)  # It may be the rival of one gathered earlier.
            elif train in choice.tried:
                rivals = state & pairs.rivals[train][left]
                more = list(pairs.trains_in(rivals & choice.blame & ~inside))
            else:
                return train
            gathered += more
            inside |= sum(pairs.fields[other] for other in more)
        return None

    def _blamed(self, blame: int) -> tuple[int, ...]:
        return tuple(sorted(self.pairs.trains_in(blame)))


def _stuck(waits: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Of trains given as their field and their blockers, those that only each other could free."""
    while True:
        waiting = sum(bits for bits, _ in waits)
        still = [wait for wait in waits if wait[1] & waiting]
        if len(still) == len(waits):
            return still
        waits = still
