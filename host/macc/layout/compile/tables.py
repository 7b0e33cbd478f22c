"""Whatever follows from a layout file, worked out as the tables that the firmware runs on."""

import binascii
from collections.abc import Mapping

from macc.layout.compile.description import layout_text
from macc.layout.compile.interlocking import interlocking_tables
from macc.layout.compile.monitor import monitor_tables
from macc.layout.compile.pacing import Runner, pacing_tables
from macc.layout.compile.paths import KINDS, path_tables
from macc.layout.compile.profile import profile_tables
from macc.layout.compile.records import encode, record, spelling
from macc.layout.compile.wiring import wiring_tables
from macc.layout.file.model import Layout, Train
from macc.layout.interlock import interlocking_of
from macc.layout.interlock.course import MAGNET_MM
from macc.layout.path import paths_of
from macc.layout.sections import Sections
from macc.layout.sums import (
    measures,
    milliseconds,
    overhang_mm,
    overlap_at_mm,
    proves_whole,
    reaction_ms,
)
from maccfw.tables import layout as tables

_EASING_MS = 6000  # the throttle's part in braking to rest, at most
# What a Pico's cycle takes, as measured on the emulated chip.
_LINK_UNTIL_US, _PLAN_US, _CHIP_US, _LATEST_LINK_US = 2400, 2000, 200, 8300
_FEW_TRAINS = 4


def layout_tables(layout: Layout) -> tables.Layout:
    networks = [interlocking_of(layout)] if layout.segments else []
    sections = networks[0].sections if networks else Sections(layout)
    runners = _runners(layout, sections)
    pacings = pacing_tables(runners, has_junctions=bool(networks))
    trains = [_train(layout, *each) for each in zip(layout.trains, runners, pacings, strict=True)]
    departures = [train.departure_function for train in layout.trains.values()]
    return record(
        tables.Layout,
        format=tables.FORMAT,
        safety_mm=layout.track.safety_distance_mm,
        turnaround_ms=milliseconds(layout.track.turnaround_s),
        link_until_us=_link_until_us(layout),
        braking_ms=_EASING_MS + max(milliseconds(each.train.brake_s) for each in runners),
        sections=len(sections),
        names_block=[name in layout.blocks for name in layout.detectors],
        limits_mm_s=[layout.limits.get(name, 0) for name in layout.detectors],
        functions=[sum(1 << number for number in set(each.train.functions)) for each in runners],
        departure_functions=[-1 if each is None else each for each in departures],
        wiring=wiring_tables(layout),
        trains=trains,
        monitor=monitor_tables(layout),
        interlocking=[interlocking_tables(layout, each) for each in networks],
    )


def layout_module(layout: Layout, new_names: Mapping[str, str] | None = None) -> str:
    """The source of the board's `layout_data.py`. Its CRC covers the description too."""
    text, data = layout_text(layout), encode(layout_tables(layout), new_names)
    return f"TABLES = {data!r}\nCRC = {binascii.crc32(text + data, spelling(new_names or {}))}\n"


def _link_until_us(layout: Layout) -> int:
    """Enough for state ten times a second. Many trains leave no cycle without a plan in it."""
    planning_us = _PLAN_US if len(layout.trains) > _FEW_TRAINS else 0
    return min(_LINK_UNTIL_US + planning_us + _CHIP_US * len(layout.expanders), _LATEST_LINK_US)


def _runners(layout: Layout, sections: Sections) -> list[Runner]:
    kinds = [
        (path, tuple(overlap_at_mm(layout, layout.trains[name], mark) for mark in path.marks))
        for name, path in paths_of(layout.network).items()
    ]
    compiled = {kind: path_tables(layout, kind[0], sections, kind[1]) for kind in set(kinds)}
    return [
        Runner(
            train,
            compiled[kind],
            profile_tables(train, reaction_ms(layout)),
            kind[1],
            _sights_mm(layout, train),
            proves_whole(layout, name),
        )
        for (name, train), kind in zip(layout.trains.items(), kinds, strict=True)
    ]


def _sights_mm(layout: Layout, train: Train) -> list[tuple[int, int]]:
    """By the firmware's sight: from its leading end to the first and the last part that is seen."""
    fitted = {each.kind for each in layout.detectors.values()}
    sights_mm = []
    for kind in KINDS[: max(map(KINDS.index, fitted)) + 1]:
        first_mm, last_mm = train.seen_by(kind) if kind in fitted else (0, 0)
        if kind == "magnet":
            first_mm, last_mm = first_mm - MAGNET_MM, last_mm + MAGNET_MM
        sights_mm += [(first_mm, last_mm), (train.length_mm - last_mm, train.length_mm - first_mm)]
    return sights_mm


def _train(layout: Layout, name: str, runner: Runner, pacing: tables.Pacing) -> tables.TrainTables:
    train, path = runner.train, paths_of(layout.network)[name]
    stops = [
        record(
            tables.Stop,
            mark=mark,
            past_mm=stop.past_mm,
            dwell_ms=milliseconds(stop.dwell_s),
        )
        for stop in layout.stops.values()
        if name in stop.trains
        for mark in path.marks_at(stop.detector, stop.heading == "up")
    ]
    is_measured = [measures(layout, train, mark.detector) for mark in path.marks]
    return record(
        tables.TrainTables,
        address=train.address,
        length_mm=train.length_mm,
        start=path.first_mark_at(train.start),
        cruise_mm_s=train.cruise_mm_s,
        max_mm_s=train.max_mm_s,
        run_on_ms=milliseconds(train.run_on_s),
        start_delay_ms=milliseconds(train.start_delay_s),
        is_spare=int(train.spare),
        nose_mm=[nose_mm for nose_mm, _ in runner.sights_mm],
        trail_mm=[trail_mm for _, trail_mm in runner.sights_mm],
        overhang_mm=overhang_mm(layout, train),
        is_measured=[] if runner.proves_whole else is_measured,
        path=runner.path,
        profile=runner.profile,
        pacing=pacing,
        stops=stops,
    )
