"""The monitor's further tables for a network: each train's envelopes, and its wrong ways."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from macc.layout.compile.monitor import PLACED_MM, full_mm, seen_mm
from macc.layout.compile.records import record
from macc.layout.compile.walk import Walk
from macc.layout.file.model import Layout, Train
from macc.layout.file.network import Network, Run, Site
from macc.layout.sums import overlap_at_mm
from maccfw.tables.monitor import Envelopes

_SLACK_MM = 10  # at each end, so that two trains whose tracks only meet do not touch

Span = tuple[int, int]


def envelope_tables(layout: Layout) -> tuple[int, list[Envelopes]]:
    """How many spots there are, and each train's tables."""
    network, names = layout.network, list(layout.detectors)
    walks = [Walk(network, network.routes[name]) for name in layout.trains]
    spans = [
        list(_spans(layout, *each)) for each in zip(walks, layout.trains.values(), strict=True)
    ]
    pairs = list(zip(walks, spans, strict=True))
    zones = [drive.turnouts for drive in layout.drives] + [(name,) for name in network.crossings]
    spots = [
        [s for name in zone for track in network.fouled(name) for s in track] for zone in zones
    ]
    ends = {walk.site_at(to_mm - 1) for walk, own in pairs for _, to_mm in own}
    spots += [[end] for end in sorted(ends) if sum(any(w.over(end)) for w in walks) > 1]
    tables = []
    for walk, own in pairs:
        passes = [[each[2:] for site in spot for each in walk.over(site)] for spot in spots]
        held = [[n for n, on in enumerate(passes) if _touches(walk, span, on)] for span in own]
        # A hand may pass for the train at the right detector, so those before stay armed too.
        astray = [_wrong_ways(network, walk, n) for n in range(len(own))]
        wrong = [sorted(astray[n] | astray[n - 1]) for n in range(len(own))]
        lies = [sorted(_new_lies(layout, walk, own, n)) for n in range(len(own))]
        table = record(
            Envelopes,
            spots=[spot for each in held for spot in each],
            spots_from=accumulate(map(len, held), initial=0),
            lies=[lie for each in lies for lie in each],
            lies_from=accumulate(map(len, lies), initial=0),
            wrong_ways=[names.index(name) for each in wrong for name in each],
            wrong_ways_from=accumulate(map(len, wrong), initial=0),
        )
        tables.append(table)
    return len(spots), tables


def _spans(layout: Layout, walk: Walk, train: Train) -> Iterator[Span]:
    """By mark."""
    for here, there in pairwise([*walk.meetings, walk.meetings[0]]):
        nose_mm, _ = seen_mm(train, layout.detectors[here.detector].kind, here.leg)
        from_mm = here.at_mm + max(nose_mm, PLACED_MM) - full_mm(train)
        to_mm = here.at_mm + (there.at_mm - here.at_mm) % walk.lap_mm
        to_mm += overlap_at_mm(layout, train, there)
        if here.buffer_mm is not None:
            first_mm = min(each.at_mm for each in walk.meetings if each.leg == here.leg)
            from_mm, to_mm = max(from_mm, first_mm), min(to_mm, here.buffer_mm)
        yield from_mm + _SLACK_MM, to_mm - _SLACK_MM


def _touches(walk: Walk, span: Span, others: list[Span]) -> bool:
    return any(
        from_mm + laps * walk.lap_mm < span[1] and span[0] < to_mm + laps * walk.lap_mm
        for from_mm, to_mm in others
        for laps in (-1, 0, 1)
    )


def _new_lies(layout: Layout, walk: Walk, spans: list[Span], index: int) -> set[int]:
    """For the turnouts whose toes are in this envelope, and were not in the one before."""
    if walk.meetings[index].leg != walk.meetings[index - 1].leg:
        return set()
    from_mm, lies = spans[index - 1][1], set()
    more_mm = (spans[index][1] - from_mm) % walk.lap_mm
    for (run, leg, _), (taken, next_leg, at_mm) in pairwise([*walk.runs, walk.runs[0]]):
        if leg == next_leg and (at_mm - from_mm) % walk.lap_mm < more_mm:
            for number, drive in enumerate(layout.drives):
                for name in drive.turnouts:
                    junction, tracks = layout.network.turnouts[name], (run.reversed(), taken)
                    if junction.toe in tracks:
                        thrown = (junction.thrown in tracks) != layout.turnouts[name].inverted
                        lies.add(2 * number + thrown)
    return lies


def _wrong_ways(network: Network, walk: Walk, index: int) -> set[str]:
    """The first detector down each other way, from the turnouts between this mark and the next."""
    here, there = walk.meetings[index], walk.meetings[(index + 1) % len(walk.meetings)]
    block_mm = (there.at_mm - here.at_mm) % walk.lap_mm
    ways: list[Run] = []
    for (run, leg, _), (taken, next_leg, at_mm) in pairwise([*walk.runs, walk.runs[0]]):
        if leg == next_leg == here.leg and 0 < (at_mm - here.at_mm) % walk.lap_mm <= block_mm:
            ways += [each for each in network.onward(run) if each != taken]
    found = set()
    for run in ways:
        if met := list(_met_along(network, run, here.detector)):
            found.add(min(met)[1])
        else:
            ways += [each for each in network.onward(run) if each not in ways]
    return found - {there.detector}


def _met_along(network: Network, run: Run, but: str) -> Iterator[tuple[int, str]]:
    sites: Iterator[tuple[str, Site]] = (
        (name, site) for name, each in network.watched.items() for site in each if name != but
    )
    for name, site in sites:
        if site.segment == run.segment:
            yield site.at_mm if run.up else -site.to_mm, name
