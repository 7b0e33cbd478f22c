"""A log as CSV, and as a graph."""

import csv
import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import TextIO

from macc.errors import InputError
from macc.files.cells import inert
from macc.telemetry import words
from macc.telemetry.log.reader import GAP_S, Log
from macc.telemetry.messages import TrainRow
from macc.telemetry.railway import railway_of
from macc.telemetry.track import is_network
from macc.telemetry.view import NETWORK_KEYS, describe_trains, direction

MAX_POINTS = 40_000  # of one train in a graph; beyond it they are thinned
JUMP_MM = 200
_FASTEST_MM_S = 700


def write_csv(log: Log, out: TextIO, events: bool) -> None:
    rows = _event_rows(log) if events else _train_rows(log)
    csv.writer(out).writerows([inert(cell) for cell in row] for row in rows)


def _times(log: Log, at_s: float) -> tuple[str, float]:
    stamp = datetime.fromtimestamp(at_s, UTC).isoformat(timespec="milliseconds")
    return stamp, round(at_s - log.start_s, 3)


def _train_rows(log: Log) -> Iterator[Iterable[object]]:
    more = NETWORK_KEYS if any(map(is_network, log.layouts())) else ()
    keys = (*TrainRow._fields, "stop", *more)
    yield "time", "t_s", "state", "direction", "train", *keys
    for layout, state in log.states():
        head = *_times(log, state.at_s), words.state_word(state.state), direction(state)
        for view in describe_trains(state, layout):
            view["flags"] = " ".join(view["flags"])
            yield *head, view["name"], *map(view.get, keys)


def _event_rows(log: Log) -> Iterator[Iterable[object]]:
    yield "time", "t_s", "kind", "code", "subject", "value", "text", "remedy"
    for event in log.events():
        yield *_times(log, event.at_s), *event[1:7]


def plot(log: Log, path: Path, from_s: float | None, to_s: float | None) -> None:
    """Of the last layout in that stretch of the log."""
    from macc.plot import Marks, check_path, time_distance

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
            places_mm = railway_of(layout).upper_ends_mm(state)
            points.append([t_s, *(math.nan if mm is None else mm for mm in places_mm)])
        if len(points) > MAX_POINTS:
            points = [p for i, p in enumerate(points) if i % 2 == 0 or all(map(math.isnan, p[1:]))]
            step_s = max(0.15, 2 * step_s)
    if shown is None:
        raise InputError("the log", "it has no positions in that time", "See `macc log summary`.")
    railway = railway_of(shown)
    times = [point[0] for point in points]
    series = {}
    for index, train in enumerate(shown["trains"]):
        ends_mm = [point[1 + index] for point in points]
        if railway.is_network:
            ends_mm = _broken_at_jumps(times, ends_mm)
        series[train["name"]] = (times, ends_mm, [mm - train["length_mm"] for mm in ends_mm])
    trips = [(trip.at_s - log.start_s, trip.text) for trip in log.trips()]
    marks = Marks(
        detectors=railway.graph_marks(),
        segments=railway.origins_mm if railway.is_network else {},
        trips=[trip for trip in trips if min(times) <= trip[0] <= max(times)],
    )
    title = f"{shown.get('name', '')}: as the controller believed"
    time_distance(series, path, title, shown["length_mm"], marks)


def _broken_at_jumps(times_s: list[float], places_mm: list[float]) -> list[float]:
    """Segments that join on the track need not lie end to end on the graph."""
    steps = zip(pairwise(times_s), pairwise(places_mm), strict=True)
    return places_mm[:1] + [
        math.nan if abs(to_mm - from_mm) > JUMP_MM + _FASTEST_MM_S * abs(to_s - from_s) else to_mm
        for (from_s, to_s), (from_mm, to_mm) in steps
    ]
