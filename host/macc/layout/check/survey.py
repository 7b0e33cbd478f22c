"""What the rules look at, and the form in which they answer."""

from collections.abc import Iterator
from functools import cached_property

from macc.files.toml import Key
from macc.layout.check import mend, starts
from macc.layout.check.blocks import ways_of
from macc.layout.check.deadlock import Leg, deadlock, legs, survives_stalls
from macc.layout.check.runners import Runner, authority_of, leader_of, runners_of
from macc.layout.file.model import Detector, Layout
from macc.layout.path import paths_of

Breaches = Iterator[tuple[Key, str, str]]  # the key, the cause and the remedy


class Survey:
    """A layout of any shape."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.paths = paths_of(layout.network)

    def met_by(self, train: str, kind: str) -> dict[str, Detector]:
        """The detectors of one kind on this train's path."""
        met = (mark.detector for mark in self.paths[train].marks)
        detectors = self.layout.detectors
        return {name: detectors[name] for name in met if detectors[name].kind == kind}

    def of_kind(self, kind: str) -> dict[str, Detector]:
        return {name: each for name, each in self.layout.detectors.items() if each.kind == kind}

    @cached_property
    def may_freeze(self) -> dict[str, list[str]]:
        """By PCF chip, the detectors that it alone reads. Their silence is never believed."""
        plain = [name for name, each in self.layout.expanders.items() if each.chip != "mcp23017"]
        names: dict[str, list[str]] = {}
        for name, detector in self.layout.detectors.items():
            chip, *others = {pin.source for pin in detector.channels.values()}
            if chip in plain and not others:
                names.setdefault(chip, []).append(name)
        return names


class QueueSurvey(Survey):
    """Trains that follow each other along one path, with each search made once."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.ways = ways_of(layout)
        self.way = self.ways[0]
        self.runners = runners_of(layout, self.way)
        self.can_start = starts.can_start(self.way, self.runners)
        self.deadlock = deadlock(self.way, self.runners) if self.can_start else None
        self.runs = self.can_start and self.deadlock is None

    @property
    def has_deadlock(self) -> bool | None:
        """None where the trains cannot even start."""
        return self.deadlock is not None if self.can_start else None

    def trains_that_fit(self) -> int:
        fit = starts.trains_that_fit(self.way, self.runners)
        return max(fit, len(self.runners)) if self.runs else fit

    def trip_at_start(self, name: str) -> str | None:
        index = self._index_of(name)
        trip = authority_of(self.way, self.runners, index).trip
        return self.way.name(trip) if trip > self.runners[index].front else None

    def gap_at_start_mm(self, name: str) -> int | None:
        index = self._index_of(name)
        leader = leader_of(self.way, self.runners, index)
        return starts.start_gap_mm(self.runners[index], leader) if leader else None

    def _index_of(self, name: str) -> int:
        return [each.name for each in self.runners].index(name)

    @cached_property
    def remedy(self) -> str:
        return mend.remedy(self.layout)

    @cached_property
    def stalls_survived(self) -> int | None:
        """How many trains may surely stall at once, with no deadlock: all of them, or none."""
        if not self.runs:
            return None
        survive = not self.may_freeze and survives_stalls(self.way, self.runners)
        return len(self.runners) if survive else 0

    @cached_property
    def legs(self) -> list[Leg]:
        """The runs that end in a reversal, on a layout whose trains keep moving."""
        return list(legs(self.way, self.runners)) if self.runs else []

    @property
    def at_the_bottom(self) -> list[Runner]:
        """The trains as they set off upward after a reversal, once the pattern has settled."""
        return next((leg.before for leg in reversed(self.legs) if leg.up), [])
