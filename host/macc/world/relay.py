"""The dead-man relay: a timer that each edge of its pin starts again."""

import random
from collections.abc import Callable

from macc.world.station.agenda import Agenda

HOLD_US = 150_000
OPERATE_US = (1_000, 16_000)


class Relay:
    """One rising edge closes it, even a stray one. A pin that stays high does not hold it."""

    def __init__(self, rng: random.Random, agenda: Agenda, changed: Callable[[int], None]) -> None:
        self.last_edge_us = 0
        self._operate_us = rng.randint(*OPERATE_US)
        self._agenda = agenda
        self._changed = changed
        self._energised = False
        self._pulled_in = False
        self._welded = False

    @property
    def closed(self) -> bool:
        return self._pulled_in or self._welded

    def set_welded(self, now_us: int, welded: bool) -> None:
        self._welded = welded
        self._changed(now_us)

    def edge(self, now_us: int, rising: bool) -> None:
        self.last_edge_us = now_us
        if rising and not self._energised:
            self._energised = True
            self._agenda.add(now_us + self._operate_us, self._pull_in)
            self._agenda.add(now_us + HOLD_US, self._time_out)

    def _pull_in(self, now_us: int) -> None:
        self._pulled_in = True
        self._changed(now_us)

    def _time_out(self, now_us: int) -> None:
        if now_us < self.last_edge_us + HOLD_US:
            self._agenda.add(self.last_edge_us + HOLD_US, self._time_out)
        else:
            self._energised = self._pulled_in = False
            self._changed(now_us)
