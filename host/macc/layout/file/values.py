"""The kinds of value, and the slips in them, that several tables of a layout file share."""

import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

from pydantic import BeforeValidator

from macc.files.schema import Mistake, number, one_of, show, suggest
from macc.layout.file.units import length, speed

MAX_NAME = 64
MAX_TRACK_MM = 500_000
MAX_SPEED_MM_S = 2000
HOLDS_CONTROL = "holds a tab, a line break or another control character"


def _digits_as_text(value: object) -> object:
    """A detector may be called 7, and a scale 0."""
    return show(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_digits_as_text)]
Place = Annotated[int, length(0, MAX_TRACK_MM)]
Speed = Annotated[int, speed(1, MAX_SPEED_MM_S)]
Wait = Annotated[float, number(0, 3600)]
Heading = Annotated[Literal["up", "down"], one_of("up", "down")]


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """A Mistake that is raised within lies under this key."""
    try:
        yield
    except Mistake as mistake:
        raise Mistake(mistake.why, mistake.remedy, *key, *mistake.key) from None


def require_known(name: str, what: str, names: Collection[str], *key: str | int) -> None:
    if name not in names:
        raise Mistake(f"there is no {what} {show(name)}", suggest(name, names), *key)


def has_control(text: str) -> bool:
    return any(unicodedata.category(char) in ("Cc", "Zl", "Zp") for char in text)


def require_typable(name: str, *key: str) -> None:
    if not 1 <= len(name) <= MAX_NAME:
        why = f"a name has 1 to {MAX_NAME} characters"
    elif name != name.strip():
        why = "this name begins or ends with a space"
    elif has_control(name):
        why = f"this name {HOLDS_CONTROL}"
    else:
        return
    raise Mistake(why, "Rename it.", *key, name)
