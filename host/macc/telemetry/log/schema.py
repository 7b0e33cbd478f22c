"""The log's tables, and how a file is recognised as a log."""

import sqlite3
import struct
from pathlib import Path

from macc.errors import InputError
from macc.telemetry.messages import State, TrainRow

APPLICATION_ID = int.from_bytes(b"MACC")
FORMAT = 1

CREATE = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS layouts (id INTEGER PRIMARY KEY, json TEXT NOT NULL UNIQUE);
CREATE TABLE IF NOT EXISTS blocks (id INTEGER PRIMARY KEY, cells BLOB NOT NULL);
CREATE TABLE IF NOT EXISTS states (
    id INTEGER PRIMARY KEY, at_s REAL NOT NULL, layout_id INTEGER NOT NULL,
    blocks_id INTEGER NOT NULL, state INTEGER, cause INTEGER, subject INTEGER, lines INTEGER
);
CREATE TABLE IF NOT EXISTS trains (
    state_id INTEGER, train INTEGER, {", ".join(f"{field} INTEGER" for field in TrainRow._fields)},
    PRIMARY KEY (state_id, train)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS events (
    id INTEGER PRIMARY KEY, after_state_id INTEGER NOT NULL, at_s REAL NOT NULL, kind TEXT,
    code TEXT, subject TEXT, value INTEGER, text TEXT, remedy TEXT, boot_id INTEGER, serial INTEGER
);
CREATE INDEX IF NOT EXISTS journal ON events (boot_id, serial);
CREATE INDEX IF NOT EXISTS in_time ON events (at_s);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


def pack_cells(state: State) -> bytes:
    """Channels, blocks and holders as bytes, then restrictions and junctions."""
    small = bytes(cell & 0xFF for cell in state.channels + state.blocks + state.holders)
    large = state.restrictions_mm_s + state.junctions
    return small + struct.pack(f"<{len(large)}H", *large)


def unpack_cells(blob: bytes, detectors: int) -> tuple[int, ...]:
    large = max(detectors, (len(blob) - 4 * detectors) // 2)
    return struct.unpack(f"<{4 * detectors}B{large}H", blob)


def is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master").fetchone() is None


def require_log(db: sqlite3.Connection, path: Path) -> None:
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(str(path), "it is not a MACC log", "Name one that `macc monitor` wrote.")
    found = db.execute("PRAGMA user_version").fetchone()[0]
    if found != FORMAT:
        why = f"its format is {found}, and this version of macc knows {FORMAT}"
        raise InputError(str(path), why, "Update macc.")
