"""From the words of a train's `route` to its legs, by driving it.

The heading gives the way along the first segment, and the joins give every other.
"""

from collections.abc import Sequence

from macc.files.schema import Mistake, show, suggest
from macc.files.toml import quote
from macc.layout.file.network import Network, Route, Run

REVERSE = "reverse"

_Legs = list[list[Run]]


def way(up: bool) -> str:
    return "up" if up else "down"


def drive_route(network: Network, words: Sequence[str], up: bool) -> Route:
    """A Mistake's key leads from the train's table."""
    names = [_segment_or_reverse(network, word, index) for index, word in enumerate(words)]
    if set(names) <= {REVERSE}:
        remedy = 'List the segments that it runs over, in order, as in route = ["Main", "Loop"].'
        raise Mistake("the route names no segment", remedy, "route")
    try:
        return _route(network, names, up)
    except Mistake as mistake:
        if not _can_be_driven(network, names, not up):
            raise
        remedy = f'The route can be driven if the train starts with heading = "{way(not up)}".'
        raise Mistake(mistake.why, remedy, *mistake.key) from None


def _segment_or_reverse(network: Network, word: str, index: int) -> str:
    if word in network.lengths_mm:
        return word
    if word.strip().lower() == REVERSE:
        return REVERSE
    if word in network.turnouts or word in network.crossings:
        remedy = "List only segments. How each turnout must lie follows from them."
        raise Mistake(f"{word} is not a segment", remedy, "route", index)
    remedy = suggest(word, [*network.lengths_mm, REVERSE])
    raise Mistake(f"there is no segment {show(word)}", remedy, "route", index)


def _can_be_driven(network: Network, names: list[str], up: bool) -> bool:
    try:
        _route(network, names, up)
    except Mistake:
        return False
    return True


def _route(network: Network, names: list[str], up: bool) -> Route:
    first = next(index for index, name in enumerate(names) if name != REVERSE)
    start = Run(names[first], up)
    legs = [[start]]
    _drive_round(network, names, first, legs)
    if legs[-1][-1] != start and not _second_round_closes(network, names, first, legs):
        why = f"the route does not close: the train starts {way(up)} {start.segment}"
        remedy = f'Go on until it can enter {start.segment} heading {way(up)}, or add "{REVERSE}".'
        raise Mistake(f"{why}, and comes back heading {way(not up)}", remedy, "route")
    if len(legs) == 1:
        return Route((tuple(legs[0][:-1]),))
    whole = tuple(tuple(leg) for leg in (legs[-1] + legs[0][1:], *legs[1:-1]))
    # After an odd number of reversals the loco is at the other end, so the lap is two rounds.
    return Route(whole * (1 + len(whole) % 2), start=len(legs[-1]) - 1)


def _second_round_closes(network: Network, names: list[str], first: int, legs: _Legs) -> bool:
    """The same words may lead back the other way, as ["Shelf", "reverse"] do."""
    try:
        _drive_round(network, names, first, legs)
    except Mistake:
        return False
    return legs[-1][-1] == legs[0][0]


def _drive_round(network: Network, names: list[str], first: int, legs: _Legs) -> None:
    """Adds the runs from the first segment round to that segment again."""
    for index in (*range(first + 1, len(names)), *range(first + 1)):
        run, name = legs[-1][-1], names[index]
        if name == REVERSE:
            legs.append([run.reversed()])
        elif name == run.segment and names[index - 1] == REVERSE:
            continue
        elif entries := [each for each in network.onward(run) if each.segment == name]:
            legs[-1].append(max(entries))  # a return loop is run up
        else:
            raise _no_way(network, run, names, index, closing=index == first)


def _no_way(network: Network, run: Run, names: list[str], index: int, closing: bool) -> Mistake:
    name = names[index]
    onward = " or ".join(dict.fromkeys(each.segment for each in network.onward(run)))
    leads = f"leads to {onward}" if onward else "ends at a buffer"
    why = f"heading {way(run.up)}, {run.segment} {leads}, so the train cannot go on to {name}"
    place = "at the end" if closing else f"before {quote(name)}"
    ahead, behind = (_shortest_way(network, each, name) for each in (run, run.reversed()))
    ways = [each for each in (ahead, None if behind is None else [REVERSE, *behind]) if each]
    if name == run.segment and closing and len(names) > 1:
        remedy = f'A route repeats by itself. Leave out the last {name}, or add "{REVERSE}".'
    elif name == run.segment and not closing:
        remedy = f'Name it once, or put "{REVERSE}" between the two.'
    elif ways:
        missing = min(ways, key=len)
        remedy = f"Put {', '.join(map(quote, missing))} {place}, or correct the joins."
    else:
        remedy = f'Name every segment on the way, with "{REVERSE}" wherever the train turns back.'
    if closing:
        return Mistake(f"the route does not close: {why}", remedy, "route")
    return Mistake(why, remedy, "route", index)


def _shortest_way(network: Network, start: Run, name: str) -> list[str] | None:
    """The segments between this run and that segment, with no reversal."""
    between: dict[Run, list[str]] = {start: []}
    waiting = [start]
    for run in waiting:
        for following in network.onward(run):
            if following.segment == name:
                return between[run]
            if following not in between:
                between[following] = [*between[run], following.segment]
                waiting.append(following)
    return None
