"""Reads the parts of a circuit from its SPICE file."""

import re
from dataclasses import dataclass
from pathlib import Path

CIRCUITS = Path(__file__).parent / "circuits"
_UNITS = {"R": "Ω", "C": "F"}


@dataclass(frozen=True)
class Part:
    element: str
    nodes: tuple[str, ...]
    value: str
    description: str

    @property
    def reference(self) -> str:
        """As on the schematic. SPICE wants an X before a subcircuit."""
        return self.element.removeprefix("X")

    @property
    def tolerance(self) -> float:
        found = re.match(r"(\d+)%", self.description)
        return int(found[1]) / 100 if found else 0

    @property
    def marking(self) -> str:
        """`4.7k` is 4.7 kΩ on a resistor. A part number stays as it is."""
        if self.element[0] not in _UNITS:
            return self.value
        number = self.value.rstrip("kun")
        prefix = self.value.removeprefix(number).replace("u", "µ")
        return f"{number} {prefix}{_UNITS[self.element[0]]}"


def read_parts(circuit: str) -> dict[str, Part]:
    parts = []
    for line in (CIRCUITS / f"{circuit}.cir").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("*"):
            card, description = line.split(";")
            element, *nodes, value = card.split()
            parts.append(Part(element, tuple(nodes), value, description.strip()))
    return {part.reference: part for part in parts}
