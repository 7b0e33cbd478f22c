"""Feeds a hub from a log, at the pace at which things happened."""

import asyncio
import contextlib
import time

from macc.telemetry.hub import HISTORY_S, Hub
from macc.telemetry.log.reader import GAP_S, Log
from macc.telemetry.messages import State

_SHORTEST_SLEEP_S = 0.02


class Replay:
    """Times count from the log's first state. Those when nobody was watching are skipped."""

    def __init__(self, log: Log, hub: Hub, speed: float, from_s: float | None = None) -> None:
        self.speed = speed
        self.paused = False
        self.ended = False
        self.at_s = from_s or 0.0
        self.duration_s = log.duration_s()
        self.trips = [(max(0, trip.at_s - log.start_s), trip.text) for trip in log.trips()]
        self._log = log
        self._hub = hub
        self._wanted_s: float | None = self.at_s
        self._asked = asyncio.Event()

    def pause(self, paused: bool) -> None:
        self.paused = paused
        if self.ended and not paused:
            self.seek(0)
        self._asked.set()

    def seek(self, to_s: float) -> None:
        self.at_s = self._wanted_s = min(max(to_s, 0), self.duration_s)
        self.ended = False
        self._asked.set()

    async def play_to_the_end(self) -> None:
        """Once it has ended, the next call waits for a `seek`."""
        while self._wanted_s is None:
            await self._rest(None)
        while self._wanted_s is not None:
            from_s, self._wanted_s = self._wanted_s, None
            await self._play(from_s)
        self.ended = True

    async def _play(self, from_s: float) -> None:
        """Until the end, or a `seek`. What led up to `from_s` comes at once, to fill the graph."""
        self._hub.rewind()
        due_s = rested_s = time.monotonic()
        last_s = None
        for record in self._log.records(from_s - HISTORY_S if from_s else None):
            if isinstance(record, State) and last_s is not None:
                due_s += min(max(record.at_s - last_s, 0), GAP_S) / self.speed
                now_s = time.monotonic()
                if max(due_s, now_s) - rested_s > _SHORTEST_SLEEP_S:  # when behind too: give turns
                    await self._rest(max(due_s - now_s, 0.001))
                    rested_s = time.monotonic()
                while self.paused and self._wanted_s is None:
                    await self._rest(None)
                    due_s = time.monotonic()
                if self._wanted_s is not None:
                    return
            self._hub.take(record)
            if isinstance(record, State) and (last_s or record.at_s >= self._log.start_s + from_s):
                last_s = record.at_s
                self.at_s = last_s - self._log.start_s

    async def _rest(self, for_s: float | None) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(for_s):
                await self._asked.wait()
        self._asked.clear()
