"""One channel of a detector: the place that it watches, and the wire that reports it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from macc.world.lanes import Cover
from macc.world.station.agenda import Agenda

Wire = Callable[[int, bool], None]  # takes the time and the level
_LONG_AGO_US = -(10**12)


class Edge(NamedTuple):
    at_us: int
    channel: str
    occupied: bool


class Channel:
    """As it stands it is a beam. The other kinds build on it."""

    kind = "beam"
    reach_mm = 0.0  # to each side of its place

    def __init__(
        self, name: str, segment: str, at_mm: float, occupied_high: bool, wire: Wire, agenda: Agenda
    ) -> None:
        self.name = name
        self.segment = segment
        self.designed_mm = at_mm
        self.designed = [Cover(segment, at_mm - self.reach_mm, at_mm + self.reach_mm)]
        self.edges: list[Edge] | None = None  # a list here gathers what it reports
        self.occupied = False  # what it reports
        self.arrival_us = 0  # it reports a train this late. A short gap does not make it later.
        self.release_us = 0  # the beam must be clear for this long before it says so
        # If set, it reports even what has gone again within `arrival_us`, and for this long.
        self.least_pulse_us: int | None = None
        self.chatter: Callable[[], list[int]] | None = None  # when it flips, after each edge

        # Faults. Set one, then call `report`.
        self.moved_mm = 0.0
        self.wire = wire
        self.stuck_clear = False
        self.stuck_occupied = False
        self.pulses = 0
        self.delay_us = 0
        self.slower_release_us = 0

        self._occupied_high = occupied_high
        self._agenda = agenda
        self._covers = 0
        self._covered = False  # as the receiver has it, after any delay
        self._changes = 0  # of that
        self._clear_since_us = -math.inf
        self._arrives_us = _LONG_AGO_US
        self._held = False  # the same, after the wait to release
        self._held_since_us = 0
        self._flips_us: list[int] = []  # what is left of the chatter, the last first
        self._seen = False  # the same, with chatter
        self._seen_us = 0
        self.report(0)

    @property
    def at_mm(self) -> float:
        return self.designed_mm + self.moved_mm

    @property
    def stretches(self) -> list[Cover]:
        if not (by_mm := self.moved_mm):
            return self.designed
        return [Cover(segment, low + by_mm, high + by_mm) for segment, low, high in self.designed]

    def cover(self, now_us: int, change: int) -> None:
        self._covers += change
        covered = self._covers > 0
        if self.delay_us or self._seen_us > now_us:
            self._seen_us = max(now_us + self.delay_us, self._seen_us)
            self._agenda.add(self._seen_us, lambda at_us: self._see(at_us, covered))
        else:
            self._see(now_us, covered)

    def invert(self, now_us: int, change: int) -> None:
        """A pulse of noise begins, with 1, or ends, with -1."""
        self.pulses += change
        self.report(now_us)

    def report(self, now_us: int) -> None:
        occupied = (self._seen or self.stuck_occupied) and not self.stuck_clear
        if self.pulses:
            occupied = not occupied
        if self.edges is not None and occupied != self.occupied:
            self.edges.append(Edge(now_us, self.name, occupied))
        self.occupied = occupied
        self.wire(now_us, occupied == self._occupied_high)

    def _see(self, now_us: int, covered: bool) -> None:
        if covered == self._covered:
            return
        self._covered = covered
        self._changes += 1
        if covered:
            if now_us - self._clear_since_us > self.arrival_us and not self._held:
                self._arrives_us = now_us + self.arrival_us
            wait_us = max(0, self._arrives_us - now_us)
            if wait_us and self.least_pulse_us is not None:
                self._agenda.add(self._arrives_us, self._arrive)
        else:
            self._clear_since_us = now_us
            wait_us = self.release_us + self.slower_release_us
            if self.least_pulse_us is not None:
                wait_us = max(wait_us, self._arrives_us + self.least_pulse_us - now_us)
        if wait_us:
            self._agenda.add(now_us + wait_us, partial(self._settle, self._changes))
        else:
            self._settle(self._changes, now_us)

    def _settle(self, change: int, now_us: int) -> None:
        """A gap that is over before the wait to release is never reported."""
        if change == self._changes:
            self._hold(now_us, self._covered)

    def _arrive(self, now_us: int) -> None:
        if now_us == self._arrives_us:
            self._hold(now_us, True)

    def _start_from(self, now_us: int, occupied: bool) -> None:
        """It reports this at once, and forgets whatever it was about to report."""
        self._changes += 1
        self._arrives_us, self._clear_since_us = _LONG_AGO_US, -math.inf
        self._covered = self._held = self._seen = occupied
        self.report(now_us)

    def _hold(self, now_us: int, covered: bool) -> None:
        if covered == self._held:
            return
        self._held = self._seen = covered
        self._held_since_us = now_us
        self.report(now_us)
        if self.chatter:
            self._flips_us = [now_us + after_us for after_us in reversed(self.chatter())]
            self._agenda.add(self._flips_us[-1], self._flip)

    def _flip(self, now_us: int) -> None:
        flips_us = self._flips_us
        if not flips_us or flips_us[-1] != now_us:
            return  # it belongs to an earlier edge
        flips_us.pop()
        self._seen = not self._seen
        self.report(now_us)
        if flips_us:
            self._agenda.add(flips_us[-1], self._flip)
