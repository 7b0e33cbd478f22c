"""How the benchmarks print their tables and targets."""


def heading(first: str, *others: str) -> None:
    """Begins a Markdown table."""
    print()
    row(first, *others)
    print("|---|" + "---:|" * len(others))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def target(words: str, found: str, met: bool) -> None:
    print(f"- {'met' if met else 'MISSED'}: {words} ({found})", flush=True)
