"""A log as CSV, and as a graph."""

import csv
import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from macc.errors import InputError
from macc.files.cells import inert
from macc.telemetry import words
from macc.telemetry.log.reader import GAP_S, Log
from macc.telemetry.messages import TrainRow
from macc.telemetry.view import describe_train, direction, upper_ends_mm

MAX_POINTS = 40_000  # of one train in a graph; beyond it they are thinned


def write_csv(log: Log, out: TextIO, events: bool) -> None:
    rows = _event_rows(log) if events else _train_rows(log)
    csv.writer(out).writerows([inert(cell) for cell in row] for row in rows)


def _times(log: Log, at_s: float) -> tuple[str, float]:
    stamp = datetime.fromtimestamp(at_s, UTC).isoformat(timespec="milliseconds")
    return stamp, round(at_s - log.start_s, 3)


def _train_rows(log: Log) -> Iterator[Iterable[object]]:
    yield "time", "t_s", "state", "direction", "train", *TrainRow._fields, "stop"
    for layout, state in log.states():
        head = *_times(log, state.at_s), words.state_word(state.state), direction(state)
        for train, row in zip(layout["trains"], state.trains, strict=True):
            view = describe_train(train["name"], row, layout)
            view["flags"] = " ".join(view["flags"])
            yield *head, *view.values()


def _event_rows(log: Log) -> Iterator[Iterable[object]]:
    yield "time", "t_s", "kind", "code", "subject", "value", "text", "remedy"
    for event in log.events():
        yield *_times(log, event.at_s), *event[1:7]


def plot(log: Log, path: Path, from_s: float | None, to_s: float | None) -> None:
    """Of the last layout in that stretch of the log."""
    from macc.plot import check_path, time_distance

    check_path(path)
    shown = None
    points: list[list[float]] = []  # a time, then each train's place
    step_s = last_s = 0.0
    for layout, state in log.states(from_s, to_s):
        t_s = state.at_s - log.start_s
        if layout is not shown:
            shown, points, step_s = layout, [], 0.0
        elif abs(t_s - last_s) > GAP_S:
            points.append([last_s, *[math.nan] * len(state.trains)])
        last_s = t_s
        if not points or abs(t_s - points[-1][0]) >= step_s:
            points.append([t_s, *upper_ends_mm(state, layout)])
        if len(points) > MAX_POINTS:
            points = [p for i, p in enumerate(points) if i % 2 == 0 or math.isnan(p[1])]
            step_s = max(0.15, 2 * step_s)
    if shown is None:
        raise InputError("the log", "it has no positions in that time", "See `macc log summary`.")
    times = [point[0] for point in points]
    series = {
        train["name"]: (
            times,
            [point[1 + index] for point in points],
            [point[1 + index] - train["length_mm"] for point in points],
        )
        for index, train in enumerate(shown["trains"])
    }
    title = f"{shown.get('name', '')}: as the controller believed"
    time_distance(series, path, title, shown["length_mm"])
