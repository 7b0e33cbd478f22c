"""Runs in MicroPython, not here: starts `main.py`, and locks the heap from its first sleep on.

The calls that a cycle makes allocate nothing, so a MemoryError is the firmware's.
"""

# mypy: disable-error-code="import-not-found, attr-defined"

import io
import json
import sys
import time
from array import array
from struct import pack_into

import tags as tag
from micropython import heap_lock, heap_unlock
from sabotage import InjectedError, Saboteur

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Value = Any  # whatever passes between the firmware and a stand-in

_ABSENT = object()
_READY = ((), (None,))
_NO_ACKNOWLEDGE = OSError(5)
_pipe = open("/dev/pipe", "r+b")  # noqa: SIM115
_item = bytearray(9)
_answer = array("I", (0, 0))


def _post(kind: int, number: int, data: bytes = b"") -> None:
    pack_into(tag.ITEM, _item, 0, kind, number)
    _pipe.write(_item)
    _pipe.write(data)


def _post_argument(value: "Value", buffer: "Value" = None) -> "Value":
    """Returns the buffer among the arguments so far."""
    if value is None:
        _post(tag.NONE, 0)
    elif isinstance(value, int):
        _post(tag.INTEGER, value)
    elif isinstance(value, Remote):
        _post(tag.OBJECT, value.number)
    elif value is not _ABSENT:
        _post(tag.BYTES, len(value), value)
        return value
    return buffer


def _ask(kind: int, number: int, buffer: "Value" = None) -> "Value":
    _post(kind, number)
    _pipe.readinto(_answer)
    if _answer[0] == tag.FILLED:
        _pipe.readinto(buffer)
        _pipe.readinto(_answer)
    kind, number = _answer[0], _answer[1]
    if kind == tag.INTEGER:
        return number
    if kind == tag.READY:
        return _READY[number]
    if kind == tag.OBJECT:
        return Remote(number)
    if kind == tag.BYTES:
        return _pipe.read(number)
    if kind == tag.NONE:
        return None
    raise _NO_ACKNOWLEDGE if kind == tag.NO_ACKNOWLEDGE else KeyboardInterrupt


class Unlocked:
    """Within `with`, the heap is open whether or not `lock` has been called. It may be nested."""

    def __init__(self) -> None:
        self._locked = False
        self._depth = 0

    def lock(self) -> None:
        self._locked = True
        heap_lock()

    def __enter__(self) -> None:
        self._depth += 1
        if self._locked and self._depth == 1:
            heap_unlock()

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:
        self._depth -= 1
        if self._locked and self._depth == 0:
            heap_lock()


class Remote:
    """One of the host's stand-ins: a module, an object or a function."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __getattr__(self, name: str) -> "Value":
        with _unlocked:
            _post_argument(name)
            value = _ask(tag.GET, self.number)
            if name[0].isupper() and isinstance(value, Remote):
                value = RemoteClass(value.number)
            setattr(self, name, value)
        return value

    def __call__(self, a: "Value" = _ABSENT, b: "Value" = _ABSENT, c: "Value" = _ABSENT) -> "Value":
        return _ask(tag.CALL, self.number, _post_argument(c, _post_argument(b, _post_argument(a))))

    def __getitem__(self, address: int) -> "Value":
        return _host.load(self, address)

    def __setitem__(self, address: int, word: int) -> None:
        _host.store(self, address, word)


class RemoteClass(Remote):
    def __call__(self, *arguments: "Value", **keywords: "Value") -> "Value":
        for value in arguments:
            _post_argument(value)
        for name, value in keywords.items():
            _post_argument(value)
            _post(tag.KEYWORD, len(name), name.encode())
        return _ask(tag.CALL, self.number)


class Life:
    """One run of `main.py`."""

    def __init__(self) -> None:
        self._main: dict[str, Value] = {"__name__": "__main__"}
        self._cycle: Value = None
        self._saboteur: Value = None
        self._sleep_us = _host.time.sleep_us
        self.sleep_us = self._sleep  # bound once

    def live(self) -> None:
        try:
            with open("main.py") as source:
                exec(compile(source.read(), "main.py", "exec"), self._main)
        except BaseException as error:
            self._report(error)
        _host.micropython.kbd_intr(-1)
        while True:
            self._sleep_us(10_000)

    def _sleep(self, span_us: int) -> None:
        controller = self._main.get("controller")
        if controller and not self._cycle:
            self._cycle, controller.cycle = controller.cycle, self._watched_cycle
            _unlocked.lock()
        self._sleep_us(span_us)
        while controller and _host.has_fault():
            with _unlocked:
                self._saboteur = self._saboteur or Saboteur(controller, self.sleep_us)
                self._saboteur.apply(*json.loads(_host.next_fault()))

    def _watched_cycle(self, dt_ms: int) -> "Value":
        try:
            return self._cycle(dt_ms)
        except Exception as error:
            self._report(error)
            raise

    def _report(self, error: BaseException) -> None:
        if isinstance(error, Exception) and not isinstance(error, InjectedError):
            with _unlocked:
                text = io.StringIO()
                sys.print_exception(error, text)
                _host.crashed(text.getvalue().encode())


def boot() -> None:
    life = Life()
    _host.time.sleep_us = life.sleep_us
    _host.time.ticks_add, _host.time.ticks_diff = time.ticks_add, time.ticks_diff
    _host.sys.modules = sys.modules
    for name in json.loads(_host.names()):
        sys.modules[name] = getattr(_host, name)
    try:
        life.live()
    finally:
        heap_unlock()  # the interpreter would spin for ever on reporting an error of ours


_unlocked = Unlocked()
_host = Remote(0)
