"""Talking to whatever runs on the board: to make it give way, and to see the firmware return."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import serial

from macc.errors import InputError
from macc.telemetry.messages import Acknowledgement, LayoutLearned, Message
from macc.telemetry.port import open_port
from macc.telemetry.session import Session
from macc.telemetry.words import Compiled

PATIENCE_S = 40.0
BUTTONS = "Hold the stop and start buttons down while you plug the Pico in, then flash again."

_INTERRUPT = b"\x03\x03\x02"  # Ctrl-C twice ends a program; Ctrl-B leaves the raw prompt
_PROMPT = b"for more information.\r\n>>> "
_PROMPT_S = 1.0
_ORDER_S = 4.0


def reach_prompt(port: str | None, tell: Callable[[str], None]) -> str:
    """Leaves the board at MicroPython's prompt, and returns the port's name.

    Running firmware ignores Ctrl-C and is asked to stop the trains first; that ends in a reset,
    which drops the port. Anything else, broken firmware included, gives way to Ctrl-C.
    """
    deadline = time.monotonic() + PATIENCE_S
    line, asked = open_port(port), False
    while True:
        with suppress(OSError), line:
            if _interrupt(line):
                return str(line.port)
            if _ask_for_maintenance(line) and not asked:
                asked = True
                tell("The controller is stopping the trains.")
        if time.monotonic() >= deadline:
            raise InputError(str(line.port), "the board does not give way", BUTTONS)
        line = open_port(port, deadline - time.monotonic())


def running_layout(port: str | None) -> Compiled | None:
    """The layout that the firmware reports once it has booted; None if it never does."""
    deadline = time.monotonic() + PATIENCE_S
    while (left_s := deadline - time.monotonic()) > 0:
        with suppress(OSError), open_port(port, left_s) as line:
            for message in _converse(line, Session(want_state=False), left_s):
                if isinstance(message, LayoutLearned):
                    return message.layout
    return None


def _interrupt(line: serial.Serial) -> bool:
    heard, deadline = b"", time.monotonic() + _PROMPT_S
    line.reset_input_buffer()
    line.write(_INTERRUPT)
    while not heard.endswith(_PROMPT) and time.monotonic() < deadline:
        heard += line.read(4096)
    return heard.endswith(_PROMPT)


def _ask_for_maintenance(line: serial.Serial) -> bool:
    session = Session(want_state=False)
    session.submit("maintenance")
    for message in _converse(line, session, _ORDER_S):
        if isinstance(message, Acknowledgement):
            return message.accepted
    return False


def _converse(line: serial.Serial, session: Session, for_s: float) -> Iterator[Message]:
    deadline = time.monotonic() + for_s
    while time.monotonic() < deadline:
        yield from session.receive(line.read(4096), time.monotonic())
        line.write(session.outgoing(time.monotonic()))
