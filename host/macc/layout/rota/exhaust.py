"""Settles whether some trains have a round, of any number of laps, by visiting all that matters.

From each state, take a train that has yet to come home. Gather with it the rivals of each gathered
train that can move, and one blocker of each that cannot. The first of those to move in any round
could as well move now, so only their moves are followed. The states are finite, since laps are not
counted: a train has a whole lap left until it first moves, and none left whenever it is home.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from macc.layout.rota.model import Round
from macc.layout.rota.pairs import EndlessPairs
from macc.layout.rota.work import Work

Places = tuple[int, ...]  # The steps that each of the trains has left.
_Link = tuple[Places, Places, int]  # From, to, and the train that moves.


class Hopeless(NamedTuple):
    """These trains have no round."""

    trains: tuple[int, ...]
    can_run_for_ever: bool
    ends: list[Places]  # Where they come nearest to home if so, and otherwise where they jam.


def exhaust(pairs: EndlessPairs, trains: tuple[int, ...], work: Work) -> Round | Hopeless | None:
    """A round of the fewest moves for these trains alone, or None if the work runs out."""
    start = tuple(len(pairs.laps[train]) for train in trains)
    reached_by: dict[Places, _Link | None] = {start: None}
    links: list[_Link] = []
    jams = []
    queue = [start]
    for places in queue:
        if not any(places):
            return _round_to(places, reached_by, pairs)
        if work.used_up:
            return None
        movers = _movers(pairs, dict(zip(trains, places, strict=True)), work)
        if not movers:
            jams.append(places)
        for train in movers:
            index = trains.index(train)
            after = (*places[:index], (places[index] - 1) % start[index], *places[index + 1 :])
            links.append((places, after, train))
            if after not in reached_by:
                reached_by[after] = links[-1]
                queue.append(after)
    work.spend(4 * len(links))
    endless = _without_dead_ends(_backward(_without_dead_ends(links)))
    for_ever = {train for _, _, train in endless} == set(trains)
    return Hopeless(trains, for_ever, [min(queue, key=sum)] if for_ever or not jams else jams)


def _movers(pairs: EndlessPairs, places: dict[int, int], work: Work) -> list[int]:
    """The fewest trains whose moves need be followed from here."""
    work.spend(6 + len(places))
    state = pairs.state(places.items())
    blockers, rivals = {}, {}
    for train, left in places.items():
        row = left or len(pairs.laps[train])
        blockers[train] = state & pairs.barred[train][row]
        rivals[train] = state & pairs.rivals[train][row]
        if left and not blockers[train] and not rivals[train]:
            return [train]

    def movers_with(first: int) -> list[int]:
        gathered = [first]
        outside = ~pairs.fields[first]
        for train in gathered:
            if not blockers[train]:
                more = list(pairs.trains_in(rivals[train] & outside))
            elif blockers[train] & ~outside:
                continue
            else:
                more = [next(pairs.trains_in(blockers[train]))]
            gathered += more
            for other in more:
                outside ^= pairs.fields[other]
        work.spend(2 + 2 * len(gathered))
        return [train for train in gathered if not blockers[train]]

    return min((movers_with(train) for train, left in places.items() if left), key=len)


def _round_to(end: Places, reached_by: dict[Places, _Link | None], pairs: EndlessPairs) -> Round:
    moves = []
    while link := reached_by[end]:
        end, _, train = link
        moves.append(train)
    laps = tuple(moves.count(train) // len(lap) for train, lap in enumerate(pairs.laps))
    return Round(tuple(reversed(moves)), laps)


def _backward(links: Iterable[_Link]) -> list[_Link]:
    return [(after, before, train) for before, after, train in links]


def _without_dead_ends(links: Sequence[_Link]) -> list[_Link]:
    """The links after which moves can go on for ever."""
    ways_out = Counter(before for before, _, _ in links)
    ways_in = defaultdict(list)
    for before, after, _ in links:
        ways_in[after].append(before)
    dead = [places for places in ways_in if not ways_out[places]]
    for places in dead:
        for before in ways_in[places]:
            ways_out[before] -= 1
            if not ways_out[before]:
                dead.append(before)
    return [link for link in links if ways_out[link[1]]]
