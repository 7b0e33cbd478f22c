"""Runs the monitor's parts side by side until it is told to end."""

import asyncio
import contextlib
import signal
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from rich.console import Console

from macc.telemetry import handoff, terminal
from macc.telemetry.connection import Connection
from macc.telemetry.feed import Feed
from macc.telemetry.hub import Hub
from macc.telemetry.log.writer import COMMIT_S, LogWriter

Part = Callable[[], Coroutine[Any, Any, None]]


def watch(hub: Hub, url: str | None, log: Path | None, more: list[Part]) -> None:
    connection = Connection(url, want_state=True)
    parts: list[Part] = [
        *more,
        lambda: terminal.show(hub, Console()),
        lambda: handoff.serve(hub, lambda: connection.url),
        Feed(hub, connection).run,
    ]
    if log is None:
        run_parts(parts)
        return
    with contextlib.closing(LogWriter(log)) as writer:
        hub.listeners.insert(0, writer.take)
        writer.start()
        run_parts([*parts, lambda: _mind_log(hub, writer)])


async def _mind_log(hub: Hub, writer: LogWriter) -> None:
    while True:
        await asyncio.sleep(COMMIT_S)
        hub.report("log", writer.trouble)


def run_parts(parts: list[Part]) -> None:
    """Ctrl-C and SIGTERM end it in good order. A part that fails ends it with that error."""

    async def together() -> None:
        tasks = [asyncio.create_task(part()) for part in parts]
        with contextlib.suppress(NotImplementedError):  # Windows
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, tasks[0].cancel)
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                if not task.cancelling():
                    task.cancel()
            await asyncio.wait(tasks, timeout=3)

    runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)  # aiomqtt needs it on Windows
    with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError), runner:
        runner.run(together())
