"""Saves and restores what changes inside objects, so that a search can go back."""

from array import array

Saved = tuple[tuple[object, ...], tuple[bytes, ...], tuple[tuple[int, ...], ...]]


class Memory:
    def __init__(self) -> None:
        self._fields: list[tuple[object, str]] = []
        self._rows: list[memoryview] = []
        self._lists: list[list[int]] = []

    def keep(self, part: object, *names: str) -> None:
        """Without names it keeps every number and row of numbers, so no new field is overlooked."""
        for name in names or vars(part):
            value = getattr(part, name)
            if isinstance(value, bytearray | array):
                self._rows.append(memoryview(value).cast("B"))
            elif names and isinstance(value, list):
                self._lists.append(value)
            elif names or isinstance(value, int):
                self._fields.append((part, name))

    def save(self) -> Saved:
        fields = tuple([getattr(*each) for each in self._fields])
        return fields, tuple(map(bytes, self._rows)), tuple(map(tuple, self._lists))

    def restore(self, saved: Saved) -> None:
        for (part, name), value in zip(self._fields, saved[0], strict=True):
            setattr(part, name, value)
        for row, content in zip(self._rows, saved[1], strict=True):
            row[:] = content
        for numbers, kept in zip(self._lists, saved[2], strict=True):
            numbers[:] = kept
