"""Puts together what the board sends in pieces: its layout, its state and its time."""

import json
import struct
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from macc.telemetry.messages import State, TrainRow
from macc.telemetry.railway import Railway
from macc.telemetry.words import Compiled, drives
from maccfw.report import wire


class Beat(NamedTuple):
    clock_ms: int
    sought: int
    order_number: int
    answer: int
    rejected: int
    state: int
    cause: int
    subject: int
    lines: int


def parse_layout(text: bytes | str) -> Compiled | None:
    """None unless it has what every reader of a layout relies on."""
    shape: dict[str, dict[str, type]] = {
        "trains": {"name": str, "length_mm": int},
        "detectors": {"name": str, "at_mm": int, "channels": list},
        "expanders": {"name": str},
    }
    try:
        layout: Compiled = json.loads(text)
        sound = layout["length_mm"] > 0 and all(
            isinstance(item[key], kind)
            for group, keys in shape.items()
            for item in layout[group]
            for key, kind in keys.items()
        )
        if sound:
            sound = all(path.lap_mm > 0 for path in Railway(layout).paths) and all(drives(layout))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return None
    return layout if sound else None


def split_cells(cells: tuple[int, ...], detectors: int) -> list[tuple[int, ...]]:
    """Channels, blocks, holders, restrictions and junctions."""
    bounds = (0, *(detectors * n for n in (2, 3, 4, wire.CELLS_PER_DETECTOR)), len(cells))
    return [cells[first:last] for first, last in pairwise(bounds)]


class Picture:
    """The board's `Status`, as far as it has been told."""

    def __init__(self, layout: Compiled) -> None:
        self._trains = len(layout["trains"])
        self._rows: dict[int, TrainRow] = {}
        self._round_ended = False
        self._detectors = len(layout["detectors"])
        plain = wire.CELLS_PER_DETECTOR * self._detectors
        self._most_cells = plain + len(drives(layout)) + self._trains
        # Without turnouts, only the board knows whether it has cells for junctions.
        self._cells = [0] * (self._most_cells if drives(layout) else plain)
        self._ever_whole = False
        self.doubted = set(range(len(self._cells)))

    def doubt(self) -> None:
        """Bytes were lost, and a change may have been among them."""
        self.doubted = set(range(len(self._cells)))

    def take_train(self, payload: bytes) -> None:
        index, row = TrainRow.unpack(payload)
        if index < self._trains:
            self._rows[index] = row
            self._round_ended |= index == self._trains - 1

    def take_cells(self, payload: bytes) -> None:
        for cell, value in struct.iter_unpack(wire.CELL, payload):
            if len(self._cells) <= cell < self._most_cells:
                self._cells += [0] * (self._most_cells - len(self._cells))
            if cell < len(self._cells):
                self._cells[cell] = value
                self.doubted.discard(cell)
        self._ever_whole |= not self.doubted

    def finish(self, beat: Beat, at_s: float) -> State | None:
        if not (self._round_ended and self._ever_whole and len(self._rows) == self._trains):
            return None
        self._round_ended = False
        rows = tuple(self._rows[index] for index in range(self._trains))
        arrays = split_cells(tuple(self._cells), self._detectors)
        return State(at_s, beat.state, beat.cause, beat.subject, beat.lines, rows, *arrays)


class BoardClock:
    """Turns the board's wrapping milliseconds into the laptop's time."""

    def __init__(self) -> None:
        self.clock_ms = 0
        self.heard_s = float("-inf")
        self._unwrapped_ms = 0
        self._offsets_s: deque[float] = deque(maxlen=8)

    def hear(self, clock_ms: int, now_s: float) -> None:
        self._unwrapped_ms += (clock_ms - self.clock_ms) & wire.WRAP
        self.clock_ms = clock_ms
        self.heard_s = now_s
        self._offsets_s.append(now_s - self._unwrapped_ms / 1000)

    def at_s(self, clock_ms: int) -> float:
        slack_ms = 3_600_000  # an entry may be newer than the last beat; most are older
        age_ms = ((self.clock_ms + slack_ms - clock_ms) & wire.WRAP) - slack_ms
        return (self._unwrapped_ms - age_ms) / 1000 + min(self._offsets_s)  # the least delayed
