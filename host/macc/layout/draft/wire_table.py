"""A layout's wiring as a table to print and take under the baseboard."""

import os
from collections.abc import Iterator
from pathlib import Path

from macc.errors import InputError
from macc.files import read_text, write_atomically
from macc.layout.file.model import Detector, Expander, Layout
from macc.layout.file.pins import PICO, Pin, header_place, spell_pin

_TITLE = "MACC wiring table"

_BOARD_WIRES = {
    "station_tx": "the station's RX, through the diode in the manual's picture",
    "station_rx": "the station's TX, through a divider if that is 5 V",
    "deadman": "the relay board's PULSES",
    "power_sense": "the relay board's SENSE",
    "start_button": "the start button (normally open); its other side to GND",
    "stop_button": "the stop button (normally closed); its other side to GND",
}
_BEAM = "Each beam's signal must go {level} when it is broken."
_INFRARED = """\
Each module's output must go {level} under a train, and never rise above 3.3 V. Join its ground to
the Pico's. A broken wire reads as clear track, so try each one before you run."""
_CURRENT = """\
Cut one rail, the same one all the way, at both ends of each block. Take that block's feeder from
TRACK OUT through its detector, and feed nothing else from the block. Each detector's output must
go {level} for a train, never rise above 3.3 V, and have no connection to the rails."""
_UNWATCHED = "Feed the turnouts, and any rail that no detector watches, straight from TRACK OUT."
_MAGNET = """\
A reed switch closes to GND. A Hall switch needs a supply of its own, with its ground joined to the
Pico's, and sees only one pole. Lay each between the rails, where the magnets pass over it."""
_PULL_UP = "Off the controller board, give each input the manual's pull-up to 3V3, and its filter."
_CONTACT = "A contact closes to GND while its turnout lies thrown. Keep track power off it."
_DRIVES = "Feed accessory decoders from the station's side of the relay, and not from the rails."
_NOTES = """\
Header is the pin's place on the Pico's own header, counted from 1 beside the USB socket.
The Pico's pins take 3.3 V at most. Power and the relay board are in the manual's hardware page.
If you change a pin in the layout file, this table does not follow: the file is what counts."""

Row = tuple[str, str, str]


def wire_table(layout: Layout) -> str:
    rows = [("Pin", "Header", "Goes to"), *_rows(layout)]
    width = max(len(pin) for pin, _, _ in rows)
    lines = [f"{pin:{width}}  {place:>6}  {end}" for pin, place, end in rows]
    chips = [_chip_note(name, each) for name, each in layout.expanders.items()]
    return "\n".join(
        [_TITLE, "", *lines, "", *_drives(layout), *_advice(layout), *chips, _NOTES, ""]
    )


def save_beside(layout_file: Path, table: str) -> str:
    """Says where it went. An earlier table is replaced, and any other file is left alone."""
    path = layout_file.with_name(f"{layout_file.stem}-wiring.txt")
    try:
        if os.path.lexists(path) and not read_text(path).startswith(_TITLE):
            return f"The wiring table above is not saved: {path} holds something else."
        write_atomically(path, table.encode())
    except InputError as error:
        return f"The wiring table above is not saved. {error}"
    return f"The wiring table above is saved as {path}."


def _rows(layout: Layout) -> Iterator[Row]:
    chips = {name: each.chip for name, each in layout.expanders.items()}

    def row(pin: Pin, end: str) -> Row:
        return spell_pin(pin, chips), str(header_place(pin.bit)) if pin.source == PICO else "", end

    for job, gpio in layout.board:
        yield row(Pin(PICO, gpio), _BOARD_WIRES[job])
    for sda, scl in sorted({(each.sda, each.scl) for each in layout.expanders.values()}):
        names = ", ".join(name for name, each in layout.expanders.items() if each.sda == sda)
        yield row(Pin(PICO, sda), f"SDA of {names}, with 2.2 kilohms to 3V3")
        yield row(Pin(PICO, scl), f"SCL of {names}, with 2.2 kilohms to 3V3")
    for name, detector in layout.detectors.items():
        for side, pin in detector.channels.items():
            yield row(pin, _far_end(layout, name, detector, side))
    for name, turnout in layout.turnouts.items():
        if turnout.contact:
            yield row(turnout.contact, f"the contact of turnout {name}; its other side to GND")


def _far_end(layout: Layout, name: str, detector: Detector, side: str) -> str:
    along = f" along {detector.segment}" if layout.segments else ""
    if detector.kind == "current":
        gaps = f"{detector.at_mm} and {detector.to_mm} mm{along}"
        return f"current detector {name}, for the rail between gaps at {gaps}"
    at_mm = (detector.at_mm + (detector.span_mm if side == "b" else 0)) % layout.track.length_mm
    if detector.kind == "magnet":
        return f"reed or Hall switch {name}, at {at_mm} mm{along}"
    what = f"beam {name}.{side}" if detector.b else f"infrared module {name}"
    return f"{what}, at {at_mm} mm{along}"


def _drives(layout: Layout) -> Iterator[str]:
    legs = {end: name for name, each in layout.segments.items() for end in each.ends.values()}
    for name, each in layout.turnouts.items():
        drive = f"accessory {each.accessory}" if each.accessory else f"station id {each.station_id}"
        closed, thrown = legs[f"{name}.closed"], legs[f"{name}.thrown"]
        yield f"Turnout {name} is {drive}: closed for {closed}, and thrown for {thrown}."
    for name, segment in layout.segments.items():
        if any(each.segment == name for each in layout.detectors.values()):
            turnout = segment.from_.partition(".")[0]
            zero = f"the tip of turnout {turnout}" if turnout in layout.turnouts else "its buffer"
            yield f"Measure {name} from {zero}."
    if layout.turnouts:
        yield ""


def _advice(layout: Layout) -> Iterator[str]:
    """A new layout has detectors of only one kind."""
    first = next(iter(layout.detectors.values()))
    by_kind = {"beam": _BEAM if first.b else _INFRARED, "current": _CURRENT, "magnet": _MAGNET}
    yield by_kind[first.kind].format(level=first.occupied)
    if first.kind == "current" and layout.turnouts:
        yield _UNWATCHED
    if any(each.contact for each in layout.turnouts.values()):
        yield _CONTACT
    yield _PULL_UP
    if any(each.accessory for each in layout.turnouts.values()):
        yield _DRIVES


def _chip_note(name: str, expander: Expander) -> str:
    straps = [f"A{bit} to {'3V3' if expander.address >> bit & 1 else 'GND'}" for bit in range(3)]
    chip = expander.chip.upper() + ("A" if expander.address >= 0x38 else "")
    if expander.chip == "mcp23017":
        straps += ["RESET to 3V3", "nothing on GPA7 and GPB7"]
    return f"{name} ({chip}, address {expander.address:#x}): {', '.join(straps)}."
