"""What MicroPython and CPython do differently."""

TYPE_CHECKING = False  # MicroPython has no `typing`; mypy knows this name
WRAP = 0x3FFFFFFF  # clocks and counters are masked with this: larger integers allocate


def const(value: int) -> int:
    """MicroPython's compiler folds `NAME = const(...)` by itself; CPython calls this."""
    return value
