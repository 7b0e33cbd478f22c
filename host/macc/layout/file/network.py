"""A railway as a graph: segments of plain track, how their ends join, and each train's route.

Whatever shape the file names, the rest of the program sees only this.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

MAIN = "Main"  # the one segment of a loop or a line
BUFFER = "end"
SEGMENT_ENDS = ("from", "to")
TURNOUT_ENDS = ("toe", "closed", "thrown")


class Run(NamedTuple):
    """A segment, and the way in which it is run over."""

    segment: str
    up: bool  # toward rising `at_mm`

    def reversed(self) -> "Run":
        return Run(self.segment, not self.up)


class Site(NamedTuple):
    """A piece of one segment, such as where a detector lies."""

    segment: str
    at_mm: int  # its lower end: a detector's channel a
    span_mm: int  # from there up to its last channel, or to the end of the rails that it watches

    @property
    def to_mm(self) -> int:
        return self.at_mm + self.span_mm


class Junction(NamedTuple):
    """A turnout, by the three runs that lead away from it."""

    toe: Run
    closed: Run
    thrown: Run
    clear_mm: int


class Diamond(NamedTuple):
    """A crossing, by its place on each of two segments."""

    a: str
    a_mm: int
    b: str
    b_mm: int
    clear_mm: int


class Drive(NamedTuple):
    """What one order moves. Its state throws a turnout if it differs from that one's `inverted`."""

    accessory: int | None
    station_id: int | None
    throw_s: float  # of its slowest turnout
    turnouts: tuple[str, ...]


@dataclass(frozen=True)
class Route:
    """What a train runs over, for ever. It turns back at the end of each leg.

    A route with a single leg has no such end: its last run leads into its first. Any other has an
    even number of legs, and the loco leads on the even ones.
    """

    legs: tuple[tuple[Run, ...], ...]
    start: int = 0  # the run of leg 0 on which the train starts


@dataclass(frozen=True)
class Network:
    lengths_mm: Mapping[str, int]  # of each segment
    joins: Mapping[Run, Run]  # what each run leads into, unless it ends at a buffer or a turnout
    detectors: Mapping[str, Site]  # each one's main site
    routes: Mapping[str, Route]  # by train
    also: Mapping[str, tuple[Site, ...]] = field(default_factory=dict)  # detectors' further sites
    turnouts: Mapping[str, Junction] = field(default_factory=dict)
    crossings: Mapping[str, Diamond] = field(default_factory=dict)
    turns_together: bool = False  # as on a line: all trains queue up, and reverse at once

    @cached_property
    def watched(self) -> Mapping[str, tuple[Site, ...]]:
        """All of each detector's sites, the main one first."""
        return {name: (site, *self.also.get(name, ())) for name, site in self.detectors.items()}

    def joins_when(self, thrown: Collection[str]) -> dict[Run, Run]:
        """All joins as the blades lie. A leg that they are set against leads into nothing."""
        joins = dict(self.joins)
        for name, junction in self.turnouts.items():
            leg = junction.thrown if name in thrown else junction.closed
            joins[junction.toe.reversed()] = leg
            joins[leg.reversed()] = junction.toe
        return joins

    def onward(self, run: Run) -> list[Run]:
        """Every run that may follow this one: at a facing turnout, the closed way first."""
        return list(dict.fromkeys(joins[run] for joins in self._both_lies if run in joins))

    def fouled(self, name: str) -> tuple[list[Site], list[Site]]:
        """The two tracks of a turnout or a crossing, as far as trains on them would touch."""
        if junction := self.turnouts.get(name):
            _, closed, thrown, clear_mm = junction
            return self._within({closed: clear_mm}), self._within({thrown: clear_mm})
        a, a_mm, b, b_mm, clear_mm = self.crossings[name]
        return self._around(a, a_mm, clear_mm), self._around(b, b_mm, clear_mm)

    @cached_property
    def _both_lies(self) -> tuple[dict[Run, Run], dict[Run, Run]]:
        return self.joins_when(()), self.joins_when(self.turnouts)

    def _around(self, segment: str, at_mm: int, reach_mm: int) -> list[Site]:
        length_mm, low_mm, high_mm = self.lengths_mm[segment], at_mm - reach_mm, at_mm + reach_mm
        beyond_mm: dict[Run, int] = {}
        for up, left_mm in ((False, -low_mm), (True, high_mm - length_mm)):
            beyond_mm |= dict.fromkeys(self.onward(Run(segment, up)), left_mm)
        low_mm, high_mm = max(low_mm, 0), min(high_mm, length_mm)
        return _merged([Site(segment, low_mm, high_mm - low_mm), *self._within(beyond_mm)])

    def _within(self, reaches_mm: Mapping[Run, int]) -> list[Site]:
        """The track up to so far from where each of these runs begins, by every way onward."""
        longest_mm: dict[Run, int] = {}
        waiting = list(reaches_mm.items())
        for run, reach_mm in waiting:
            if reach_mm > longest_mm.get(run, 0):
                longest_mm[run] = reach_mm
                left_mm = reach_mm - self.lengths_mm[run.segment]
                waiting += [(following, left_mm) for following in self.onward(run)]
        sites = []
        for (segment, up), reach_mm in longest_mm.items():
            span_mm = min(reach_mm, self.lengths_mm[segment])
            sites.append(Site(segment, 0 if up else self.lengths_mm[segment] - span_mm, span_mm))
        return _merged(sites)


def _merged(sites: list[Site]) -> list[Site]:
    """With those that touch made one. The segments keep their order."""
    segments = [site.segment for site in sites]
    merged: list[Site] = []
    for site in sorted(sites, key=lambda site: (segments.index(site.segment), site.at_mm)):
        if merged and merged[-1].segment == site.segment and site.at_mm <= merged[-1].to_mm:
            last = merged.pop()
            site = last._replace(span_mm=max(last.to_mm, site.to_mm) - last.at_mm)
        merged.append(site)
    return merged


def sites_of(main: Site, also: Iterable[tuple[str, int, int]], length_mm: int) -> tuple[Site, ...]:
    """A detector's sites. One that ends below its beginning runs on past a loop's zero."""
    sites = [main, *(Site(segment, at_mm, to_mm - at_mm) for segment, at_mm, to_mm in also)]
    if main.span_mm < 0:
        sites[0] = main._replace(span_mm=length_mm - main.at_mm)
        sites += [Site(main.segment, 0, main.to_mm)] if main.to_mm else []
    return tuple(sites)


def watching(network: Network, watched: Mapping[str, tuple[Site, ...]]) -> Network:
    """The same track, with these detectors."""
    detectors = {name: sites[0] for name, sites in watched.items()}
    also = {name: sites[1:] for name, sites in watched.items() if sites[1:]}
    return replace(network, detectors=detectors, also=also)


def ring(length_mm: int, trains: Iterable[str]) -> Network:
    """One segment whose ends meet."""
    up, down = Run(MAIN, True), Run(MAIN, False)
    routes = dict.fromkeys(trains, Route(((up,),)))
    return Network({MAIN: length_mm}, {up: up, down: down}, {}, routes)


def end_to_end(length_mm: int, trains: Iterable[str]) -> Network:
    """One segment between two buffers."""
    routes = dict.fromkeys(trains, Route(((Run(MAIN, True),), (Run(MAIN, False),))))
    return Network({MAIN: length_mm}, {}, {}, routes, turns_together=True)


def joined(
    segments: Mapping[str, tuple[int, str, str]],
    clear_mm: Mapping[str, int],
    crossings: Mapping[str, Diamond],
) -> Network:
    """Bare track, from each segment's length, `from` and `to`, and each turnout's `clear_mm`."""
    joins: dict[Run, Run] = {}
    away: dict[str, Run] = {}
    for name, (_, *ends) in segments.items():
        for leaving, end in zip((Run(name, True), Run(name, False)), ends, strict=True):
            owner, _, side = end.rpartition(".")
            if side in SEGMENT_ENDS:
                joins[leaving.reversed()] = Run(owner, side == "from")
            else:
                away[end] = leaving
    turnouts = {
        name: Junction(away[f"{name}.toe"], away[f"{name}.closed"], away[f"{name}.thrown"], each_mm)
        for name, each_mm in clear_mm.items()
    }
    lengths_mm = {name: length_mm for name, (length_mm, _, _) in segments.items()}
    return Network(lengths_mm, joins, {}, {}, turnouts=turnouts, crossings=crossings)
