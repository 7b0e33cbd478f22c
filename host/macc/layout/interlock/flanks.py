"""The wrong way of a facing turnout: as far as a detector, and room beyond that to stop in."""

import math
from typing import NamedTuple

from macc.layout.file.model import Layout, Train
from macc.layout.file.network import Run, Site
from macc.layout.sums import CUT_MS, latency_ms, milliseconds


class Flank(NamedTuple):
    sites: tuple[Site, ...]  # with the turnouts and crossings on it, as far as trains would foul
    detectors: tuple[str, ...]


class Facing(NamedTuple):
    train: Train
    is_pushing: bool
    under: frozenset[str]  # the detectors that see it on the turnout, whichever way it goes


def flank_of(layout: Layout, turnout: str, wrong: Run, trains: list[Facing]) -> Flank | None:
    """None if some wrong way ends before a train could be seen and stopped on it."""
    network, under = layout.network, frozenset().union(*(each.under for each in trains))
    sites: list[Site] = []
    detectors: list[str] = []
    ways: list[tuple[Run, int | None, tuple[Run, ...]]] = [(wrong, None, ())]
    for run, left_mm, before in ways:
        length_mm = network.lengths_mm[run.segment]
        if left_mm is None and (found := _first_detector(layout, run, under)):
            detectors.append(found[1])
            left_mm = found[0] + max(_stopping_mm(layout, found[1], each) for each in trains)
        span_mm = length_mm if left_mm is None else min(left_mm, length_mm)
        sites.append(Site(run.segment, 0 if run.up else length_mm - span_mm, span_mm))
        if left_mm is None or left_mm > length_mm:
            if not network.onward(run) or run in before:
                return None
            beyond_mm = None if left_mm is None else left_mm - length_mm
            ways += [(each, beyond_mm, (*before, run)) for each in network.onward(run)]
    fouled = []
    for name in {*network.turnouts, *network.crossings} - {turnout}:
        tracks = [site for track in network.fouled(name) for site in track]
        if any(_share_track(one, other) for one in tracks for other in sites):
            fouled += tracks
    return Flank((*sites, *sorted(fouled)), tuple(dict.fromkeys(detectors)))


def _first_detector(layout: Layout, run: Run, but: frozenset[str]) -> tuple[int, str] | None:
    length_mm = layout.network.lengths_mm[run.segment]
    met = (
        (site.at_mm if run.up else length_mm - site.to_mm, name)
        for name, sites in layout.network.watched.items()
        for site in sites
        if site.segment == run.segment and name not in but
    )
    return min(met, default=None)


def _stopping_mm(layout: Layout, name: str, facing: Facing) -> int:
    """Past this detector, from the highest speed that it is ever ordered to run at."""
    detector, train = layout.detectors[name], facing.train
    first_mm, last_mm = train.seen_by(detector.kind)
    time_ms = milliseconds(train.run_on_s) + CUT_MS + detector.on_ms + latency_ms(layout, detector)
    run_mm = math.ceil(train.max_mm_s * (1 + train.speed_tolerance) * time_ms / 1000)
    nose_mm = train.length_mm - last_mm if facing.is_pushing else first_mm
    return run_mm + nose_mm + detector.span_mm


def _share_track(one: Site, other: Site) -> bool:
    return one.segment == other.segment and one.at_mm < other.to_mm and other.at_mm < one.to_mm
