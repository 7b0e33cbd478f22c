"""Time-distance graphs."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from numpy.typing import NDArray

from macc.errors import InputError

# Times in s, fronts and rears in mm. A NaN breaks the line.
Series = tuple[Sequence[float], Sequence[float], Sequence[float]]

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a51a3", "#444444")
_TRIP = "#c00000"
_MOST_NAMES = 45  # that fit beside the graph
_DASHES = ("-", "--", "-.", ":")


class Marks(NamedTuple):
    detectors: Mapping[str, float]  # in mm
    segments: Mapping[str, float]  # where each begins, if several are laid end to end
    trips: Sequence[tuple[float, str]]  # when, in s, and what happened


def check_path(path: Path | str) -> None:
    """Refuse a path that cannot take a graph, before any long work is done for it."""
    path = Path(path)
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:
        raise InputError(str(path), "the suffix names no image format", "Use .png, .svg or .pdf.")
    if not path.parent.is_dir():
        raise InputError(str(path), "its folder does not exist", "Make it, or choose another.")


def time_distance(
    series: Mapping[str, Series],
    path: Path | str,
    title: str,
    length_mm: float,
    marks: Marks | None = None,
) -> None:
    """Each train as a band from rear to front. Fronts may wrap, if their rears go with them."""
    check_path(path)
    with rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Figure(figsize=(11, 5.5), dpi=130, layout="constrained")
        axes = figure.subplots()
        handles = []
        for index, (times_s, fronts_mm, rears_mm) in enumerate(series.values()):
            colour, dash = _COLOURS[index % len(_COLOURS)], _DASHES[index % len(_DASHES)]
            times, fronts, rears = _laps(times_s, fronts_mm, rears_mm, length_mm)
            # A train across the seam shows at both edges, but a network's edges do not join.
            for shift in (0,) if marks and marks.segments else (0, length_mm):
                low, high = (rears + shift) / 1000, (fronts + shift) / 1000
                axes.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
            handles += axes.plot(times, fronts / 1000, color=colour, linestyle=dash, linewidth=1.3)
        axes.set(title=title, xlabel="Time (s)", ylabel="Position (m)", ylim=(0, length_mm / 1000))
        axes.margins(x=0)
        axes.grid(alpha=0.25, axis="x" if marks else "both")
        if marks:
            _mark(axes, marks, length_mm)
        if handles:
            figure.legend(handles, list(series), loc="outside right upper", frameon=False)
        try:
            figure.savefig(path)
        except OSError as error:
            raise InputError(str(path), error.strerror or str(error), "Choose another.") from error


def _mark(axes: Axes, marks: Marks, length_mm: float) -> None:
    named: dict[str, float] = {}
    last_mm = -length_mm
    for name, at_mm in sorted(marks.detectors.items(), key=lambda each: each[1]):
        axes.axhline(at_mm / 1000, color="#999999", linewidth=0.4, zorder=0)
        if at_mm - last_mm >= length_mm / _MOST_NAMES:
            named[name], last_mm = at_mm / 1000, at_mm
    axes.secondary_yaxis("right").set_yticks(list(named.values()), list(named), fontsize=7)
    for at_mm in marks.segments.values():
        axes.axhline(at_mm / 1000, color="#444444", linewidth=0.8)
    if marks.segments:
        bounds_mm = pairwise([*marks.segments.values(), length_mm])
        axes.set_yticks([sum(ends) / 2000 for ends in bounds_mm], list(marks.segments))
        axes.set_ylabel("Segments, end to end")
        axes.tick_params(axis="y", labelsize=7, length=0)
    for at_s, text in marks.trips:
        axes.axvline(at_s, color=_TRIP, linewidth=1.2)
        axes.annotate(
            f"Trip: {text}"[:70], (at_s, 0.99), (-2, 0), ("data", "axes fraction"), "offset points",
            color=_TRIP, fontsize=8, rotation=90, ha="right", va="top",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )  # fmt: skip


def _laps(
    times_s: Sequence[float], fronts_mm: Sequence[float], rears_mm: Sequence[float], length: float
) -> tuple[NDArray[np.float64], ...]:
    """Fold the positions onto one lap, with a break wherever the front crosses the seam."""
    fronts = np.asarray(fronts_mm, float) % length
    rears = fronts - (np.asarray(fronts_mm, float) - np.asarray(rears_mm, float))
    seams = np.flatnonzero(np.abs(np.diff(fronts)) > length / 2) + 1
    columns = (np.asarray(times_s, float), fronts, rears)
    return tuple(np.insert(column, seams, np.nan) for column in columns)
