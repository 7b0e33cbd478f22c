"""How the benchmarks read their numbers, and print their tables and targets."""

import argparse
from collections.abc import Callable


def at_least(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number of {least} or more")
        return int(text)

    return whole


def heading(first: str, *others: str) -> None:
    """Begins a Markdown table."""
    print()
    row(first, *others)
    print("|---|" + "---:|" * len(others))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def target(words: str, found: str, met: bool) -> None:
    print(f"- {'met' if met else 'MISSED'}: {words} ({found})", flush=True)
