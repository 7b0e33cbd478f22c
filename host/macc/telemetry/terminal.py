"""The monitor in a terminal: a live table, or one line for each event where output is a file."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterator
from datetime import datetime

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from macc.telemetry.events import ROUTINE, Event, Record, printable
from macc.telemetry.hub import Hub
from macc.telemetry.messages import LayoutLearned
from macc.telemetry.track import track_of
from macc.telemetry.view import View

REFRESH_S = 0.5
MAX_UNTOLD = 1000
_STYLES = {"trip": "bold red", "warning": "yellow", "refusal": "yellow"}
_STATE_STYLES = {"running": "bold green", "tripped": "bold white on red", "held": "bold yellow"}
_ASPECTS = {"red": "R", "yellow": "Y", "green": "G"}
_COLUMNS = ("Train", "Block", "Front mm", "mm/s", "Limit", "Step", "Action", "Gap mm", "Gap")


async def show(hub: Hub, console: Console) -> None:
    """A thread does the writing: a paused terminal must not hold up the log or the stop button."""
    lines: deque[Text] = deque(maxlen=MAX_UNTOLD)
    hub.listeners.append(lambda record: lines.extend(_tell(record)))
    live = Live(console=console, auto_refresh=False)

    def write(table: Group | None) -> None:
        with contextlib.suppress(OSError):  # output may be a file on a full disk
            while lines:
                console.print(lines.popleft(), soft_wrap=True)
            if table:
                live.update(table, refresh=True)

    with live if console.is_terminal else contextlib.nullcontext():
        while True:
            await asyncio.to_thread(write, render(hub) if console.is_terminal else None)
            await asyncio.sleep(REFRESH_S)


def _tell(record: Record) -> Iterator[Text]:
    if isinstance(record, LayoutLearned):
        yield _text(f"Watching {record.layout.get('name', '')}")
    elif isinstance(record, Event) and record.kind not in ROUTINE:
        line = f"{datetime.fromtimestamp(record.at_s):%H:%M:%S} {record.kind:<7} {record.text}"
        yield _text(f"{line}. {record.remedy}".rstrip(), _STYLES.get(record.kind, ""))


def render(hub: Hub) -> Group:
    troubles = [_text(text, "red") for text in hub.trouble_texts()]
    view = hub.view
    if view is None:
        return Group(Text("Waiting for the board"), *troubles)
    head = Text(f" {view['phase'].upper()} ", _STATE_STYLES.get(view["state"], "bold"))
    head = Text.assemble("\n", head, f"  rails {'live' if view['track_power'] else 'dead'}")
    if hub.layout and track_of(hub.layout).buffers:
        head.append(f"  direction {view['direction']}")
    if hub.stale:
        head.append(f"  STALE for {hub.age_s:.0f} s: this may no longer be true", "bold red")
    if hub.losses:
        head.append("  lost: " + ", ".join(f"{n} {what}" for what, n in hub.losses.items()))
    alarms = [
        _text(f"{a['level'].upper()}: {a['text']}", _STYLES[a["level"]]) for a in hub.alarms()
    ]
    turnouts = [f"{each['name']}:{each['position']}" for each in view["turnouts"]]
    lines = [_blocks(view), *([_text(" " + " ".join(turnouts))] if turnouts else [])]
    return Group(head, _trains(view), *lines, *alarms[:6], *troubles)


def _trains(view: View) -> Table:
    table = Table(*_COLUMNS, box=None, header_style="dim")
    for train in view["trains"]:
        notes = [*train["flags"], *filter(None, [train["stop"]])]
        if train.get("waits_for"):
            notes.append(f"waits for {train['waits_for']}")
        cells = (
            " ".join((train["name"], *(f"({note})" for note in notes))),
            train["block"] or "-",
            f"{train['front_near_mm']}..{train['front_far_mm']}",
            *(train[key] for key in ("speed_mm_s", "limit_mm_s", "step", "action")),
            "-" if train["gap_mm"] is None else train["gap_mm"],
            train["gap_state"],
        )
        table.add_row(*(_text(str(cell)) for cell in cells))
    return table


def _blocks(view: View) -> Text:
    line = Text()
    for block in view["blocks"]:
        mark = "closed" if block["closed"] else _ASPECTS[block["aspect"]]
        if limit_mm_s := block["restriction_mm_s"] or block["limit_mm_s"]:
            mark += f"<{limit_mm_s}"
        line.append(printable(f" {block['name']}:{mark}"), block["aspect"])
    return line


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)
