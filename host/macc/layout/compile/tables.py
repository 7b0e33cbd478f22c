"""Whatever follows from a layout file, worked out as the tables that the firmware runs on."""

import binascii
from collections.abc import Mapping

from macc.layout.compile.description import layout_text
from macc.layout.compile.monitor import monitor_tables
from macc.layout.compile.pacing import Runner, pacing_tables
from macc.layout.compile.paths import path_tables, sections_of
from macc.layout.compile.profile import profile_tables
from macc.layout.compile.records import encode, record, spelling
from macc.layout.compile.wiring import wiring_tables
from macc.layout.file.model import Layout
from macc.layout.path import paths_of
from macc.layout.sums import milliseconds, overlap_mm, reaction_ms
from maccfw.tables import layout as tables

_EASING_MS = 6000  # the throttle's part in braking to rest, at most
# What a Pico's cycle takes, as measured on the emulated chip.
_LINK_UNTIL_US, _PLAN_US, _CHIP_US, _LATEST_LINK_US = 2400, 2000, 200, 8300
_FEW_TRAINS = 4


def layout_tables(layout: Layout) -> tables.Layout:
    runners = _runners(layout)
    pacings = pacing_tables(runners)
    trains = [_train(layout, *each) for each in zip(layout.trains, runners, pacings, strict=True)]
    departures = [train.departure_function for train in layout.trains.values()]
    return record(
        tables.Layout,
        format=tables.FORMAT,
        length_mm=layout.track.length_mm,
        safety_mm=layout.track.safety_distance_mm,
        turnaround_ms=milliseconds(layout.track.turnaround_s),
        link_until_us=_link_until_us(layout),
        braking_ms=_EASING_MS + max(milliseconds(each.train.brake_s) for each in runners),
        sections=len(sections_of(layout)),
        names_block=[name in layout.blocks for name in layout.detectors],
        limits_mm_s=[layout.limits.get(name, 0) for name in layout.detectors],
        functions=[sum(1 << number for number in set(each.train.functions)) for each in runners],
        departure_functions=[-1 if each is None else each for each in departures],
        wiring=wiring_tables(layout),
        trains=trains,
        monitor=monitor_tables(layout),
    )


def layout_module(layout: Layout, new_names: Mapping[str, str] | None = None) -> str:
    """The source of the board's `layout_data.py`. Its CRC covers the description too."""
    text, data = layout_text(layout), encode(layout_tables(layout), new_names)
    return f"TABLES = {data!r}\nCRC = {binascii.crc32(text + data, spelling(new_names or {}))}\n"


def _link_until_us(layout: Layout) -> int:
    """Enough for state ten times a second. Many trains leave no cycle without a plan in it."""
    planning_us = _PLAN_US if len(layout.trains) > _FEW_TRAINS else 0
    return min(_LINK_UNTIL_US + planning_us + _CHIP_US * len(layout.expanders), _LATEST_LINK_US)


def _runners(layout: Layout) -> list[Runner]:
    paths = paths_of(layout.network)
    kinds = [(paths[name], overlap_mm(layout, train)) for name, train in layout.trains.items()]
    compiled = {kind: path_tables(layout, *kind) for kind in set(kinds)}
    return [
        Runner(train, compiled[kind], profile_tables(train, reaction_ms(layout)), kind[1])
        for train, kind in zip(layout.trains.values(), kinds, strict=True)
    ]


def _train(layout: Layout, name: str, runner: Runner, pacing: tables.Pacing) -> tables.TrainTables:
    train = runner.train
    marks = dict(zip(layout.detectors, runner.path.first_mark, strict=True))
    stops = [
        record(
            tables.Stop,
            mark=marks[stop.detector],
            past_mm=stop.past_mm,
            dwell_ms=milliseconds(stop.dwell_s),
        )
        for stop in layout.stops.values()
        if name in stop.trains
    ]
    return record(
        tables.TrainTables,
        address=train.address,
        length_mm=train.length_mm,
        start=marks[train.start],
        cruise_mm_s=train.cruise_mm_s,
        max_mm_s=train.max_mm_s,
        run_on_ms=milliseconds(train.run_on_s),
        start_delay_ms=milliseconds(train.start_delay_s),
        unseen_mm=train.unseen_mm[::-1],
        path=runner.path,
        profile=runner.profile,
        pacing=pacing,
        stops=stops,
    )
