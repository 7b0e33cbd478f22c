"""Names in a sentence."""

from collections.abc import Iterable

_MOST_NAMED = 6


def listed(names: Iterable[str]) -> str:
    """As in "D1, D2 and D3". A long list is cut short."""
    *others, last = dict.fromkeys(names)
    if len(others) > _MOST_NAMED:
        others, last = others[:_MOST_NAMED], f"{len(others) + 1 - _MOST_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else last
