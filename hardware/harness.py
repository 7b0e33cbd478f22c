"""The WireViz drawings as objects, and the parts lists."""

from pathlib import Path

from wireviz import wireviz  # type: ignore[import-untyped]
from wireviz.Harness import Harness  # type: ignore[import-untyped]

from .netlist import read_parts

WIRING = Path(__file__).parent / "wiring"
DRAWINGS = ("core", "starter", "diorama", "rig")

# Each thing to build: its drawings, and how many of each circuit it takes.
KITS = {
    "starter": (("core", "starter"), {"deadman": 1, "power-sense": 1}),
    "diorama": (("core", "diorama"), {"deadman": 1, "power-sense": 1, "beam": 28}),
    "rig": (("rig",), {}),
}

Row = tuple[str, str, float, list[str]]  # the part, its unit, how much, and where it goes


def read_harness(name: str) -> Harness:
    files = (WIRING / "common.yml", WIRING / f"{name}.yml")
    text = "\n".join(file.read_text(encoding="utf-8") for file in files)
    return wireviz.parse(text, return_types="harness")


def _table(title: str, rows: list[Row]) -> str:
    lines = [f"## {title}", "", "| Part | Quantity | Where |", "|---|---|---|"]
    for part, unit in sorted({row[:2] for row in rows}):
        alike = [row for row in rows if row[:2] == (part, unit)]
        quantity = f"{sum(row[2] for row in alike):g} {unit}".strip()
        places = ", ".join(place for row in alike for place in row[3])
        lines.append(f"| {part[0].upper()}{part[1:]} | {quantity} | {places} |")
    return "\n".join(lines)


def parts_list(kit: str) -> str:
    drawings, circuits = KITS[kit]
    wiring: list[Row] = [
        (
            item["description"].removeprefix("Connector, "),
            item.get("unit") or "",
            item["qty"],
            item["designators"],
        )
        for name in drawings
        for item in read_harness(name).bom()
    ]
    soldered: list[Row] = [
        (f"{part.description}: {part.marking}", "", count, [part.reference])
        for name, count in circuits.items()
        for part in read_parts(name).values()
    ]
    sections = [f"# Parts for `{kit}`", "Made by `make pictures`.", _table("Wiring", wiring)]
    if soldered:
        sections.append(_table("Circuits", soldered))
    return "\n\n".join(sections) + "\n"
