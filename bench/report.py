"""How the benchmarks read their numbers, and print their tables and targets."""

import argparse
from collections.abc import Callable
from pathlib import Path


def at_least(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number of {least} or more")
        return int(text)

    return whole


def between(least: float, most: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"give a number from {least:g} to {most:g}")

    return number


def _part(text: str) -> tuple[int, int]:
    which, _, parts = text.partition("/")
    if not (which.isdecimal() and parts.isdecimal() and 1 <= int(which) <= int(parts)):
        raise argparse.ArgumentTypeError("write it as 2/5, for the second of five parts")
    return int(which), int(parts)


def add_common_options(parser: argparse.ArgumentParser) -> None:
    """Those of every benchmark that makes many runs."""
    parser.add_argument("--part", type=_part, default=(1, 1), metavar="K/N", help="run only this")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=at_least(1))
    parser.add_argument("--out", type=Path, default=Path("campaign-failures"))


def heading(first: str, *others: str) -> None:
    """Begins a Markdown table."""
    print()
    row(first, *others)
    print("|---|" + "---:|" * len(others))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def target(words: str, found: str, met: bool) -> None:
    print(f"- {'met' if met else 'MISSED'}: {words} ({found})", flush=True)
