"""Writes the log from a thread of its own, so a slow or full disk holds nothing else up."""

import json
import sqlite3
import threading
from collections import deque
from pathlib import Path

from macc.errors import InputError
from macc.telemetry.events import ROUTINE, Event, Record, loss
from macc.telemetry.log import schema
from macc.telemetry.messages import LayoutLearned, State, TrainRow

COMMIT_S = 0.4
UNCHANGED_S = 0.45  # no repeated state is kept sooner; with COMMIT_S, still under a second
MAX_BACKLOG = 5000  # records that wait for the disk; the oldest go first
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
_INSERT_TRAIN = f"INSERT INTO trains VALUES (?, ?{', ?' * len(TrainRow._fields)})"


class LogWriter:
    def __init__(self, path: Path) -> None:
        self.trouble = ""
        self._path = path
        self._db = _connect(path)
        self._backlog: deque[tuple[str, State | Event]] = deque(maxlen=MAX_BACKLOG)
        self._layout = ""
        self._last: State | None = None
        self._lost: Event | None = None
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="log", daemon=True)
        try:
            self._prepare()
        except sqlite3.Error as error:
            if error.sqlite_errorcode & 0xFF not in _NO_ROOM:
                raise _unusable(path, error) from error
            self._fail(error)

    def _prepare(self) -> None:
        """Also after a failure: ids from a transaction that failed mean nothing."""
        db = self._db
        db.rollback()
        blank = schema.is_blank(db)
        if not blank:
            schema.require_log(db, self._path)
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")  # a flat battery is one way to be killed
        if blank:
            db.executescript(schema.CREATE)
        self._layout_row = ("", 0)
        self._blocks_row = (b"", 0)
        self._state_id = db.execute("SELECT max(id) FROM states").fetchone()[0] or 0

    def _fail(self, error: Exception) -> None:
        self.trouble = f"{self._path} cannot be written ({error}). Monitoring goes on"

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._ending.set()
        if self._thread.is_alive():
            self._thread.join()
        self.flush()
        self._db.close()

    def take(self, record: Record) -> None:
        if isinstance(record, LayoutLearned):
            self._layout = json.dumps(record.layout, separators=(",", ":"))
        elif isinstance(record, Event):
            self._backlog.append((self._layout, record))
        elif not _repeats(record, self._last):
            self._last = record
            self._backlog.append((self._layout, record))

    def flush(self) -> None:
        """One transaction. If it fails, its events wait for the next and its states are dropped."""
        batch = [self._backlog.popleft() for _ in range(len(self._backlog))]
        if not batch:
            return
        try:
            if self.trouble:
                self._prepare()
            with self._db:
                for layout, record in batch:
                    if isinstance(record, State):
                        self._write_state(record, layout)
                    else:
                        self._write_event(record)
        except (sqlite3.Error, InputError) as error:
            self._fail(error)
            self._keep_events(batch)
        else:
            self.trouble = ""

    def _keep_events(self, batch: list[tuple[str, State | Event]]) -> None:
        """Hours of trains entering blocks must not push out a trip."""
        expendable = ROUTINE if len(batch) > MAX_BACKLOG // 2 else ()
        for layout, record in reversed(batch):
            if isinstance(record, Event) and record.kind not in expendable:
                self._backlog.appendleft((layout, record))

    def _run(self) -> None:
        while not self._ending.wait(COMMIT_S):
            self.flush()

    def _insert(self, sql: str, *values: object) -> int:
        return self._db.execute(sql, values).lastrowid or 0

    def _write_state(self, state: State, layout: str) -> None:
        if layout != self._layout_row[0]:
            self._insert("INSERT OR IGNORE INTO layouts (json) VALUES (?)", layout)
            row = self._db.execute("SELECT id FROM layouts WHERE json = ?", (layout,)).fetchone()
            self._layout_row = (layout, row[0])
        cells = schema.pack_cells(state)
        if cells != self._blocks_row[0]:
            self._blocks_row = (cells, self._insert("INSERT INTO blocks VALUES (NULL, ?)", cells))
        self._state_id = self._insert(
            "INSERT INTO states VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            *(state.at_s, self._layout_row[1], self._blocks_row[1]),
            *(state.state, state.cause, state.subject, state.lines),
        )
        rows = [(self._state_id, index, *row) for index, row in enumerate(state.trains)]
        self._db.executemany(_INSERT_TRAIN, rows)

    def _write_event(self, event: Event) -> None:
        """Each run is told the board's whole journal again. What the log has is not news."""
        if (event.kind, event.code) == ("loss", "entries"):
            self._lost = event  # the entry that follows says which they were
            return
        if event.serial is not None:
            if lost := self._lost:
                self._lost = None
                had = self._count(event, event.serial - lost.value, event.serial - 1)
                if had < lost.value:
                    self._insert_event(loss(lost.at_s, "entries", lost.value - had))
            if self._count(event, event.serial, event.serial):
                return
        self._insert_event(event)

    def _count(self, event: Event, first: int, last: int) -> int:
        sql = "SELECT count(*) FROM events WHERE boot_id=? AND serial BETWEEN ? AND ?"
        return int(self._db.execute(sql, (event.boot_id, first, last)).fetchone()[0])

    def _insert_event(self, event: Event) -> None:
        texts = [v.encode(errors="replace").decode() if isinstance(v, str) else v for v in event]
        self._insert(
            f"INSERT INTO events VALUES (NULL, ?{', ?' * len(event)})", self._state_id, *texts
        )


def _repeats(state: State, last: State | None) -> bool:
    fields = (name for name in State.__match_args__ if name != "at_s")
    return (
        last is not None
        and 0 <= state.at_s - last.at_s < UNCHANGED_S
        and all(getattr(state, name) == getattr(last, name) for name in fields)
    )


def _connect(path: Path) -> sqlite3.Connection:
    try:
        return sqlite3.connect(path.absolute(), timeout=2, check_same_thread=False)
    except sqlite3.Error as error:
        raise _unusable(path, error) from error


def _unusable(path: Path, error: sqlite3.Error) -> InputError:
    remedy = "Name a new file or an earlier log, in a folder that exists."
    return InputError(str(path), f"it cannot be used as a log ({error})", remedy)
