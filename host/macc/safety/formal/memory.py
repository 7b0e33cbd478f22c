"""Saves and restores the numbers inside objects, so that a search can go back."""

Saved = tuple[tuple[int, ...], tuple[bytes, ...]]


class Memory:
    def __init__(self) -> None:
        self._numbers: list[tuple[object, str]] = []
        self._rows: list[list[int] | bytearray] = []

    def keep(self, part: object, *names: str) -> None:
        """Without names it keeps every number and row of bytes, so no new field is overlooked."""
        for name in names or vars(part):
            value = getattr(part, name)
            if isinstance(value, int):
                self._numbers.append((part, name))
            elif isinstance(value, list | bytearray) and isinstance(value[0], int):
                self._rows.append(value)

    def save(self) -> Saved:
        return tuple([getattr(*each) for each in self._numbers]), tuple(map(bytes, self._rows))

    def restore(self, saved: Saved) -> None:
        for (part, name), number in zip(self._numbers, saved[0], strict=True):
            setattr(part, name, number)
        for row, content in zip(self._rows, saved[1], strict=True):
            row[:] = content
