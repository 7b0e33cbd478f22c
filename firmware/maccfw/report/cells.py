"""Packs what has changed in the rows of `Status`, as pairs of a cell's number and its value."""

from array import array

from maccfw.compat import const, out8, ptr8, ptr16, viper
from maccfw.report.status import Status
from maccfw.report.wire import AT_PAYLOAD, CELL_SIZE, CELLS_PER_DETECTOR

_CELLS_END = const(AT_PAYLOAD + 8 * CELL_SIZE)
_UNTOLD = const(0xFFFF)  # no cell has this value


class Cells:
    """Watches the rows of `Status`, so they must be changed in place."""

    def __init__(self, status: Status) -> None:
        self.untold = False  # the laptop has asked for every cell, and has not had them all
        self._status = status
        self._detectors = len(status.blocks)
        self._told = array(
            "H", [0] * (CELLS_PER_DETECTOR * self._detectors + len(status.junctions))
        )
        self._next = 0  # the cell that is looked at first

    def forget(self) -> None:
        self.untold = True
        _fill(self._told, len(self._told), _UNTOLD)

    def pack_changes(self, frame: bytearray) -> int:
        """The payload's length. What does not fit comes first next time."""
        status = self._status
        # fmt: off
        end = _pack(
            status.channels, status.blocks, status.holders, status.restrictions_mm_s,
            status.junctions, self._detectors, len(self._told), self._told, self._next, frame,
        )
        # fmt: on
        if end == _CELLS_END:
            self._next = frame[end - CELL_SIZE] | frame[end - CELL_SIZE + 1] << 8
        else:
            self.untold = False
        return end - AT_PAYLOAD


@viper
def _fill(row: ptr16, count: int, value: int) -> int:
    for i in range(count):
        row[i] = value
    return 0


@viper
def _pack(
    channels: ptr8,
    blocks: ptr8,
    holders: ptr8,
    restrictions: ptr16,
    junctions: ptr16,
    detectors: int,
    cells: int,
    told: ptr16,
    cell: int,
    frame: out8,
) -> int:
    at = AT_PAYLOAD
    for _ in range(cells):
        if cell < 2 * detectors:
            value = channels[cell]
        elif cell < 3 * detectors:
            value = blocks[cell - 2 * detectors]
        elif cell < 4 * detectors:
            value = holders[cell - 3 * detectors]
        elif cell < 5 * detectors:
            value = restrictions[cell - 4 * detectors]
        else:
            value = junctions[cell - 5 * detectors]
        if value != told[cell] and at < _CELLS_END:
            told[cell] = value
            frame[at] = cell & 0xFF
            frame[at + 1] = cell >> 8
            frame[at + 2] = value & 0xFF
            frame[at + 3] = value >> 8
            at += CELL_SIZE
        cell = cell + 1 if cell + 1 < cells else 0
    return at
