"""Which of the firmware's optional modules a layout does without."""

from macc.layout.file.model import Layout


def unused_modules(layout: Layout) -> frozenset[str]:
    """By their full names, such as `maccfw.sense.current`. The linker leaves them out.

    Other modules may use their constants freely, but anything else only under an `if` that this
    layout's tables make false.
    """
    return frozenset()
