"""Builds the controller and runs its cycle. If this program ends, in any way, the relay opens."""

import sys

from maccfw.board import pico
from maccfw.cycle import Controller
from maccfw.report.lamp import bad_layout_lamp
from maccfw.tables.layout import DESCRIPTION, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from maccfw.tables.layout import Layout


def read_layout() -> "tuple[Layout, BinaryIO]":
    try:
        pico.keep_heap_tidy()
        import layout_data

        sys.modules.pop("layout_data", None)  # the tables are copied, and the heap is short
        description = open(DESCRIPTION, "rb")  # noqa: SIM115  # the link reads it all day
        return load(layout_data.TABLES, description, layout_data.CRC), description
    except Exception:
        show_bad_layout()
        raise


def show_bad_layout() -> None:
    """For ever, or until Ctrl-C."""
    lamp, clock = bad_layout_lamp(pico.led()), pico.Clock()
    while True:
        lamp.step(clock.wait())


def run(board: pico.Pico, controller: Controller) -> None:
    watchdog, clock, desk = board.watchdog(), board.clock, controller.desk
    clock.start()
    pico.lock_heap()
    while not desk.finished:
        dt_ms = clock.wait()
        try:
            controller.cycle(dt_ms)
        except Exception:
            controller.run_after_exception(dt_ms)
        watchdog.feed()
    board.hand_over()


if not pico.was_handed_over():
    layout, description = read_layout()
    if not pico.both_buttons_held(layout.wiring):
        pico.speed_up()
        board = pico.Pico(layout.wiring)
        try:
            controller = Controller(layout, description, board)
        except BaseException:
            board.usb.release()
            raise
        del layout
        run(board, controller)
