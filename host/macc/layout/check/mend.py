"""Remedies for a layout that cannot start or keep moving, tried first where they name a place."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from macc.layout.check.blocks import Way, way_of
from macc.layout.check.deadlock import deadlock
from macc.layout.check.runners import Runner, placed, runners_of
from macc.layout.check.starts import can_start, in_sight, packed, start_mark, trains_that_fit
from macc.layout.file.model import MAX_DETECTORS, Layout

_SHORTEST_NEW_BLOCK_MM = 200
_BLOCKS_TRIED = 24  # the longest ones: each try is a whole search


def runs(layout: Layout) -> bool:
    way = way_of(layout)
    return _keep_moving(way, runners_of(layout, way))


def _keep_moving(way: Way, runners: list[Runner]) -> bool:
    return can_start(way, runners) and deadlock(way, runners) is None


def remedy(layout: Layout) -> str:
    way = way_of(layout)
    fit = trains_that_fit(way, runners_of(layout, way))
    enough_room = fit >= len(layout.in_service)
    options = [_other_starts(layout, way) if enough_room else "", _more_detectors(layout, way)]
    if not enough_room and fit:
        options.append(f"run no more than {fit} of these trains")
    if not any(options):
        options = ["run fewer or shorter trains", "lengthen the track, with more detectors"]
    if max(train.run_on_s for train in layout.trains.values()) > 1 and not enough_room:
        options.append("shorten the overlaps, with a smaller stay-alive or a lower top speed")
    text = "; or ".join(filter(None, options))
    return f"{text[0].upper()}{text[1:]}."


def started_at(layout: Layout, starts: dict[str, str]) -> Layout:
    trains = {
        name: train.model_copy(update={"start": starts.get(name, train.start)})
        for name, train in layout.trains.items()
    }
    return layout.model_copy(update={"trains": trains})


def spreads(layout: Layout, order: list[str]) -> Iterator[dict[str, str]]:
    """Starts to try for these trains, hindmost first: evenly spread, and then close together."""
    blocks, way = list(layout.blocks), way_of(layout)
    offsets = [place * len(blocks) // len(order) for place in range(len(order))]
    firsts = [first for first in way.blocks if way.has(first + offsets[-1] + 1)]
    for first in firsts[:_BLOCKS_TRIED]:
        places = zip(order, offsets, strict=True)
        yield {name: blocks[(first + offset) % len(blocks)] for name, offset in places}
    runners = sorted(runners_of(layout, way), key=lambda runner: -order.index(runner.name))
    for queue in islice(packed(way, runners), _BLOCKS_TRIED):
        yield {runner.name: way.name(runner.front) for runner in queue}


def _other_starts(layout: Layout, way: Way) -> str:
    """One train moved, by as little as will do, or else all of them."""
    blocks, runners = list(layout.blocks), runners_of(layout, way)
    order = [runner.name for runner in reversed(runners)]
    nudges = (
        {name: blocks[(blocks.index(layout.trains[name].start) + by) % len(blocks)]}
        for by in (-1, 1, -2, 2, -3, 3)
        for name in order
    )
    for starts in chain(nudges, spreads(layout, order)):
        moved = (
            placed(way, each, way.names.index(starts[each.name])) if each.name in starts else each
            for each in runners
        )
        queue = sorted(moved, key=lambda runner: -runner.front)
        if _keep_moving(way, queue) and _in_sight(started_at(layout, starts), layout, starts):
            return "start " + ", ".join(f"{name} at {block}" for name, block in starts.items())
    return ""


def _in_sight(moved: Layout, layout: Layout, names: Iterable[str]) -> bool:
    """No train is moved to a detector that sees it less well than its own."""

    def sees(each: Layout, name: str) -> bool:
        return in_sight(each, each.trains[name], start_mark(each, name))

    return all(sees(moved, name) >= sees(layout, name) for name in names)


def halved(layout: Layout, blocks: Iterable[str]) -> Layout:
    """With another detector, like the one before it, in the middle of each of these blocks."""
    detectors, lengths_mm = dict(layout.detectors), layout.blocks
    for name in blocks:
        at_mm = (detectors[name].at_mm + lengths_mm[name] // 2) % layout.track.length_mm
        old, places = detectors[name], {"at_mm": at_mm}
        if old.to_mm is not None:  # its rails are cut there, or more are watched
            if (old.to_mm - old.at_mm) % layout.track.length_mm > lengths_mm[name] // 2:
                detectors[name] = old.model_copy(update={"to_mm": at_mm})
            else:
                places["to_mm"] = (at_mm + _SHORTEST_NEW_BLOCK_MM) % layout.track.length_mm
        detectors[f"{name}\n"] = old.model_copy(update=places)
    in_order = dict(sorted(detectors.items(), key=lambda item: item[1].at_mm))
    return layout.model_copy(update={"detectors": in_order})


def _more_detectors(layout: Layout, way: Way) -> str:
    lengths_mm = layout.blocks
    longest_first = sorted(lengths_mm, key=lambda name: -lengths_mm[name])
    blocks = [name for name in longest_first if lengths_mm[name] >= 2 * _SHORTEST_NEW_BLOCK_MM]
    blocks = blocks[: MAX_DETECTORS - len(way)]
    needed = next(([name] for name in blocks[:_BLOCKS_TRIED] if runs(halved(layout, [name]))), None)
    if needed is None:
        if not runs(halved(layout, blocks)):
            return ""
        needed = blocks
        for name in reversed(blocks[-_BLOCKS_TRIED:]):
            fewer = [other for other in needed if other != name]
            needed = fewer if runs(halved(layout, fewer)) else needed
    places = [i for i, name in enumerate(way.names) if name in needed]
    between = ", one between ".join(f"{way.name(i)} and {way.name(i + 1)}" for i in places)
    return f"add a detector between {between} (halfway)"
