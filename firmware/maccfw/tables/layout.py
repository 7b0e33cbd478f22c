"""The tables of a whole layout, and the reader of the bytes in which they come."""

import binascii
from array import array

from maccfw.compat import TYPE_CHECKING, const
from maccfw.tables.path import Path
from maccfw.tables.profile import Profile
from maccfw.tables.record import Record

if TYPE_CHECKING:
    from typing import BinaryIO

    from maccfw.tables.interlocking import Interlocking
    from maccfw.tables.monitor import MonitorTables
    from maccfw.tables.record import U8, U16, Row

DESCRIPTION = "maccfw/layout.json"  # for a laptop. It stays in the flash, to spare the heap.
FORMAT = const(4)
SPELLING = const(0)  # the linker renames the fields, and puts a checksum of its names here
_PART = const(256)
LINE = const(0x100)  # an input's meaning is a channel, or this plus a bit of `Inputs.lines`
NO_EXPANDER = const(0xFF)
KIND_BEAM = const(0)
KIND_CURRENT = const(1)
KIND_MAGNET = const(2)


class Source(Record):
    """Where inputs come from: the Pico's pins, an expander's, or the station's."""

    used: int  # a bit for each pin
    active_low: int
    meanings: "Row"  # by pin


class Chip(Record):
    sda: int
    scl: int
    bus_hz: int
    address: int
    inputs: int  # that are in use
    ports: int  # of eight pins each
    has_registers: int  # it is an MCP23017


class Wiring(Record):
    station_tx: int
    station_rx: int
    deadman: int
    start_button: int
    stop_button: int
    station_sensors: "U16"  # the station's own pins
    chips: "list[Chip]"
    sources: "list[Source]"  # the Pico, each chip, and the station
    kinds: "U8"  # by detector: a KIND_ code
    rising_ms: int  # until a current detector that reads clear, on live rails, is so
    settling_ms: int  # until current detectors can be believed, after any change; or 0 if none
    beams: "U8"  # by detector: those that are fitted
    expander: "U8"  # by channel: the chip that reads it; or NO_EXPANDER


class Stop(Record):
    mark: int
    past_mm: int
    dwell_ms: int


class Pacing(Record):
    """What cruise control needs to know of one train. None of it bears on safety."""

    line_mm_s: int  # the speed that it keeps when all trains are evenly spaced
    wake_mm: int  # from its front back to a follower's end of authority, when that moves up
    stop_mm: int  # from the line speed
    twice_easing: int  # twice the rate of gentle braking, in mm/s each second
    margin_ms: int  # the same, as a time
    doubt_mm: int  # how wide its front's interval usually is
    response_ms: int  # how slowly it answers an uneven gap
    most_slack_mm: int  # spare room beyond this is not shared out
    release_mm: "Row"  # by mark: how far past it the front is when it can be a trip detector


class TrainTables(Record):
    address: int
    length_mm: int
    start: int  # a mark
    cruise_mm_s: int
    max_mm_s: int
    run_on_ms: int
    start_delay_ms: int
    is_spare: int
    nose_mm: "Row"  # by sight: from its leading end to the first part that a detector sees
    trail_mm: "Row"  # and to the last
    overhang_mm: int  # a lost car may reach this far out of the block that it keeps occupied
    is_measured: "Row"  # by mark; but empty if every detector measures it, and must find it whole
    path: "Path"
    profile: "Profile"
    pacing: "Pacing"
    stops: "list[Stop]"


class Layout(Record):
    format: int
    safety_mm: int
    turnaround_ms: int
    link_until_us: int  # the laptop's link begins no work later in a cycle than this
    braking_ms: int  # by when every train must have braked to rest
    sections: int  # of track. The next number is the buffers, which no train can claim.
    names_block: "U8"  # by detector: whether a block takes its name
    limits_mm_s: "U16"  # by block; 0 where there is none
    functions: "Row"  # by train: a bit for each that is on all day
    departure_functions: "Row"  # by train; or -1
    wiring: "Wiring"
    trains: "list[TrainTables]"
    monitor: "MonitorTables"
    interlocking: "list[Interlocking]"  # one for a network; none for a loop or a line


RECORDS = (Path, Profile, Record)  # the other kinds have no methods, so a board does without them


def load(tables: bytes, description: "BinaryIO", crc: int) -> "Layout":
    """Raises ValueError unless both are whole, and of the format that this firmware knows."""
    so_far, part = SPELLING, description.read(_PART)
    while part:  # the heap may have no room for it in one piece
        so_far, part = binascii.crc32(part, so_far), description.read(_PART)
    if binascii.crc32(tables, so_far) != crc:
        raise ValueError("layout checksum")
    layout: Layout = _Reader(tables).value()  # type: ignore[assignment]
    if layout.format != FORMAT:
        raise ValueError("layout format")
    return layout


class _Reader:
    """A value is a letter for its kind, a signed number of four bytes, and then its content."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0
        self._kept: list[object] = []

    def value(self) -> object:
        kind, number = chr(self._bytes(1)[0]), array("i", self._bytes(4))[0]
        value: object
        if kind == "#":
            return number
        if kind == "$":
            return self._bytes(number).decode()
        if kind == "=":  # the same as an earlier value, so that trains can share a path
            return self._kept[number]
        if kind == "[":
            value = [self.value() for _ in range(number)]
        elif kind == "{":
            value = RECORDS[self._bytes(1)[0]]()
            for _ in range(number):
                setattr(value, str(self.value()), self.value())
        else:
            value = array(kind, self._bytes(number))
        self._kept.append(value)
        return value

    def _bytes(self, count: int) -> bytes:
        self._at += count
        return self._data[self._at - count : self._at]
