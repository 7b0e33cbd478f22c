"""Chooses short names for the firmware's attributes. A Pico keeps every distinct name on its heap.

Two attributes may share a name if no object has both, so a few dozen names serve for all.

The choice also saves time. MicroPython keeps an object's attributes in a hash table, and first
tries the slot where it last found that name, in whatever object. So names are chosen by their
hashes: each then has the same slot in nearly every object. A poor choice is only slower.
"""

import ast
import functools
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import count, islice, product
from string import ascii_letters
from typing import NamedTuple

from macc.deploy.syntax import defined_by, within

# MicroPython's own attributes must keep their names. These are the ones that ours could be named.
_BUILT_IN = {name for kind in (int, str, bytearray, list, dict, BytesIO) for name in dir(kind)}
_BUILT_IN |= {"any", "buffer", "feed", "poll", "register", "reset", "value"}

_TABLE_SIZES = (2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97)  # a table grows when it is full
_REMEMBERED = 64  # how many names' slots MicroPython can remember
_CHOICES = 24  # of a number for each field


class _Shape(NamedTuple):
    """The attributes of one class's objects."""

    fields: set[str]  # each object keeps these in its own table
    names: set[str]  # those, and what the class holds

    def slot(self, number: int) -> int:
        sizes = (size for size in _TABLE_SIZES if size >= len(self.fields))
        return number % next(sizes, len(self.fields))


def name_hash(name: str) -> int:
    """As on a Pico."""
    return functools.reduce(lambda so_far, byte: so_far * 33 ^ byte, name.encode(), 5381) % 256 or 1


@functools.cache
def short_name(number: int) -> str:
    """From 1. The first names have their number as their hash."""
    if number > _REMEMBERED:
        return f"_{number}"
    names = (f"_{first}{second}" for first, second in product(ascii_letters, repeat=2))
    return next(name for name in names if name_hash(name) == number)


def short_names(modules: Iterable[ast.Module], kept: set[str]) -> dict[str, str]:
    """For each attribute that a class defines, or lists as a table's field, but those `kept`."""
    classes = [node for tree in modules for node in tree.body if isinstance(node, ast.ClassDef)]
    shapes = [_shape_of(each, classes) for each in classes]
    owners: dict[str, list[_Shape]] = {}
    for shape in shapes:
        for name in shape.names:
            owners.setdefault(name, []).append(shape)
    fixed = {name for name in owners if name in kept or name in _BUILT_IN or name[:2] == "__"}
    fields = {name for shape in shapes for name in shape.fields} - fixed
    hashes = {name: name_hash(name) for name in fixed}

    def free_numbers(name: str, first: int) -> Iterator[int]:
        taken = {hashes.get(other) for shape in owners[name] for other in shape.names}
        return (number for number in count(first) if number not in taken)

    # A field of many classes is the hardest to place, so it chooses first.
    for name in sorted(fields, key=lambda name: (-len(owners[name]), name)):
        tables = [shape for shape in owners[name] if name in shape.fields]
        hashes[name] = _least_clashing(free_numbers(name, 1), tables, hashes)
    # Methods are in other tables, at other slots, so they share no name with a field.
    first_method = 1 + max((hashes[name] for name in fields), default=0)
    for name in sorted(owners.keys() - fields - fixed):
        hashes[name] = next(free_numbers(name, first_method))
    return {name: short_name(hashes[name]) for name in sorted(owners.keys() - fixed)}


def _least_clashing(numbers: Iterable[int], shapes: list[_Shape], hashes: dict[str, int]) -> int:
    """Of the first few, the lowest whose slot is taken in the fewest of these tables."""
    taken = [{each.slot(hashes[name]) for name in each.fields if name in hashes} for each in shapes]

    def clashes(number: int) -> int:
        return sum(each.slot(number) in slots for each, slots in zip(shapes, taken, strict=True))

    return min(islice(numbers, _CHOICES), key=clashes)


def _shape_of(node: ast.ClassDef, classes: list[ast.ClassDef]) -> _Shape:
    """With those of its bases. Where two classes have a base's name, both count."""
    fields: set[str] = set()
    shared: set[str] = set()
    for each in node.body:
        if name := defined_by(each):
            is_field = isinstance(each, ast.AnnAssign) and each.value is None
            (fields if is_field else shared).add(name)
    for part in within(node):
        match part:
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                fields.add(name)
    bases = {ast.unparse(base).rpartition(".")[2] for base in node.bases}
    for base in (each for each in classes if each.name in bases and each is not node):
        inherited = _shape_of(base, classes)
        fields |= inherited.fields
        shared |= inherited.names
    return _Shape(fields, fields | shared)
