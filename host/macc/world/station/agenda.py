"""Things that the station will do later."""

import heapq
import itertools
from collections.abc import Callable

from macc.world.station.line import NEVER


class Agenda:
    def __init__(self) -> None:
        self.next_us = NEVER
        self._heap: list[tuple[int, int, Callable[[int], None]]] = []
        self._tickets = itertools.count()

    def add(self, at_us: int, action: Callable[[int], None]) -> None:
        heapq.heappush(self._heap, (at_us, next(self._tickets), action))
        self.next_us = self._heap[0][0]

    def run_next(self) -> None:
        at_us, _, action = heapq.heappop(self._heap)
        self.next_us = self._heap[0][0] if self._heap else NEVER
        action(at_us)

    def clear(self) -> None:
        self._heap.clear()
        self.next_us = NEVER
