"""Where each part lies on the schematics. The values come from the netlists."""

# mypy: allow-untyped-calls

from itertools import pairwise
from typing import Literal

import schemdraw
from schemdraw import elements as elm

from .netlist import read_parts

Point = tuple[float, float]
Align = Literal["left", "center", "right"]
_SYMBOLS = {"R": elm.ResistorIEC, "C": elm.Capacitor, "D": elm.Diode, "K": elm.Inductor2}


class Sheet:
    """A drawing that remembers what it joined, so that a test can hold it against the netlist."""

    def __init__(self, circuit: str) -> None:
        self.parts = read_parts(circuit)
        self.pins: dict[str, list[Point]] = {}  # in the netlist's order
        self.joins: list[tuple[Point, Point | str]] = []
        self.drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=12, bgcolor="white")

    def caption(self, reference: str) -> str:
        part = self.parts[reference]
        tolerance = " 5%" if part.tolerance == 0.05 else ""
        return f"{reference}\n{part.marking}{tolerance}"

    def text(self, at: Point, words: str, align: Align = "left") -> None:
        self.drawing.add(elm.Label().at(at).theta(0).label(words, halign=align, valign="center"))

    def part(self, reference: str, start: Point, end: Point) -> None:
        self.drawing.add(_SYMBOLS[reference[0]]().endpoints(start, end))
        self.pins[reference] = [start, end]
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if start[0] == end[0]:
            self.text((x + 0.4, y), self.caption(reference))
        else:
            self.text((x, y + 0.8), self.caption(reference), "center")

    def device(self, reference: str, symbol: elm.Element, *anchors: str) -> list[Point]:
        placed = self.drawing.add(symbol.theta(0))
        self.pins[reference] = [tuple(placed.absanchors[name]) for name in anchors]
        return self.pins[reference]

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elm.Line().endpoints(start, end))
            self.joins.append((start, end))

    def dots(self, *points: Point) -> None:
        for point in points:
            self.drawing.add(elm.Dot().at(point))

    def ground(self, *points: Point) -> None:
        for point in points:
            self.drawing.add(elm.Ground().at(point).theta(0))
            self.joins.append((point, "0"))

    def supply(self, *points: Point) -> None:
        for point in points:
            self.drawing.add(elm.Vdd().at(point).theta(0).label("5V"))
            self.joins.append((point, "supply"))

    def terminal(self, at: Point, name: str, side: str, node: str = "") -> None:
        self.drawing.add(elm.Dot(open=True).at(at).theta(0).label(name, loc=side))
        self.joins.append((at, node or name.lower()))


def _edge_detector(sheet: Sheet) -> None:
    sheet.terminal((0, 3), "PULSES", "left")
    sheet.wire((0, 3), (1, 3))
    sheet.part("R1", (1, 3), (1, 0))
    sheet.part("R2", (1, 3), (3.5, 3))
    sheet.part("C1", (3.5, 3), (3.5, 0))
    sheet.part("C2", (3.5, 3), (5.5, 3))
    sheet.part("C3", (5.5, 3), (7.5, 3))
    sheet.part("R3", (7.5, 3), (7.5, 0))
    sheet.part("D1", (9.7, 0), (9.7, 3))
    symbol = elm.BjtNpn(circle=True).at((11.5, 3))
    collector, base, emitter = sheet.device("Q1", symbol, "collector", "base", "emitter")
    x = collector[0]
    sheet.text((x + 0.5, 3), sheet.caption("Q1"))
    sheet.wire((7.5, 3), (9.7, 3), base)
    sheet.wire(emitter, (x, 0))
    sheet.part("R4", (x, 7), collector)
    sheet.part("R5", (x, 10), (x, 7))
    sheet.part("C4", (9.7, 10), (9.7, 7))
    sheet.wire((9.7, 7), (x, 7), (14.5, 7))
    sheet.supply((9.7, 10), (x, 10))
    sheet.ground((1, 0), (3.5, 0), (7.5, 0), (9.7, 0), (x, 0))
    sheet.dots((1, 3), (3.5, 3), (7.5, 3), (9.7, 3), (x, 7))


def _comparator_and_coil(sheet: Sheet) -> None:
    symbol = elm.Opamp(leads=True).flip().anchor("in2").at((17, 7))
    plus, minus, out = sheet.device("U1", symbol, "in2", "in1", "out")
    sheet.text((18.6, 8), sheet.caption("U1"), "center")
    for number, (x, y) in (("3", plus), ("2", minus), ("1", (out[0] - 0.4, out[1]))):
        sheet.text((x + 0.1, y + 0.25), number)
    sheet.wire((14.5, 7), plus)
    sheet.wire(minus, (17, 3))
    sheet.part("R6", (15, 5.5), (15, 3))
    sheet.part("R7", (15, 3), (15, 0))
    sheet.wire((15, 3), (17, 3))
    knee = (22.5, out[1])
    sheet.part("R9", out, knee)
    sheet.part("R10", (22.5, 10), knee)
    symbol = elm.BjtPnp(circle=True).anchor("base").at((24, out[1]))
    collector, base, emitter = sheet.device("Q2", symbol, "collector", "base", "emitter")
    x = collector[0]
    sheet.text((x + 0.5, out[1]), sheet.caption("Q2"))
    sheet.wire(knee, base)
    sheet.wire(emitter, (x, 10))
    sheet.wire(collector, (x, 3), (22, 3))
    sheet.part("R8", (22, 3), (17, 3))
    sheet.part("D2", (22, 0), (22, 3))
    sheet.part("K1", (x, 3), (x, 0))
    sheet.supply((15, 5.5), (22.5, 10), (x, 10))
    sheet.ground((15, 0), (22, 0), (x, 0))
    sheet.dots((15, 3), (17, 3), (22, 3), (x, 3), knee)


def deadman() -> Sheet:
    sheet = Sheet("deadman")
    _edge_detector(sheet)
    _comparator_and_coil(sheet)
    sheet.part("C5", (1, 10), (1, 7))
    sheet.supply((1, 10))
    sheet.ground((1, 7))
    sheet.text((3.3, 8.5), "U1: pins 8 and 5 to 5V,\npins 4 and 6 to ground,\nC5 close to pin 8.")
    sheet.terminal((10, -2.5), "STATION_A", "left")
    sheet.drawing.add(elm.Switch().endpoints((10, -2.5), (14, -2.5)))
    sheet.terminal((14, -2.5), "RAIL_A", "right")
    sheet.text((12, -3.2), "K1, common and normally open contact", "center")
    sheet.terminal((10, -4.2), "STATION_B", "left")
    sheet.wire((10, -4.2), (14, -4.2))
    sheet.terminal((14, -4.2), "RAIL_B", "right")
    return sheet


def power_sense() -> Sheet:
    sheet = Sheet("power-sense")
    sheet.terminal((0, 3), "RAIL_A", "left")
    sheet.terminal((0, 0), "RAIL_B", "left")
    sheet.part("R11", (0, 3), (3, 3))
    sheet.text((1.5, 2.25), "0.5 W", "center")
    sheet.part("C6", (3, 3), (3, 0))
    pins = [elm.IcPin("~", pin, "left", anchorname=f"p{pin}") for pin in "21"]
    pins += [
        elm.IcPin(name, pin, "right", anchorname=f"p{pin}")
        for name, pin in (("E", "3"), ("C", "4"))
    ]
    symbol = elm.Ic(pins=pins, size=(2.5, 4), pinspacing=3).anchor("p1").at((5.5, 3))
    a, b, collector, emitter = sheet.device("U2", symbol, "p1", "p2", "p4", "p3")
    sheet.text(((a[0] + collector[0]) / 2, 1.5), sheet.caption("U2"), "center")
    sheet.wire((3, 3), a)
    sheet.wire((0, 0), (3, 0), b)
    sheet.wire(collector, (10.5, 3), (13, 3))
    sheet.wire(emitter, (10.5, 0))
    sheet.part("R12", (10.5, 6), (10.5, 3))
    sheet.part("C7", (10.5, 3), (10.5, 0))
    sheet.terminal((10.5, 6), "3V3", "top", "logic")
    sheet.terminal((13, 3), "SENSE", "right")
    sheet.ground((10.5, 0))
    sheet.dots((3, 3), (3, 0), (10.5, 3), (10.5, 0))
    return sheet


def beam() -> Sheet:
    sheet = Sheet("beam")
    sheet.part("R13", (0, 6), (0, 3))
    sheet.device("D3", elm.LED().endpoints((0, 3), (0, 0)), "start", "end")
    sheet.text((-0.5, 1.5), sheet.caption("D3"), "right")
    symbol = elm.NpnPhoto(circle=True).anchor("collector").at((6, 2.2))
    collector, emitter = sheet.device("Q3", symbol, "collector", "emitter")
    sheet.text((6.6, 1.5), sheet.caption("Q3"))
    sheet.text((2.6, 1.5), "across\nthe track", "center")
    sheet.part("R14", (6, 6), (6, 3))
    sheet.wire(collector, (6, 3), (8.5, 3))
    sheet.wire(emitter, (6, 0))
    sheet.terminal((6, 6), "3V3", "top", "logic")
    sheet.terminal((8.5, 3), "SIGNAL", "right")
    sheet.supply((0, 6))
    sheet.ground((0, 0), (6, 0))
    sheet.dots((6, 3))
    return sheet


SHEETS = {"deadman": deadman, "power-sense": power_sense, "beam": beam}
