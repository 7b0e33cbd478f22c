"""The two things that MicroPython and CPython spell differently."""

TYPE_CHECKING = False  # MicroPython has no `typing`; mypy knows this name


def const(value: int) -> int:
    """MicroPython's compiler folds `NAME = const(...)` by itself; CPython calls this."""
    return value
