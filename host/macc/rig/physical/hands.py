"""The laptop's end of the lead to the rig."""

import contextlib
import runpy
import struct
from types import SimpleNamespace
from typing import NamedTuple

from macc import sources
from macc.errors import InputError
from macc.rig.physical.wiring import RESET, Wiring
from macc.telemetry.port import open_port

FIRMWARE = sources.main_py().parent / "rig"
wire = SimpleNamespace(**runpy.run_path(str(FIRMWARE / "rigwire.py")))

PATIENCE_S = 5
_SPOIL = b" " * wire.REQUEST_SIZE  # fills up half a request, which is then dropped
_INSTALL = (
    "Check that --rig and --port are the right way round. To install the rig's firmware, run"
    f" `mpremote connect PORT cp {FIRMWARE / 'main.py'} {FIRMWARE / 'rigwire.py'} : + reset`."
)
TOO_BUSY = "Close other programs, keep the laptop awake, use no USB hub, and run it again."


class Report(NamedTuple):
    """What the rig has seen since its last report."""

    span_us: int
    edges: int  # of the dead-man pin
    edge_age_us: int  # how long ago the last of them was
    deadman: int
    uart: bytes


def fields(*values: int) -> bytes:
    return bytes(wire.FIELD | value & 0x7F for value in values)


def encode(kind: int, word: int, rest: bytes = b"") -> bytes:
    head = fields(kind, len(rest), *(word >> shift for shift in range(0, 35, 7)))
    return bytes([wire.START, *head, *rest.ljust(wire.MAX_BYTES), wire.END])


class Hands:
    """Use it in a `with`, so that the rig lets go at the end."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._port = open_port(url)
        self._port.timeout = PATIENCE_S
        self._unsent = bytearray()
        self._clock_us = 0
        self._edges = 0

    def __enter__(self) -> "Hands":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError), self._port:
            self._port.write(encode(wire.KIND_LEAVE, 0))

    def take(self, wiring: Wiring) -> None:
        """An earlier run may have left half a request, or an answer, on the way."""
        pins = fields(wiring.uart, wiring.tx, wiring.rx, wiring.deadman)
        try:
            self._port.write(_SPOIL + encode(wire.KIND_TAKE, wiring.lines | RESET, pins))
            while self._port.read_until(wire.MARK).endswith(wire.MARK):
                if self._read_answer(wire.MARK)[0] == wire.KIND_TAKE:
                    return
        except OSError as error:
            raise InputError(self._url, f"no rig answers: {error}", _INSTALL) from error
        raise InputError(self._url, "no rig answers", _INSTALL)

    def step(self, low: int, uart: bytes = b"") -> Report:
        """Pull these lines low, let the others go, and send bytes to the controller."""
        self._unsent += uart
        plain, ctrl_c, _ = bytes(self._unsent[: wire.MAX_BYTES]).partition(wire.CTRL_C)
        del self._unsent[: len(plain + ctrl_c)]
        request = encode(wire.KIND_STEP_CTRL_C if ctrl_c else wire.KIND_STEP, low, plain)
        try:
            self._port.write(request)
            kind, report = self._read_answer()
        except OSError as error:
            remedy = "Check its cable, and run it again."
            raise InputError(self._url, f"the rig is gone: {error}", remedy) from error
        if kind == wire.REFUSED:
            why = "the rig let go of the controller, because it restarted or was left waiting"
            raise InputError(self._url, why, TOO_BUSY)
        return report

    def _read_answer(self, begun: bytes = b"") -> tuple[int, Report]:
        head = begun + self._read(wire.ANSWER_SIZE - len(begun))
        mark, version, kind, clock_us, edge_us, edges, count = struct.unpack(wire.ANSWER, head)
        if mark != wire.MARK:
            raise OSError("its answer is garbled")
        if version != wire.VERSION:
            why = f"the rig speaks version {version} of its protocol, not {wire.VERSION}"
            raise InputError(self._url, why, _INSTALL)
        report = Report(
            span_us=(clock_us - self._clock_us) & wire.CLOCK_WRAP,
            edges=(edges - self._edges) & 0xFF,
            edge_age_us=(clock_us - edge_us) & wire.CLOCK_WRAP,
            deadman=edges & 1,
            uart=self._read(count),
        )
        self._clock_us, self._edges = clock_us, edges
        return kind, report

    def _read(self, count: int) -> bytes:
        data = self._port.read(count)
        if len(data) < count:
            raise OSError(f"it has been silent for {PATIENCE_S} s")
        return data
