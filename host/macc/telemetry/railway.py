"""Turns the places in a train's frame into places on the track."""

from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from macc.layout.file.described import network_of
from macc.layout.file.network import Run
from macc.layout.path import Path, paths_of
from macc.telemetry.messages import State, TrainRow
from macc.telemetry.track import is_network
from macc.telemetry.words import Compiled
from maccfw.report import status

_NEAR_MM = 300  # of the end of a gap, where the train ahead must hold track
_AT_A_STOP_MM = 150
_last_used: "list[Railway]" = []


class Piece(NamedTuple):
    """A stretch of one segment, in the order in which a train runs over it."""

    segment: str
    from_mm: int
    to_mm: int


class Place(NamedTuple):
    segment: str
    at_mm: int
    up: bool


class Whereabouts:
    """One train at one moment. Its distances count from its front, and are negative behind it."""

    def __init__(self, path: Path, row: TrainRow, length_mm: int, mirrored: bool) -> None:
        self.row = row
        self.length_mm = length_mm
        self._path = path
        self._way = -1 if mirrored else 1
        self._front_mm = (self._way * row.front_mm) % path.lap_mm
        self._leg = next(s.leg for s in reversed(path.stretches) if s.from_mm <= self._front_mm)

    def ahead_mm(self, place_mm: int) -> int:
        """To another place in the frame, which lies no more than a train's length behind."""
        apart_mm = self._way * (place_mm - self.row.front_mm) + self.length_mm
        return apart_mm % self._path.lap_mm - self.length_mm

    def behind_mm(self, place_mm: int) -> int:
        """To a place in the frame that is not ahead."""
        return (self._way * (self.row.front_mm - place_mm)) % self._path.lap_mm

    def pieces(self, from_mm: int, to_mm: int) -> list[Piece]:
        """Cut off where the train turns back."""
        found = []
        turns = bool(self._path.reversals_mm)
        for lap_mm in (0,) if turns else (-self._path.lap_mm, 0, self._path.lap_mm):
            for stretch in self._path.stretches:
                origin_mm = stretch.from_mm + lap_mm - self._front_mm
                ends = max(0, from_mm - origin_mm), min(stretch.length_mm, to_mm - origin_mm)
                if stretch.leg == self._leg and ends[0] < ends[1]:
                    places = (mm if stretch.run.up else stretch.length_mm - mm for mm in ends)
                    found.append(Piece(stretch.run.segment, *places))
        return found

    def place(self, ahead_mm: int = 0) -> Place:
        return Place(*self._path.place((self._front_mm + ahead_mm) % self._path.lap_mm))

    @property
    def rear_mm(self) -> int:
        """To the end of the track that it still holds."""
        return -self.behind_mm(self.row.rear_mm)

    @property
    def held(self) -> list[Piece]:
        return self.pieces(self.rear_mm, self.ahead_mm(self.row.front_far_mm))


class Railway:
    def __init__(self, layout: Compiled) -> None:
        self.layout = layout
        self.is_network = is_network(layout)
        self.network = network_of(layout)
        paths = paths_of(self.network)
        self.paths = [paths[train["name"]] for train in layout["trains"]]

    @cached_property
    def origins_mm(self) -> dict[str, int]:
        """Graphs lay the segments end to end. This is where each then begins."""
        lengths_mm = self.network.lengths_mm
        return dict(zip(lengths_mm, accumulate(lengths_mm.values(), initial=0), strict=False))

    @cached_property
    def stops(self) -> dict[str, Place]:
        """Where a train's front stands at each."""
        found = {}
        for stop in self.layout.get("stops", ()):
            site = self.network.detectors[self.layout["detectors"][stop["detector"]]["name"]]
            up = stop.get("heading", "up") == "up"
            past_mm = stop["past_mm"] if up else site.span_mm - stop["past_mm"]
            at_mm = site.at_mm + past_mm
            found[stop["name"]] = self._onward(Place(site.segment, at_mm, up))
        return found

    def _onward(self, place: Place) -> Place:
        """A place beyond its segment's end, as one on the segment that follows."""
        lengths_mm = self.network.lengths_mm
        over_mm = place.at_mm - lengths_mm[place.segment] if place.up else -place.at_mm
        runs = self.network.onward(Run(place.segment, place.up))
        if over_mm <= 0 or not runs:
            return place
        segment, up = runs[0]
        return self._onward(Place(segment, over_mm if up else lengths_mm[segment] - over_mm, up))

    def stop_at(self, front: Place) -> str | None:
        """None where a train waits elsewhere, as at the end of a line."""
        for name, mark in self.stops.items():
            if mark.segment == front.segment and abs(mark.at_mm - front.at_mm) <= _AT_A_STOP_MM:
                return name
        return None

    def whereabouts(self, state: State) -> list[Whereabouts]:
        """On a network a frame counts along the train's path, and elsewhere along the track."""
        mirrored = bool(state.lines & status.LINE_DOWN) and not self.is_network
        return [
            Whereabouts(path, row, train["length_mm"], mirrored)
            for path, row, train in zip(
                self.paths, state.trains, self.layout["trains"], strict=True
            )
        ]

    def upper_ends_mm(self, state: State) -> list[int | None]:
        """For graphs. Unlike a front, it does not jump when a train turns back."""
        ends: list[int | None] = []
        for train in self.whereabouts(state):
            half_mm = train.length_mm // 2
            middle = train.place(-half_mm)
            end_mm = self.origins_mm[middle.segment] + middle.at_mm + half_mm
            off = train.row.flags & status.TRAIN_WITHDRAWN
            ends.append(None if off else end_mm % self.layout["length_mm"])
        return ends

    def graph_marks(self) -> dict[str, int]:
        """Where each detector lies on a graph."""
        sites = self.network.detectors
        return {name: self.origins_mm[site.segment] + site.at_mm for name, site in sites.items()}


def railway_of(layout: Compiled) -> Railway:
    if not (_last_used and _last_used[0].layout is layout):
        _last_used[:] = [Railway(layout)]
    return _last_used[0]


def overlap(ours: list[Piece], theirs: list[Piece]) -> bool:
    return any(
        a.segment == b.segment and min(a[1:]) <= max(b[1:]) and min(b[1:]) <= max(a[1:])
        for a in ours
        for b in theirs
    )


def train_ahead(train: Whereabouts, trains: list[Whereabouts]) -> int | None:
    """The one at the far end of this train's gap."""
    gap_mm = train.row.gap_mm
    beyond = train.pieces(max(0, gap_mm - _NEAR_MM), gap_mm + _NEAR_MM) if gap_mm >= 0 else []
    for index, other in enumerate(trains):
        present = not other.row.flags & status.TRAIN_WITHDRAWN
        if other is not train and present and overlap(beyond, other.held):
            return index
    return None
