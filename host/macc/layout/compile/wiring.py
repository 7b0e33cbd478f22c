"""Which pin of which chip means what."""

from collections.abc import Iterator
from typing import NamedTuple

from macc.layout.compile.paths import KINDS
from macc.layout.compile.records import record
from macc.layout.file.model import Detector, Expander, Layout
from macc.layout.file.pins import PICO, STATION
from macc.layout.sums import station_sensors
from maccfw.report import status
from maccfw.sense.voting import BEAM_A, BOTH
from maccfw.tables.layout import LINE, NO_EXPANDER, Chip, Source, Wiring

_READING_MS = 30
_SLACK_MS = 200  # for a level to get through the station, and be read
_FAST_HZ = 400_000
_PCF8574_HZ = 100_000  # all that it is rated for


class _Input(NamedTuple):
    source: str
    bit: int
    active_low: bool
    meaning: int


def wiring_tables(layout: Layout) -> Wiring:
    board, chips, inputs = layout.board, list(layout.expanders), list(_inputs(layout))
    on_chips = {each.meaning: chips.index(each.source) for each in inputs if each.source in chips}
    return record(
        Wiring,
        station_tx=board.station_tx,
        station_rx=board.station_rx,
        deadman=board.deadman,
        start_button=board.start_button,
        stop_button=board.stop_button,
        station_sensors=station_sensors(layout),
        chips=[_chip(layout, *each) for each in layout.expanders.items()],
        sources=[_source([i for i in inputs if i.source == s]) for s in (PICO, *chips, STATION)],
        kinds=[KINDS.index(each.kind) for each in layout.detectors.values()],
        rising_ms=max(each.on_ms for each in layout.detectors.values()) + _READING_MS,
        settling_ms=max(map(_settling_ms, layout.detectors.values())),
        beams=[BOTH if each.b else BEAM_A for each in layout.detectors.values()],
        expander=[on_chips.get(n, NO_EXPANDER) for n in range(2 * len(layout.detectors))],
    )


def contact_bits(layout: Layout) -> dict[str, int]:
    """By turnout: its contact's bit of the firmware's `Inputs.lines`."""
    names = (name for name, turnout in layout.turnouts.items() if turnout.contact)
    return {name: 1 << bit for bit, name in enumerate(names, status.FIRST_CONTACT)}


def _settling_ms(detector: Detector) -> int:
    return max(detector.on_ms, detector.off_ms) + _SLACK_MS if detector.kind == "current" else 0


def _inputs(layout: Layout) -> Iterator[_Input]:
    board, sensors = layout.board, station_sensors(layout)
    yield _Input(PICO, board.power_sense, True, LINE + status.LINE_RAILS_LIVE)
    yield _Input(PICO, board.start_button, True, LINE + status.LINE_START_BUTTON)
    yield _Input(PICO, board.stop_button, False, LINE + status.LINE_STOP_BUTTON)
    for name, bit in contact_bits(layout).items():
        if contact := layout.turnouts[name].contact:
            yield _Input(contact.source, contact.bit, True, LINE + bit)
    for index, detector in enumerate(layout.detectors.values()):
        for side, pin in enumerate(detector.channels.values()):
            bit = sensors.index(pin.bit) if pin.source == STATION else pin.bit
            yield _Input(pin.source, bit, detector.occupied == "low", 2 * index + side)


def _source(inputs: list[_Input]) -> Source:
    meanings = {each.bit: each.meaning for each in inputs}
    return record(
        Source,
        used=sum(1 << each.bit for each in inputs),
        active_low=sum(each.active_low << each.bit for each in inputs),
        meanings=[meanings.get(bit, 0) for bit in range(max(meanings, default=-1) + 1)],
    )


def _chip(layout: Layout, name: str, expander: Expander) -> Chip:
    """A bus runs no faster than its slowest chip allows."""
    on_the_bus = [each.chip for each in layout.expanders.values() if each.sda == expander.sda]
    return record(
        Chip,
        sda=expander.sda,
        scl=expander.scl,
        bus_hz=_PCF8574_HZ if "pcf8574" in on_the_bus else _FAST_HZ,
        address=expander.address,
        inputs=sum(each.source == name for each in _inputs(layout)),
        ports=1 if expander.chip == "pcf8574" else 2,
        has_registers=int(expander.chip == "mcp23017"),
    )
