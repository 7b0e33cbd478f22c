"""Feeds a hub from a log, at the pace at which things happened."""

import asyncio
import time

from macc.telemetry.hub import Hub
from macc.telemetry.log.reader import GAP_S, Log
from macc.telemetry.messages import State

_SHORTEST_SLEEP_S = 0.02


async def replay(log: Log, hub: Hub, speed: float, from_s: float | None = None) -> None:
    """Times when nobody was watching are skipped."""
    due_s = rested_s = time.monotonic()
    last_s = None
    for record in log.records(from_s):
        if isinstance(record, State):
            if last_s is not None:
                due_s += min(max(record.at_s - last_s, 0), GAP_S) / speed
            last_s = record.at_s
            now_s = time.monotonic()
            if max(due_s, now_s) - rested_s > _SHORTEST_SLEEP_S:  # when behind too, to give turns
                await asyncio.sleep(max(due_s - now_s, 0.001))
                rested_s = time.monotonic()
        hub.take(record)
