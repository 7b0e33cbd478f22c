"""The dead-man relay, which holds only while its pin keeps toggling."""

from collections.abc import Callable

from macc.world.station.agenda import Agenda

HOLD_US = 150_000
EDGES_TO_CLOSE = 4  # the charge pump needs a few strokes: one stray pulse does nothing
OPERATE_US = 10_000


class Relay:
    def __init__(self, agenda: Agenda, changed: Callable[[int], None]) -> None:
        self.last_edge_us = 0
        self._agenda = agenda
        self._changed = changed
        self._edges = 0
        self._pulled_in = False
        self._welded = False

    @property
    def closed(self) -> bool:
        return self._pulled_in or self._welded

    def set_welded(self, now_us: int, welded: bool) -> None:
        self._welded = welded
        self._changed(now_us)

    def edge(self, now_us: int) -> None:
        self.last_edge_us = now_us
        if self._edges < EDGES_TO_CLOSE:
            self._edges += 1
            if self._edges == 1:
                self._agenda.add(now_us + HOLD_US, self._drain)
            if self._edges == EDGES_TO_CLOSE:
                self._agenda.add(now_us + OPERATE_US, self._pull_in)

    def _pull_in(self, now_us: int) -> None:
        self._pulled_in = True
        self._changed(now_us)

    def _drain(self, now_us: int) -> None:
        if now_us < self.last_edge_us + HOLD_US:
            self._agenda.add(self.last_edge_us + HOLD_US, self._drain)
        else:
            self._edges = 0
            self._pulled_in = False
            self._changed(now_us)
