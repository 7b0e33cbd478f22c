"""The world's trace, as a CSV file and as a graph."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

from macc.errors import InputError
from macc.files import write_atomically
from macc.files.cells import inert
from macc.layout.file.model import Layout
from macc.rig.truth import TRACE_US, TraceRow

_INSIDE_MM = 0.01  # or the graph would fold the very end of the track onto its beginning


def check_paths(trace: Path | None, plot: Path | None, inputs: Iterable[Path | str | None]) -> None:
    """Refuse a path that cannot take its file, before any long work is done for it."""
    taken = {os.path.realpath(each) for each in inputs if each and os.path.exists(each)}
    for path in filter(None, (trace, plot)):
        if (real := os.path.realpath(path)) in taken:
            why = "the command names this file twice, so it would be overwritten"
            raise InputError(str(path), why, "Give --trace and --plot each a file of its own.")
        taken.add(real)
    if trace and (trace.is_dir() or not trace.parent.is_dir()):
        why = "this is a folder" if trace.is_dir() else "its folder does not exist"
        raise InputError(str(trace), why, "Name a file in a folder that exists.")
    if plot:
        from macc.plot import check_path  # matplotlib takes a second to load

        check_path(plot)


def write_trace(trace: list[TraceRow], path: Path, with_covers: bool = False) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = len(TraceRow._fields) - (not with_covers)
    writer.writerow(TraceRow._fields[:columns])
    for row in trace:
        figures = (f"{each:z.2f}" for each in (row.front_mm, row.rear_mm, row.speed_mm_s))
        covers = [[segment, round(low, 2), round(high, 2)] for segment, low, high in row.covers]
        cells = f"{row.t_s:.1f}", inert(row.train), *figures, json.dumps(covers)
        writer.writerow(cells[:columns])
    write_atomically(path, text.getvalue().encode())


def plot_trace(trace: list[TraceRow], layout: Layout, title: str, path: Path) -> None:
    from macc.plot import time_distance

    lengths_mm = layout.network.lengths_mm
    starts_mm = dict(zip(lengths_mm, accumulate(lengths_mm.values(), initial=0), strict=False))
    series: dict[str, tuple[list[float], list[float], list[float]]] = {}
    segments: dict[str, str] = {}  # by train
    for row in trace:
        columns = series.setdefault(row.train, ([], [], []))
        jumped = bool(columns[0]) and row.t_s - columns[0][-1] > 1.5 * TRACE_US / 1e6
        ends_mm = row.front_mm, row.rear_mm
        if row.covers:  # a network's segments are drawn end to end
            segment, low_mm, high_mm = max(row.covers, key=lambda each: each.to_mm - each.from_mm)
            ends_mm = starts_mm[segment] + high_mm - _INSIDE_MM, starts_mm[segment] + low_mm
            jumped |= segments.get(row.train, segment) != segment
            segments[row.train] = segment
        for column, value in zip(columns, (row.t_s, *ends_mm), strict=True):
            column += [math.nan, value] if jumped else [value]
    time_distance(series, path, title, sum(lengths_mm.values()))
