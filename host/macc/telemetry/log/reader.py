"""Reads a log as streams, whatever its size, and also while it is being written."""

import contextlib
import heapq
import os
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from macc.errors import InputError
from macc.telemetry.assembly import parse_layout, split_cells
from macc.telemetry.events import Event, Record
from macc.telemetry.log import schema
from macc.telemetry.messages import LayoutLearned, State, TrainRow
from macc.telemetry.words import Compiled

GAP_S = 2.0  # longer between two states, and nobody was watching
_EVENT = ", ".join(Event._fields)
_STATES = """
SELECT s.id, s.at_s, s.layout_id, s.state, s.cause, s.subject, s.lines, b.cells, t.*
FROM states s CROSS JOIN blocks b ON b.id = s.blocks_id CROSS JOIN trains t ON t.state_id = s.id
WHERE s.at_s BETWEEN ? AND ? ORDER BY s.id, t.train
"""


class Log:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._layouts: dict[int, Compiled] = {}
        first = db.execute("SELECT at_s FROM states ORDER BY id LIMIT 1").fetchone()
        self.start_s: float = first[0] if first else 0.0

    def states(
        self, from_s: float | None = None, to_s: float | None = None
    ) -> Iterator[tuple[Compiled, State]]:
        """As they were written. The bounds count from the log's first state."""
        return ((layout, state) for _, layout, state in self._states(from_s, to_s))

    def events(self) -> Iterator[Event]:
        """As they happened, which for the board's journal may be before the log began."""
        return (
            Event(*row)
            for row in self._db.execute(f"SELECT {_EVENT} FROM events ORDER BY at_s, id")
        )

    def layouts(self) -> list[Compiled]:
        return [self._layout(row[0]) for row in self._db.execute("SELECT id FROM layouts")]

    def trips(self) -> list[Event]:
        sql = f"SELECT {_EVENT} FROM events WHERE kind = 'trip' ORDER BY at_s, id"
        return [Event(*row) for row in self._db.execute(sql)]

    def duration_s(self) -> float:
        last_s = self._db.execute("SELECT max(at_s) FROM states").fetchone()[0]
        return float(last_s or 0) - self.start_s

    def records(self, from_s: float | None = None) -> Iterator[Record]:
        """Everything, as the monitor heard it."""
        rows = self._db.execute(f"SELECT after_state_id, {_EVENT} FROM events ORDER BY id")
        events = ((row[0], None, Event(*row[1:])) for row in rows)
        merged: Iterable[tuple[int, Compiled | None, State | Event]]
        merged = heapq.merge(self._states(from_s, None), events, key=itemgetter(0))
        known = None
        for _, layout, record in merged:
            if layout is not None and layout is not known:
                known = layout
                yield LayoutLearned(record.at_s, 0, layout)
            yield record

    def _states(
        self, from_s: float | None, to_s: float | None
    ) -> Iterator[tuple[int, Compiled, State]]:
        bounds = (
            float("-inf") if from_s is None else self.start_s + from_s,
            float("inf") if to_s is None else self.start_s + to_s,
        )
        for head, rows in groupby(self._db.execute(_STATES, bounds), lambda row: row[:8]):
            state_id, at_s, layout_id, state, cause, subject, lines, blob = head
            layout = self._layout(layout_id)
            detectors = len(layout["detectors"])
            arrays = split_cells(schema.unpack_cells(blob, detectors), detectors)
            trains = tuple(TrainRow._make(row[10:]) for row in rows)
            if len(trains) != len(layout["trains"]):
                raise sqlite3.DatabaseError(f"state {state_id} lacks a train")
            yield state_id, layout, State(at_s, state, cause, subject, lines, trains, *arrays)

    def _layout(self, layout_id: int) -> Compiled:
        if layout_id not in self._layouts:
            row = self._db.execute("SELECT json FROM layouts WHERE id = ?", (layout_id,)).fetchone()
            if not row or (layout := parse_layout(row[0])) is None:
                raise sqlite3.DatabaseError(f"layout {layout_id} is damaged")
            self._layouts[layout_id] = layout
        return self._layouts[layout_id]


@contextlib.contextmanager
def open_log(path: Path) -> Iterator[Log]:
    if not path.is_file():
        raise InputError(str(path), "there is no such file", "Name one that `macc monitor` wrote.")
    # WAL needs two files beside the log, which a read-only folder cannot be given.
    frozen = not os.access(path.absolute().parent, os.W_OK) and not Path(f"{path}-wal").exists()
    uri = path.absolute().as_uri() + ("?immutable=1" if frozen else "?mode=ro")
    try:
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
            if schema.is_blank(db):
                raise InputError(str(path), "nothing was logged in it", "Run `macc monitor --log`.")
            schema.require_log(db, path)
            yield Log(db)
    except (sqlite3.Error, struct.error) as error:
        remedy = "Name a log that `macc monitor` wrote. Copy one together with its -wal file."
        raise InputError(str(path), f"it cannot be read as a log ({error})", remedy) from error
