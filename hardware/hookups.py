"""How bought parts are joined to the controller: detectors, turnout contacts and decoders.

Their insides differ from maker to maker, so each is a box, and no netlist lies behind these.
"""

# mypy: allow-untyped-calls

from itertools import pairwise

import schemdraw
from schemdraw import elements as elm

from .sheet import Align, Point

_RAIL_A, _RAIL_B, _SIGNAL = "#b00000", "#0050b0", "black"


class Hookup:
    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=12, bgcolor="white")
        self.drawing.config(margin=1.2)  # for a viewer whose font is wider

    def text(self, at: Point, words: str, align: Align = "center") -> None:
        label = elm.Label().at(at).theta(0)
        self.drawing.add(label.label(words, halign=align, valign="center", ofst=0))

    def wire(self, *points: Point, colour: str = _SIGNAL, width: float = 2) -> None:
        for start, end in pairwise(points):
            self.drawing.add(elm.Line().endpoints(start, end).color(colour).linewidth(width))

    def rail(self, y: float, from_x: float, to_x: float) -> None:
        self.wire((from_x, y), (to_x, y), colour="#707070", width=6)

    def dots(self, *points: Point, colour: str = _SIGNAL) -> None:
        for point in points:
            self.drawing.add(elm.Dot().at(point).color(colour))

    def box(self, low: Point, high: Point, words: str) -> None:
        self.wire(low, (high[0], low[1]), high, (low[0], high[1]), low, width=1.2)
        self.text(((low[0] + high[0]) / 2, (low[1] + high[1]) / 2), words)

    def lead(self, start: Point, to_x: float, terminal: str, pin: str = "") -> None:
        """A wire to the right, from a part's pin to a terminal."""
        end = (to_x, start[1])
        self.wire(start, end)
        self.drawing.add(elm.Dot(open=True).at(end))
        self.text((to_x + 0.3, start[1]), terminal, "left")
        if pin:
            self.text((start[0] + 0.15, start[1] + 0.3), pin, "left")


def current_detector() -> Hookup:
    sheet = Hookup()
    sheet.rail(8, 0, 15)
    for from_x, to_x in ((0, 2.3), (2.7, 12.3), (12.7, 15)):
        sheet.rail(7, from_x, to_x)
    sheet.text((7.5, 8.6), "This rail is not cut")
    sheet.text((2.5, 6.2), "gap at\nat_mm")
    sheet.text((12.5, 6.2), "gap at\nto_mm")
    sheet.text((9, 6.4), "one block")
    for y, colour in ((1, _RAIL_A), (0, _RAIL_B)):
        sheet.wire((-1.5, y), (15, y), colour=colour)
    sheet.box((-4.5, -0.5), (-1.5, 1.5), "TRACK OUT")
    sheet.text((9, 0.5), "the track bus")
    sheet.wire((-0.7, 0), (-0.7, 8), (0, 8), colour=_RAIL_B)
    sheet.dots((-0.7, 0), (0, 8), colour=_RAIL_B)
    sheet.box((4, 2.5), (7, 5), "current\ndetector")
    sheet.wire((5.5, 1), (5.5, 2.5), colour=_RAIL_A)
    sheet.wire((5.5, 5), (5.5, 7), colour=_RAIL_A)
    sheet.dots((5.5, 1), (5.5, 7), colour=_RAIL_A)
    sheet.lead((7, 4.3), 10, "input: a or b", "output")
    sheet.lead((7, 3.1), 10, "GND", "logic ground")
    return sheet


def magnet_switches() -> Hookup:
    sheet = Hookup()
    sheet.drawing.add(elm.SwitchReed().endpoints((2.5, 7.5), (2.5, 4.5)))
    sheet.text((1.7, 6), "reed\nswitch", "right")
    sheet.lead((2.5, 7.5), 6, "input: a or b")
    sheet.lead((2.5, 4.5), 6, "GND")
    sheet.box((0, 0), (3, 3.2), "Hall switch,\nopen collector")
    sheet.lead((3, 2.7), 6, "+ (4.5 to 24 V for an A3144)", "supply")
    sheet.lead((3, 1.6), 6, "input: a or b", "output")
    sheet.lead((3, 0.5), 6, "GND", "ground")
    return sheet


def infrared_module() -> Hookup:
    sheet = Hookup()
    sheet.box((-1.5, 4.4), (4.5, 5.6), "a car's underside")
    for start, end in (((0.9, 3.2), (1.4, 4.35)), ((1.6, 4.35), (2.1, 3.25))):
        sheet.drawing.add(elm.Arrow().endpoints(start, end).color(_RAIL_A))
    sheet.text((2.6, 3.8), "2 to 15 mm", "left")
    sheet.box((0, 0), (3, 3.2), "TCRT5000\nmodule")
    sheet.lead((3, 2.7), 6, "a 3.3 V supply, and not +", "VCC")
    sheet.lead((3, 1.6), 6, "input: a or b", "D0")
    sheet.lead((3, 0.5), 6, "GND, and that supply's ground", "GND")
    return sheet


def turnout_contact() -> Hookup:
    sheet = Hookup()
    sheet.drawing.add(elm.Switch().endpoints((3, 0), (3, 3)))
    sheet.text((2, 1.5), "open while the blades lie closed;\nmade while they lie thrown", "right")
    sheet.lead((3, 3), 6, "input: a or b")
    sheet.lead((3, 0), 6, "GND")
    return sheet


def accessory_feed() -> Hookup:
    sheet = Hookup()
    sheet.box((0, 3.5), (3, 5.5), "station's\nmain output")
    sheet.box((8, 3.5), (11, 5.5), "dead-man\nrelay")
    sheet.box((17, 3.5), (20.5, 5.5), "current detectors\nand rails")
    for y, colour in ((5, _RAIL_A), (4, _RAIL_B)):
        sheet.wire((3, y), (8, y), colour=colour)
        sheet.wire((11, y), (17, y), colour=colour)
    sheet.text((7.8, 5.5), "TRACK IN", "right")
    sheet.text((11.2, 5.5), "TRACK OUT", "left")
    for x, words in ((5, "accessory\ndecoders"), (14.5, "frog switches\nand frog juicers")):
        sheet.box((x - 1.8, 0.5), (x + 1.8, 2.5), words)
        for wire_x, y, colour in ((x - 0.5, 5, _RAIL_A), (x + 0.5, 4, _RAIL_B)):
            sheet.wire((wire_x, y), (wire_x, 2.5), colour=colour)
            sheet.dots((wire_x, y), colour=colour)
    sheet.text((5, -0.2), "Nothing here may feed a rail.")
    sheet.text((14.5, -0.2), "All of this goes dead in a trip.")
    return sheet


HOOKUPS = {
    "current-detector": current_detector,
    "magnet-switches": magnet_switches,
    "infrared-module": infrared_module,
    "turnout-contact": turnout_contact,
    "accessory-feed": accessory_feed,
}
