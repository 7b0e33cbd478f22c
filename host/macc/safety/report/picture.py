"""Inline SVG. Its colours and letters are the page's, by class."""

import math
import textwrap
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from markupsafe import Markup

WIDTH = 760
LINE = 14
_LETTER = 6.5  # the average width of one, in a wide typeface

Point = tuple[float, float]


def figure(value: float) -> str:
    """A probability or a rate, as in 2.5e-6."""
    return f"{value:.1e}".replace("e-0", "e-") if 0 < value < 0.01 else f"{value:.2g}"


def wrap(text: str, width: float) -> list[str]:
    return textwrap.wrap(text, int(width / _LETTER))


class Box(NamedTuple):
    x: float  # of its middle
    y: float
    width: float
    height: float

    def holds(self, point: Point) -> bool:
        return abs(point[0] - self.x) < self.width / 2 and abs(point[1] - self.y) < self.height / 2


class Picture:
    def __init__(self, title: str) -> None:
        self._root = Element("svg", {"role": "img", "aria-label": title})

    def add(self, tag: str, style: str = "", **attributes: float | str) -> Element:
        given = {k: v if isinstance(v, str) else f"{v:.0f}" for k, v in attributes.items()}
        return SubElement(self._root, tag, given | ({"class": style} if style else {}))

    def text(self, x: float, y: float, lines: list[str], style: str = "") -> None:
        """Centred on `y`."""
        for number, line in enumerate(lines):
            self.add(
                "text", style, x=x, y=y + 4 + LINE * (number - (len(lines) - 1) / 2)
            ).text = line

    def box(self, box: Box, style: str = "") -> Element:
        left, top = box.x - box.width / 2, box.y - box.height / 2
        return self.add("rect", style, x=left, y=top, width=box.width, height=box.height, rx=5)

    def line(self, *points: Point, style: str = "") -> None:
        self.add("polyline", style, points=" ".join(f"{x:.0f},{y:.0f}" for x, y in points))

    def arrow(self, *points: Point, style: str = "") -> None:
        (from_x, from_y), (x, y) = points[-2:]
        angle = math.degrees(math.atan2(y - from_y, x - from_x))
        place = f"translate({x:.0f} {y:.0f}) rotate({angle:.0f})"
        self.line(*points, style=style)
        self.add("path", f"head {style}", d="M0 0l-9 -4v8z", transform=place)

    def link(self, start: Box, end: Box, label: str, aside: float = 0, style: str = "") -> None:
        """A straight arrow from border to border, moved `aside` to its left, with its label."""
        length = math.dist(start[:2], end[:2])
        dx, dy = (end.x - start.x) / length, (end.y - start.y) / length
        way = [
            (start.x + dx * along + dy * aside, start.y + dy * along - dx * aside)
            for along in range(int(length))
        ]
        way = [point for point in way if not (start.holds(point) or end.holds(point))]
        self.arrow(way[0], way[-1], style=style)
        x, y = way[len(way) // 2]
        anchor = "middle" if abs(dy) < 0.2 else "start" if dy > 0 else "end"
        self.text(x + 6 * dy, y - 10 * dx, [label], f"label {anchor}")

    def markup(self, height: float) -> Markup:
        self._root.set("viewBox", f"0 0 {WIDTH} {height:.0f}")
        return Markup(tostring(self._root, encoding="unicode"))
