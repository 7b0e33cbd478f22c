"""Each train's lap of a network as a strip, with its segments, detectors and junctions."""

from markupsafe import Markup

from macc.layout.file.model import Layout
from macc.layout.path import Path, paths_of
from macc.safety.report.picture import WIDTH, Box, Picture, wrap

_ROW = 104
_EDGE = 30


def route_strips(layout: Layout) -> Markup:
    picture = Picture("Each train's route")
    paths = paths_of(layout.network)
    for row, (name, path) in enumerate(paths.items()):
        picture.text(0, row * _ROW + 10, [f"{name}: {path.lap_mm} mm a lap"], "bold")
        _draw_strip(picture, path, row * _ROW + 62)
    return picture.markup(len(paths) * _ROW)


def _draw_strip(picture: Picture, path: Path, y: float) -> None:
    scale = (WIDTH - 2 * _EDGE) / path.lap_mm

    def x(at_mm: float) -> float:
        return _EDGE + at_mm * scale

    for name in (*path.network.turnouts, *path.network.crossings):
        for sites in path.network.fouled(name):
            for from_mm, to_mm in path.spans(sites):
                to_mm = min(to_mm, path.lap_mm)
                picture.box(Box(x((from_mm + to_mm) / 2), y, (to_mm - from_mm) * scale, 10))
    picture.arrow((x(0), y), (x(path.lap_mm) + 14, y))
    for stretch in path.stretches:
        picture.line((x(stretch.from_mm), y), (x(stretch.from_mm), y + 24))
        if _fits(stretch.run.segment, stretch.length_mm * scale):
            middle = x((stretch.from_mm + stretch.to_mm) / 2)
            picture.text(middle, y + 17, [stretch.run.segment], "middle note")
    for at_mm in path.reversals_mm:
        picture.text(x(at_mm), y + 32, ["turns back"], "middle note")
    labelled_x = [float(-WIDTH)] * 2  # names take turns on two levels
    for number, mark in enumerate(path.marks):
        level, at = number % 2, x(mark.at_mm)
        picture.line((at, y), (at, y - 9 - 13 * level))
        if _fits(mark.detector, at - labelled_x[level]):
            picture.text(at, y - 17 - 13 * level, [mark.detector], "middle note")
            labelled_x[level] = at


def _fits(name: str, width: float) -> bool:
    return width > 7 and len(wrap(name, width)) == 1
