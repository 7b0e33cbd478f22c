"""Fault trees and event trees as pictures. Both read from left to right, so that they print."""

from markupsafe import Markup

from macc.safety.log import HazardLog
from macc.safety.report.picture import LINE, WIDTH, Box, Picture, figure, wrap
from macc.safety.trees.model import Formula

_BOX_WIDTH = 150
_GATE_WIDTH = 50
# Each has its output at the left, at the origin.
_GATES = {
    "and": "M32 -13h-19a13 13 0 0 0 0 26h19z",
    "or": "M34 -13q-24 0 -34 13q10 13 34 13q-7 -13 0 -26z",
}
_HOUSE, _TRANSFER = "M0 7v-8l7 -7l7 7v8z", "M0 7l7 -14l7 14z"


class FaultTree:
    """Gates in `opened` are drawn in place, the first time. Others have trees of their own."""

    def __init__(self, log: HazardLog, top: str, opened: set[str]) -> None:
        self._log = log
        self._opened = opened
        self._picture = Picture(f"Fault tree: {log.trees.labels[top]}")
        self._bottom = 2.0
        self._named_gate(top, 1)

    def markup(self) -> Markup:
        return self._picture.markup(self._bottom + 2)

    def _draw(self, node: str | Formula, x: float) -> float:
        """Return the height of its output."""
        if isinstance(node, Formula):
            return self._gate(node, x)
        if node in self._opened and x < 2 * _BOX_WIDTH:
            self._opened.remove(node)
            return self._named_gate(node, x)
        return self._leaf(node, x)

    def _named_gate(self, name: str, x: float) -> float:
        lines = wrap(self._log.trees.labels[name], _BOX_WIDTH - 8)
        height, top = LINE * (len(lines) + 2) + 8, self._bottom
        y = self._gate(self._log.trees.gates[name], x + _BOX_WIDTH, height)
        box = Box(x + _BOX_WIDTH / 2, max(y, top + height / 2), _BOX_WIDTH, height)
        self._bottom = max(self._bottom, box.y + height / 2 + 4)
        frame = self._picture.box(box)
        if name in self._log.case.gates:  # a failure mode is linked to its row of the HAZOP
            frame.set("id", name)
        self._picture.text(box.x, box.y - LINE, lines, "middle")
        note = [name, figure(self._log.solver.probability(name))]
        self._picture.text(box.x, box.y + LINE * len(lines) / 2, note, "middle note")
        return y

    def _gate(self, formula: Formula, x: float, least_height: float = 0) -> float:
        self._bottom += max(0, least_height - 2.3 * LINE * len(formula.inputs)) / 2
        bus = x + _GATE_WIDTH
        ys = [self._draw(each, bus + 10) for each in formula.inputs]
        y = (ys[0] + ys[-1]) / 2
        self._picture.line((x, y), (bus, y))
        self._picture.line((bus, ys[0]), (bus, ys[-1]))
        for each in ys:
            self._picture.line((bus, each), (bus + 10, each))
        if len(ys) > 1:
            self._shape(_GATES[formula.connective], x + 8, y)
            self._picture.text(x + 25, y - 1, [formula.connective], "middle note")
        return y

    def _leaf(self, name: str, x: float) -> float:
        trees, solver = self._log.trees, self._log.solver
        lines = wrap(trees.labels[name], WIDTH - x - 22)
        y = self._bottom + LINE * (len(lines) + 1) / 2 + 2
        self._bottom += LINE * (len(lines) + 1) + 4
        if name in trees.house_events:
            self._shape(_HOUSE, x, y)
            value = "true" if trees.house_events[name] else "false"
        elif name in trees.gates:
            self._shape(_TRANSFER, x, y)
            value = figure(solver.probability(name))
        else:
            self._picture.add("circle", cx=x + 7, cy=y, r=7)
            value = figure(solver.chances[name])
        self._picture.text(x + 20, y - LINE / 2, lines)
        self._picture.text(x + 20, y + LINE * len(lines) / 2, [f"{name}: {value}"], "note")
        return y

    def _shape(self, path: str, x: float, y: float) -> None:
        self._picture.add("path", d=path, transform=f"translate({x:.0f} {y:.0f})")


def fault_trees(log: HazardLog, tops: list[str], drawn: set[str]) -> list[Markup]:
    """These, and the gates below them that are not yet `drawn`. Each picture has two levels."""
    pictures, waiting, gates = [], list(tops), log.case.gates
    while waiting:
        if (top := waiting.pop(0)) not in drawn:
            below = {name for name in log.trees.gates[top].names() if name in gates}
            opened = below - drawn - {*tops}
            drawn |= {top, *opened}
            pictures.append(FaultTree(log, top, opened).markup())
            waiting[:0] = [name for name in log.trees.under(top) if name in gates.keys() - {*tops}]
    return pictures


def event_tree(log: HazardLog, hazard: str) -> Markup:
    entry = log.entries[hazard]
    barriers = log.case.event_trees[entry.hazard.event_tree].barriers
    picture, start, end, top, row = Picture(f"Event tree: {hazard}"), 70, WIDTH - 215, 80, 28
    column = (end - start) / len(barriers)
    picture.text(2, top - 10, [hazard], "bold")
    picture.text(2, top + 10, [figure(entry.per_h)], "note")
    picture.line((0, top), (end, top))
    picture.text(end + 8, top, [f"{figure(entry.harmless_per_h)}  No harm"])
    for index, (barrier, rating) in enumerate(zip(barriers, entry.sequences, strict=True)):
        x, y = start + index * column, top + row * (len(barriers) - index)
        picture.box(Box(x + column / 2, 31, column - 6, 58))
        picture.text(x + column / 2, 31, wrap(barrier.text, column - 8), "middle")
        picture.line((x, top), (x, y), (end, y))
        picture.text(x + 5, top - 9, ["yes"], "note")
        picture.text(x + 5, y - 9, [f"no: {barrier.fails}"], "note")
        picture.text(end + 8, y, [f"{figure(rating.per_h)}  {rating.severity}: {rating.risk}"])
    return picture.markup(top + row * len(barriers) + 12)
