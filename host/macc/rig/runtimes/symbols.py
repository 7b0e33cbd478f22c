"""Finds MicroPython's built-in functions in an image, which has no symbol table.

The way is the interpreter's own: a name's place in the pool of interned strings is its number,
and a module's table pairs that number with an object that points to the machine code.
"""

from array import array

from macc.deploy.uf2 import FLASH_START

_POOL_HEADER_POINTERS = 2  # to the names' hashes and lengths; the names themselves follow


def built_in(flash: bytes, name: str) -> int:
    """The address of its machine code. Raises ValueError if it cannot be found."""
    words = array("I", flash[: len(flash) & ~3])
    key = _interned(flash, words, name) << 3 | 2
    for at, word in enumerate(words[:-1]):
        if word == key and _in_flash(words, words[at + 1]):
            code = words[(words[at + 1] - FLASH_START) // 4 + 1]
            if code & 1:  # the mark of a Thumb function
                return code - 1
    raise ValueError(name)


def _interned(flash: bytes, words: "array[int]", name: str) -> int:
    text = name.encode() + b"\0"
    for at, word in enumerate(words):
        if _in_flash(words, word) and flash.startswith(text, word - FLASH_START):
            start = at
            while _in_flash(words, words[start - 1]):
                start -= 1
            earlier, _, count = words[start - 3 : start]
            index = at - start - _POOL_HEADER_POINTERS
            if 0 <= index < count:
                return (earlier & 0x7FFFFFFF) + index
    raise ValueError(name)


def _in_flash(words: "array[int]", address: int) -> bool:
    return 0 <= address - FLASH_START < 4 * len(words) - 8
