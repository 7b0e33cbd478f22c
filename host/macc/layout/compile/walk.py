"""The monitor's own walk along a route. It shares nothing with the paths that tracking uses."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from macc.layout.file.network import Network, Route, Run, Site


class Meeting(NamedTuple):
    detector: str
    up: bool
    at_mm: int
    to_mm: int
    leg: int
    buffer_mm: int | None  # where its leg's track ends, if it does


class Walk:
    def __init__(self, network: Network, route: Route) -> None:
        self.runs: list[tuple[Run, int, int]] = []  # each with its leg, and where it begins
        self.lap_mm = 0
        self._lengths_mm = network.lengths_mm
        buffers_mm = []
        for leg, runs in enumerate(route.legs):
            for run in runs:
                self.runs.append((run, leg, self.lap_mm))
                self.lap_mm += network.lengths_mm[run.segment]
            buffers_mm.append(self.lap_mm if len(route.legs) > 1 else None)
        self.start_mm = self.runs[route.start][2]
        met = [
            Meeting(name, run.up, from_mm, to_mm, leg, buffers_mm[leg])
            for name, sites in network.watched.items()
            for site in sites
            for run, leg, from_mm, to_mm in self.over(site)
        ]
        met.sort(key=lambda meeting: (meeting.at_mm, meeting.leg))
        # A detector that watches several stretches in a row is met once.
        self.meetings = [
            each
            for before, each in pairwise([met[-1], *met])
            if each.detector not in network.also
            or (before.detector, before.leg) != (each.detector, each.leg)
        ]

    def over(self, site: Site) -> Iterator[tuple[Run, int, int, int]]:
        """Each run over this track, with its leg and both ends."""
        for run, leg, from_mm in self.runs:
            if run.segment == site.segment:
                into_mm = site.at_mm if run.up else self._lengths_mm[run.segment] - site.to_mm
                yield run, leg, from_mm + into_mm, from_mm + into_mm + site.span_mm

    def site_at(self, at_mm: int) -> Site:
        at_mm %= self.lap_mm
        run, _, from_mm = [each for each in self.runs if each[2] <= at_mm][-1]
        into_mm = at_mm - from_mm
        return Site(run.segment, into_mm if run.up else self._lengths_mm[run.segment] - into_mm, 0)
