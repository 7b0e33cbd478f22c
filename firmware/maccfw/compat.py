"""What MicroPython and CPython do differently."""

TYPE_CHECKING = False  # MicroPython has no `typing`; mypy knows this name


def const(value: int) -> int:
    """The build folds `NAME = const(...)`; CPython calls this."""
    return value


# Clocks and counters are masked with this. Integers from 2**30 on allocate, so one bit is left for
# the sum that comes before the mask.
WRAP = const(0x1FFFFFFF)
