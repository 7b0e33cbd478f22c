"""How the station cuts bytes into commands and numbers, with all of its leniency."""

import re
from functools import lru_cache

from macc.world.station.dialect import Dialect

OPEN, CLOSE, QUOTE = b'<>"'
MOST_NUMBERS = 9
_WORD = re.compile(rb" *(-?)([0-9A-Za-z_]*)")

REFUSED = "<X>\n"
DONE = "<O>\n"

Numbers = tuple[int, ...]
Command = tuple[str, Numbers]
UNREADABLE: Command = ("", ())


class Framer:
    def __init__(self, dialect: Dialect) -> None:
        self._knows_strings = dialect.series >= (5, 4)
        self._room = 63 if dialect.series >= (5, 6) else 99
        self._body = bytearray()
        self._inside = False
        self._quoted = 0  # the length of an open string, counted as the station does

    def next_frame(self, ring: bytearray) -> bytes | None:
        """Consume bytes up to the end of one frame, and return it without its `<`."""
        accept = self._accept if self._knows_strings else self._accept_plain
        for count, byte in enumerate(ring, 1):
            if accept(byte):
                del ring[:count]
                return bytes(self._body)
        ring.clear()
        return None

    def _accept(self, byte: int) -> bool:
        if not self._inside:
            if byte == OPEN:
                self._inside, self._quoted = True, 0
                self._body.clear()
            return False
        if len(self._body) >= self._room:
            self._inside = False
            return False
        self._body.append(byte)
        if self._quoted > 32:
            self._inside = False
        elif self._quoted:
            self._quoted = 0 if byte == QUOTE else self._quoted + 1
        elif byte == QUOTE:
            self._quoted = 2
        elif byte == CLOSE:
            self._inside = False
        return not self._inside

    def _accept_plain(self, byte: int) -> bool:
        """Up to 5.0, `<` always starts afresh, and a stray `>` runs the last command again."""
        if byte == OPEN:
            self._inside = True
            self._body.clear()
        elif byte == CLOSE:
            self._body.append(byte)
            self._inside = False
            return True
        elif self._inside and len(self._body) < self._room:
            self._body.append(byte)
        return False


@lru_cache(maxsize=4096)
def commands_in(frame: bytes) -> tuple[Command, ...]:
    """A NUL ends the frame, and each further `<` in it starts another command."""
    text = frame.partition(b"\0")[0].lstrip(b"<")
    starts = [0] + [at + 1 for at, byte in enumerate(text) if byte == OPEN]
    return tuple(_command(text[start:].lstrip(b"< ")) for start in starts)


def _command(text: bytes) -> Command:
    numbers: list[int] = []
    at = 1
    while len(numbers) <= MOST_NUMBERS:
        if text[at:].lstrip(b" ").startswith(b">"):
            return chr(text[0]), tuple(numbers)
        word = _WORD.match(text, at)
        if word is None or word.end() == at:
            break
        numbers.append(-number(word[2]) if word[1] else number(word[2]))
        at = word.end()
    return UNREADABLE


def number(word: bytes) -> int:
    """Letters are hashed into the digits, and the result wraps at 16 bits."""
    value = 0
    for byte in word.upper():
        value = value * 10 + byte - 48 if 48 <= byte <= 57 else (value * 33) ^ byte
    return (value + 0x8000) % 0x10000 - 0x8000
