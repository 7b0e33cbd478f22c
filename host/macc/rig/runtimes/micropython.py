"""Runs the board's files on MicroPython in WebAssembly, which has the Pico's 31-bit integers.

It has no hardware, so `guest.py` passes each use of `machine` and the like back here, to the
stand-ins that CPython runs on. The two runtimes can then differ only in their interpreters.
"""

import contextlib
import json
import operator
import struct
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from macc.deploy.build import board_files, linked
from macc.deploy.parts import unused_modules
from macc.rig.bench import Bench
from macc.rig.runtimes import node, sabotage
from macc.rig.runtimes import tags as tag
from macc.rig.runtimes.chip import Chip, Escape, Reset
from macc.rig.runtimes.standins import stand_ins

UNSUPPORTED: frozenset[str] = frozenset()

_HELPERS = (Path(__file__).with_name("guest.py"), Path(tag.__file__))
_SABOTAGE = Path(sabotage.__file__)
_ITEM = struct.Struct(tag.ITEM)


def run(bench: Bench) -> None:
    interpret(bench, board_files(bench.layout, native=False))


def interpret(bench: Bench, files: dict[str, bytes]) -> None:
    files = files | {path.name: path.read_bytes() for path in _HELPERS}
    program = linked(False, unused_modules(bench.layout))
    files[_SABOTAGE.name] = program.respelled(_SABOTAGE.read_text("utf-8")).encode()
    scratch: dict[int, int] = {}
    noise = bench.world.rng("the chip")
    while True:
        bench.booted()
        try:
            with contextlib.suppress(Reset), node.running("micropython.mjs", files) as pipe:
                _Host(Chip(bench, scratch, noise), pipe).serve()
        except Escape as escape:
            raise escape.args[0] from None


class _Host:
    """Holds the objects that the guest knows by number, for one life of the board."""

    def __init__(self, chip: Chip, pipe: node.Pipe) -> None:
        faults, crashes = chip.bench.controller_faults, chip.bench.crashes
        modules = stand_ins(chip)
        root = SimpleNamespace(
            **modules,
            names=lambda: json.dumps(list(modules)).encode(),
            load=operator.getitem,
            store=operator.setitem,
            has_fault=lambda: len(faults),
            next_fault=lambda: json.dumps(faults.popleft()).encode(),
            crashed=lambda text: crashes.append(text.decode()),
        )
        self._objects: list[Any] = [root]
        self._chip = chip
        self._pipe = pipe

    def serve(self) -> None:
        while True:
            arguments: list[Any] = []
            keywords = {}
            kind, number = _ITEM.unpack(self._pipe.read(_ITEM.size))
            while kind not in (tag.GET, tag.CALL):
                if kind == tag.KEYWORD:
                    keywords[self._pipe.read(number).decode()] = arguments.pop()
                else:
                    arguments.append(self._value(kind, number))
                kind, number = _ITEM.unpack(self._pipe.read(_ITEM.size))
            if kind == tag.GET:
                self._answer(getattr(self._objects[number], arguments[0].decode()))
            else:
                self._call(self._objects[number], arguments, keywords)

    def _value(self, kind: int, number: int) -> object:
        if kind == tag.BYTES:
            return bytearray(self._pipe.read(number))
        if kind == tag.OBJECT:
            return self._objects[number]
        return number if kind == tag.INTEGER else None

    def _call(self, function: Any, arguments: list[Any], keywords: dict[str, Any]) -> None:  # noqa: ANN401
        buffer = next((each for each in arguments if isinstance(each, bytearray)), b"")
        before = bytes(buffer)
        try:
            result = function(*arguments, **keywords)
        except (OSError, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not self._chip.interrupted:
                raise  # the user's own Ctrl-C
            self._send(tag.NO_ACKNOWLEDGE if isinstance(error, OSError) else tag.CTRL_C)
            return
        if buffer != before:
            self._send(tag.FILLED, len(buffer), bytes(buffer))
        self._answer(result)

    def _answer(self, result: object) -> None:
        if result is None:
            self._send(tag.NONE)
        elif isinstance(result, int):
            self._send(tag.INTEGER, result)
        elif isinstance(result, tuple):
            self._send(tag.READY, len(result))
        elif isinstance(result, bytes):
            self._send(tag.BYTES, len(result), result)
        else:
            self._objects.append(result)
            self._send(tag.OBJECT, len(self._objects) - 1)

    def _send(self, kind: int, number: int = 0, data: bytes = b"") -> None:
        self._pipe.write(struct.pack("<2I", kind, number) + data)
