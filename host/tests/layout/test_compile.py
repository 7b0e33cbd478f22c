"""The tables that the laptop compiles for the board."""

import binascii
import io
import random
from array import array
from itertools import pairwise
from unittest import mock

import pytest

from macc.layout.compile.description import layout_text
from macc.layout.compile.records import encode
from macc.layout.compile.tables import layout_module, layout_tables
from macc.layout.draft.generate import any_layout
from macc.layout.file.model import TOP_STEP, Layout
from macc.layout.file.network import Network, Route, Run, Site
from macc.layout.read import example_names, parse_layout, read_layout
from macc.layout.sums import braking_mm, overlap_mm, speed_at
from maccfw.tables.layout import FORMAT, RECORDS, load
from maccfw.tables.profile import ONE
from maccfw.tables.record import Record


@pytest.fixture(scope="module")
def generated():
    layouts = [parse_layout(any_layout(random.Random(seed))) for seed in range(60)]
    assert {layout.loop for layout in layouts} == {True, False}
    return [(layout, layout_tables(layout)) for layout in layouts]


def plain(value):
    """Tables as values that can be compared."""
    if isinstance(value, Record):
        kind = next(each for each in RECORDS if isinstance(value, each))  # as the board has them
        return kind, {name: plain(each) for name, each in vars(value).items()}
    if isinstance(value, array):
        return value.typecode, list(value)
    return [plain(each) for each in value] if isinstance(value, list) else value


def loaded(tables):
    data = encode(tables)
    return load(data, io.BytesIO(), binascii.crc32(data))


def shipped(layout):
    module = {}
    exec(layout_module(layout), module)
    return module["TABLES"], layout_text(layout), module["CRC"]


@pytest.mark.parametrize("name", example_names())
def test_the_board_loads_just_what_was_compiled(name):
    layout = read_layout(name)
    data, text, crc = shipped(layout)
    assert plain(load(data, io.BytesIO(text), crc)) == plain(layout_tables(layout))


def test_the_tables_of_any_layout_survive_being_written_and_loaded(generated):
    for _, tables in generated[:20]:
        assert plain(loaded(tables)) == plain(tables)


def damaged(data):
    for at in range(0, len(data), 7):
        yield data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]
        yield data[:at]
    yield data + b"\0"


def test_damage_to_the_tables_or_to_the_description_is_refused():
    data, text, crc = shipped(read_layout("diorama"))
    pairs = [(each, text) for each in damaged(data)] + [(data, each) for each in damaged(text)]
    for tables, description in pairs:
        with pytest.raises(ValueError, match="layout checksum"):
            load(tables, io.BytesIO(description), crc)


def test_tables_of_another_format_are_refused():
    tables = layout_tables(read_layout("diorama"))
    for tables.format in (FORMAT - 1, FORMAT + 1):
        with pytest.raises(ValueError, match="layout format"):
            loaded(tables)


def test_equal_tables_are_loaded_once_and_unequal_ones_are_kept_apart():
    layout = read_layout("diorama")
    name, train = next(iter(layout.trains.items()))
    others = {"Twin": train, "Other": train.model_copy(update={"brake_s": train.brake_s + 1})}
    tables = loaded(layout_tables(layout.model_copy(update={"trains": {name: train} | others})))
    first, twin, other = tables.trains
    assert first.path is twin.path is other.path
    assert first.profile is twin.profile
    assert first.profile.speed_tenths is other.profile.speed_tenths
    assert first.profile.stop_mm != other.profile.stop_mm
    assert tables.monitor.trains[0].path is tables.monitor.trains[2].path


def has_overlap(path, mark, end):
    """As the authority judges it, for a train that has claimed up to a step."""
    claimed_mm = (path.step_at_mm[end] - path.at_mm[mark]) % path.lap_mm or path.lap_mm
    return claimed_mm - path.trip_mm[end] >= path.block_mm[mark]


def test_the_monitor_and_the_paths_agree_on_which_marks_have_an_overlap(generated):
    """For a train at each mark, with another's rear at each mark ahead, and then with none."""
    verdicts = set()
    for layout, tables in generated:
        path, watched = tables.trains[0].path, tables.monitor.trains[0].path
        for row in ("detector", "at_mm", "second", "opposite", "sight"):
            assert getattr(path, row) == getattr(watched, row), (layout.name, row)
        starts = [[train.start for train in each.trains] for each in (tables, tables.monitor)]
        assert starts[0] == starts[1]
        buffers = [n for n, section in enumerate(path.section) if section == tables.sections]
        for mark in range(path.count):
            pieces = watched.overlap[mark]
            for ahead in range(1, min(path.reach[mark], path.count) + 1):
                verdict = has_overlap(path, mark, path.step[(mark + ahead) % path.count])
                assert verdict == (0 < pieces < ahead), (layout.name, mark, ahead)
                verdicts.add(("train", verdict))
            if buffers:
                verdict = has_overlap(path, mark, min(n for n in buffers if n > path.step[mark]))
                assert verdict == (pieces > 0), (layout.name, mark)
                verdicts.add(("buffer", verdict))
    assert len(verdicts) == 4


def test_the_monitor_and_the_paths_agree_wherever_a_rear_is_in_its_block(generated):
    """An overlap's end is a section's too, unless it lies between the beams of a detector."""
    for layout, tables in generated:
        path, watched = tables.trains[0].path, tables.monitor.trains[0].path
        needed_mm = overlap_mm(layout, next(iter(layout.trains.values())))
        for mark in filter(watched.overlap.__getitem__, range(path.count)):
            last = (mark + watched.overlap[mark]) % path.count
            end_mm = watched.overlap_end_mm[mark]
            assert path.span_mm(path.after[mark], last) + end_mm == needed_mm
            steps = {
                (at - path.at_mm[last]) % path.lap_mm: n for n, at in enumerate(path.step_at_mm)
            }
            for into_mm, step in steps.items():
                if 0 < into_mm < path.block_mm[last] and path.section[step] != tables.sections:
                    assert has_overlap(path, mark, step) == (into_mm >= end_mm)
            assert end_mm in steps or end_mm <= path.beams_mm[last] or not layout.loop


def test_every_trip_detector_has_a_whole_overlap_beyond_it(generated):
    for layout, tables in generated:
        for train, compiled in zip(layout.trains.values(), tables.trains, strict=True):
            assert min(compiled.path.trip_mm) >= overlap_mm(layout, train)


def test_the_tables_never_promise_less_speed_or_braking_than_the_sums(generated):
    for layout, tables in generated:
        for train, compiled in zip(layout.trains.values(), tables.trains, strict=True):
            profile = compiled.profile
            assert profile.fastest >= ONE * (1 + train.speed_tolerance) - 1e-9
            assert profile.slowest <= ONE * (1 - train.speed_tolerance) + 1e-9
            for step in range(TOP_STEP + 1):
                speed_mm_s = speed_at(train.profile, step)
                assert profile.speed_tenths[step] == pytest.approx(10 * speed_mm_s, abs=0.5001)
                if step <= profile.last_step:
                    assert profile.stop_mm[step] >= braking_mm(train, speed_mm_s), (train, step)


def in_segments(layout, cuts_mm):
    """The same track, cut at these places."""
    spans = {
        f"S{n}": span for n, span in enumerate(pairwise([0, *cuts_mm, layout.track.length_mm]))
    }
    sites = {
        name: Site(segment, detector.at_mm - low_mm, detector.span_mm)
        for name, detector in layout.detectors.items()
        for segment, (low_mm, high_mm) in spans.items()
        if low_mm <= detector.at_mm < high_mm
    }
    up = tuple(Run(segment, True) for segment in spans)
    down = tuple(run.reversed() for run in reversed(up))
    ways = [(*way, way[0]) if layout.loop else way for way in (up, down)]
    route = Route((up,) if layout.loop else (up, down))
    return Network(
        {segment: high_mm - low_mm for segment, (low_mm, high_mm) in spans.items()},
        dict(pair for way in ways for pair in pairwise(way)),
        sites,
        dict.fromkeys(layout.trains, route),
        turns_together=not layout.loop,
    )


def running(tables):
    """All but the numbering of the steps, and `place_mm`, which counts along each segment."""
    rows = ("last_mark", "overlap_marks", "trip_mm", "end_mm", "step_at_mm")
    for train in tables.trains:
        path = train.path
        buffers = [n for n, section in enumerate(path.section) if section == tables.sections]
        yield [[getattr(path, row)[end] for row in rows] for end in (*path.step, *buffers)]
        other = (*rows, "step", "section", "place_mm")
        yield {name: row for name, row in vars(path).items() if name not in other}
        yield {name: plain(each) for name, each in vars(train).items() if name != "path"}
    yield plain(tables.monitor)


def test_joined_segments_compile_to_the_same_running_as_one(generated):
    rng = random.Random(0)
    for layout, tables in generated[:30]:
        gaps = [(a.at_mm + a.span_mm + 1, b.at_mm) for a, b in pairwise(layout.detectors.values())]
        cuts_mm = sorted({rng.randint(*rng.choice(gaps)) for _ in range(4)})
        with mock.patch.object(Layout, "network", in_segments(layout, cuts_mm)):
            joined = layout_tables(layout)
        assert joined.sections == tables.sections + len(cuts_mm)
        assert list(running(joined)) == list(running(tables))
        path = joined.trains[0].path
        way_up = list(path.section[: joined.sections])
        assert way_up == list(range(joined.sections))
        if not layout.loop:
            assert list(path.section[joined.sections + 1 : -1]) == way_up[::-1]
