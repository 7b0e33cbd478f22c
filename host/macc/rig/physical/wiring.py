"""Which of the rig's pins does what. Each has the number of the controller's pin that it serves."""

from dataclasses import dataclass

from macc.errors import InputError
from macc.layout.file.model import Layout
from macc.layout.file.pins import PICO, UARTS

RESET_GPIO = 22  # to the controller's RUN
RESET = 1 << RESET_GPIO
_REMEDY = "Use the example `starter`, or a layout wired like it. See docs/physical-rig.md."


@dataclass(frozen=True)
class Wiring:
    lines: int  # a bit for each input of the controller
    uart: int
    tx: int
    rx: int
    deadman: int


def wiring_for(layout: Layout) -> Wiring:
    if layout.expanders:
        raise InputError(layout.name, "the rig cannot stand in for I2C expanders", _REMEDY)
    board = layout.board
    pins = [pin for each in layout.detectors.values() for pin in each.channels.values()]
    pins += [each.contact for each in layout.turnouts.values() if each.contact]
    inputs = {pin.bit for pin in pins if pin.source == PICO}
    inputs |= {board.power_sense, board.start_button, board.stop_button}
    if RESET_GPIO in inputs | {board.deadman}:
        why = f"it uses GP{RESET_GPIO}, which the rig needs to reset the controller"
        raise InputError(layout.name, why, "Move that wire to another pin.")
    uart = next(unit for unit, (tx_pins, _) in enumerate(UARTS) if board.station_tx in tx_pins)
    lines = sum(1 << gpio for gpio in inputs)
    return Wiring(lines, uart, board.station_tx, board.station_rx, board.deadman)
