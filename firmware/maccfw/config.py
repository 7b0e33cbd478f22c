"""The layout as the laptop compiled it. It is read at boot only."""

import binascii
import json

from maccfw.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    Table = dict[str, Any]

_FORMAT = const(1)


def load(text: bytes, crc: int) -> "Table":
    """Raises ValueError unless the text is whole and of a format that this firmware knows."""
    if binascii.crc32(text) != crc:
        raise ValueError("layout checksum")
    layout: Table = json.loads(text)
    if layout.get("format") != _FORMAT:
        raise ValueError("layout format")
    return layout
