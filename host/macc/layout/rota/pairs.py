"""What each pair of trains can do if the others are taken away, as tables of bits.

A round without a train is still a round. So a move after which some pair cannot finish is in no
round, and is *barred*. A train's *rivals* are those that could still take something that its next
move needs, before it does. A move with no rival need never be put off: any round that makes it
later can make it now. That leaves a search few choices but who goes first at a junction.

Each train has a *field* of bits, one for each of its places. A *state* is an integer with one bit
set for each train that is present, so one `&` asks a table about all the other trains at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from macc.layout.rota.laps import Lap


class _Meeting(NamedTuple):
    """The places of the other trains, as they bear on one train at one place."""

    clear: int  # They hold nothing that it takes next.
    moving: int  # It holds nothing that they take next.
    clashing: int  # They take next something that it takes next.


class Pairs:
    """Tables by train and place, for rounds in which no train runs more than `most_laps`."""

    def __init__(self, laps: Sequence[Lap], most_laps: int) -> None:
        self.laps = laps
        self._sizes = [most_laps * len(lap) + 1 for lap in laps]
        self._owners = [train for train, size in enumerate(self._sizes) for _ in range(size)]
        self.homes = [1 << sum(self._sizes[:train]) for train in range(len(laps))]
        self.fields = [
            (home << size) - home for home, size in zip(self.homes, self._sizes, strict=True)
        ]
        self._holding: dict[int, int] = defaultdict(int)
        self._taking: dict[int, int] = defaultdict(int)
        for train in range(len(laps)):
            self._note_resources(train)
        self.doomed: list[list[int]] = []  # It cannot finish together with a train that is here.
        self.barred: list[list[int]] = []
        self.rivals: list[list[int]] = []
        for train in range(len(laps)):
            self._add_tables(train)

    def state(self, places: Iterable[tuple[int, int]]) -> int:
        """The state in which each train given has so many steps left."""
        return sum(self.homes[train] << left for train, left in places)

    def trains_in(self, bits: int) -> Iterator[int]:
        while bits:
            train = self._owners[bits.bit_length() - 1]
            yield train
            bits &= self.homes[train] - 1

    def doomed_pair(self, lap_counts: Sequence[int]) -> tuple[int, int] | None:
        """Two trains that cannot run these numbers of laps. A train with none is absent."""
        places = [(t, count * len(self.laps[t])) for t, count in enumerate(lap_counts) if count]
        state = self.state(places)
        for train, left in places:
            for other in self.trains_in(state & self.doomed[train][left]):
                return train, other
        return None

    def _note_resources(self, train: int) -> None:
        lap = self.laps[train]
        for first in range(len(lap)):
            bits = sum(self.homes[train] << at for at in range(first, self._sizes[train], len(lap)))
            for resource in lap.next_move(first).holds:
                self._holding[resource] |= bits
            for resource in lap.next_move(first).takes:
                self._taking[resource] |= bits

    def _add_tables(self, train: int) -> None:
        lap = self.laps[train]
        others = sum(self.fields) - self.fields[train]
        unfinished = others & ~sum(self.homes)
        one_lap = [
            _Meeting(
                clear=others & ~_union(self._holding, move.takes),
                moving=unfinished & ~_union(self._taking, move.holds),
                clashing=_union(self._taking, move.takes),
            )
            for move in map(lap.next_move, range(len(lap)))
        ]
        meetings = [one_lap[left % len(lap)] for left in range(self._sizes[train])]
        viable = self._viable(meetings, others)
        barred, rivals = [-1], [0]  # A train that has finished makes no move.
        for left, (clear, moving, clashing) in enumerate(meetings[1:], 1):
            barred.append(others & ~(viable[left - 1] & clear))
            rivals.append(self._leading_to(clashing & moving & viable[left] << 1, moving))
        self.doomed.append([others & ~places for places in viable])
        self.barred.append(barred)
        self.rivals.append(rivals)

    def _viable(self, meetings: Sequence[_Meeting], others: int) -> list[int]:
        """For each of a train's places, those of the others from which the pair can finish."""
        return self._sweep(meetings, others & sum(self.homes))

    def _sweep(self, meetings: Sequence[_Meeting], goals: int) -> list[int]:
        viable = [self._leading_to(goals, meetings[0].moving)]
        for clear, moving, _ in meetings[1:]:
            viable.append(self._leading_to(viable[-1] & clear, moving))
        return viable

    def _leading_to(self, goals: int, moving: int) -> int:
        """The places from which a train reaches one of `goals`, if it moves only from `moving`."""
        # The sum's carry runs up each row of ones. It cannot leave a field, since no train moves
        # from the lowest place of the next.
        onward = moving >> 1
        return goals | ((goals & onward) + onward) ^ onward


class EndlessPairs(Pairs):
    """The same for any number of laps. A train with no steps left may set out on another lap."""

    def __init__(self, laps: Sequence[Lap]) -> None:
        super().__init__(laps, most_laps=1)

    def _viable(self, meetings: Sequence[_Meeting], others: int) -> list[int]:
        goals = others & self.state(enumerate(map(len, self.laps)))
        while True:
            viable = self._sweep(meetings, goals)
            if not viable[-1] & ~viable[0]:
                return [*viable[:-1], viable[0]]
            goals = viable[0] | viable[-1]

    def _leading_to(self, goals: int, moving: int) -> int:
        places = super()._leading_to(goals, moving)
        for home, lap in zip(self.homes, self.laps, strict=True):
            if places & home << len(lap):
                places |= home
        return super()._leading_to(places, moving)


class RecklessPairs(EndlessPairs):
    """These bar only a move onto what is held, so trains run on into the jams that show a fault."""

    def _viable(self, meetings: Sequence[_Meeting], others: int) -> list[int]:
        return [others] * len(meetings)


def _union(places: Mapping[int, int], resources: Iterable[int]) -> int:
    bits = 0
    for resource in resources:
        bits |= places[resource]
    return bits
