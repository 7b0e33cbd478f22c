"""Time-distance graphs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from numpy.typing import NDArray

from macc.errors import InputError

# Times in s, fronts and rears in mm. A NaN breaks the line.
Series = tuple[Sequence[float], Sequence[float], Sequence[float]]

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a51a3", "#444444")
_DASHES = ("-", "--", "-.", ":")


def check_path(path: Path | str) -> None:
    """Refuse a path that cannot take a graph, before any long work is done for it."""
    path = Path(path)
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:
        raise InputError(str(path), "the suffix names no image format", "Use .png, .svg or .pdf.")
    if not path.parent.is_dir():
        raise InputError(str(path), "its folder does not exist", "Make it, or choose another.")


def time_distance(
    series: Mapping[str, Series], path: Path | str, title: str, length_mm: float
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
            for shift in (0, length_mm):  # a train across the seam shows at both edges
                low, high = (rears + shift) / 1000, (fronts + shift) / 1000
                axes.fill_between(times, low, high, color=colour, alpha=0.25, linewidth=0)
            handles += axes.plot(times, fronts / 1000, color=colour, linestyle=dash, linewidth=1.3)
        axes.set(title=title, xlabel="Time (s)", ylabel="Position (m)", ylim=(0, length_mm / 1000))
        axes.margins(x=0)
        axes.grid(alpha=0.25)
        if handles:
            figure.legend(handles, list(series), loc="outside right upper", frameon=False)
        try:
            figure.savefig(path)
        except OSError as error:
            raise InputError(str(path), error.strerror or str(error), "Choose another.") from error


def _laps(
    times_s: Sequence[float], fronts_mm: Sequence[float], rears_mm: Sequence[float], length: float
) -> tuple[NDArray[np.float64], ...]:
    """Fold the positions onto one lap, with a break wherever the front crosses the seam."""
    fronts = np.asarray(fronts_mm, float) % length
    rears = fronts - (np.asarray(fronts_mm, float) - np.asarray(rears_mm, float))
    seams = np.flatnonzero(np.abs(np.diff(fronts)) > length / 2) + 1
    columns = (np.asarray(times_s, float), fronts, rears)
    return tuple(np.insert(column, seams, np.nan) for column in columns)
