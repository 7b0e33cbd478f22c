"""The parser against recordings of the real station."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maccfw.act import parser as frames

RECORDED = sorted((Path(__file__).parents[2] / "host/tests/data/dccex").glob("*.jsonl"))
MEANINGS = [
    (frames.LOCO, rb"l (\d+) (-?\d+) (\d+) (-?\d+)"),
    (frames.MAIN_ON, rb"p(1) MAIN"),
    (frames.BOTH_ON, rb"p(1)(?: JOIN)?"),
    (frames.MAIN_OFF, rb"p(0)(?: MAIN| A)?"),
    (frames.PROG_ON, rb"p(1) PROG"),
    (frames.CURRENT, rb"jI (-?\d+) (-?\d+)"),
    (frames.SENSOR_LOW, rb"Q (\d+)"),
    (frames.SENSOR_HIGH, rb"q (\d+)"),
    (frames.SENSOR_PIN, rb"Q (\d+) (\d+) (\d+)"),
    (frames.BANNER, rb"iDCC-EX V-(\d+)\.(\d+)\.(\d+) .*"),
    (frames.BOOTED, rb"= A MAIN"),
    (frames.PAUSED, rb"!PAUSED"),
    (frames.RESUMED, rb"!RESUMED"),
    (frames.ACCEPTED, rb"O"),
    (frames.TURNOUT, rb"H (\d+) (\d+)"),
    (frames.REFUSED, rb"X"),
]


def received(path):
    records = map(json.loads, path.read_text().splitlines())
    return "".join(record["data"] for record in records if record["dir"] == "rx").encode("latin-1")


def expected(stream):
    """The same job done another way."""
    found = []
    for body in re.findall(rb"(?s:<\*.*?\*>)|<@.*|<([^<>]*)>", stream):
        for kind, pattern in MEANINGS:
            if match := re.fullmatch(pattern, body):
                numbers = [int(group) for group in match.groups() if group]
                if kind == frames.LOCO:
                    numbers[3] %= 1 << 29
                found.append((kind, numbers))
    return found


def parsed(*pieces):
    parser = frames.Parser()
    found = []
    for piece in pieces:
        at = 0
        while at < len(piece):
            at = parser.feed(piece, at, len(piece))
            if parser.kind:
                numbers = parser.numbers[: parser.count]
                if parser.kind == frames.LOCO:
                    numbers[3] %= 1 << 29  # as the reader of the functions does
                found.append((parser.kind, numbers))
    return found


def check(stream):
    frames_in_it = expected(stream)
    assert frames_in_it
    for size in (1, 2, 3, 7, 48, len(stream)):  # size 1 cuts it at every byte
        assert parsed(*(stream[at : at + size] for at in range(0, len(stream), size))) == (
            frames_in_it
        )


@pytest.mark.parametrize("path", RECORDED, ids=lambda path: path.stem)
def test_recordings_parse_however_they_are_cut(path):
    check(received(path))


def test_all_reference_recordings_parse(reference_data):
    paths = list((reference_data / "dccex" / "transcripts").rglob("*.jsonl"))
    assert len(paths) > len(RECORDED)
    for path in paths:
        check(received(path))


@pytest.mark.parametrize("name", ["5.6.0-serial1", "5.6.0-diagnostics", "4.1.6-compat"])
def test_a_recording_may_break_off_or_be_joined_at_any_byte(name):
    stream = received(RECORDED[0].with_name(f"{name}.jsonl"))[-700:]
    for at in range(len(stream)):
        assert parsed(stream[:at], b"\n<l 3 0 5 0>\n")[-1] == (frames.LOCO, [3, 0, 5, 0])
        whole_lines = expected(stream[at:].partition(b"\n")[2])
        joined = parsed(stream[at:])
        assert joined[len(joined) - len(whole_lines) :] == whole_lines


@given(st.binary(max_size=80) | st.text('<>*@ \n"-.0123456789lpQiA', max_size=80).map(str.encode))
def test_noise_costs_at_most_its_own_line(noise):
    found = parsed(noise, b"\n<l 3 0 179 -1879048187>\n")
    assert found[-1] == (frames.LOCO, [3, 0, 179, (1 << 28) + 5])
    assert all(abs(number) < 1 << 30 for _, numbers in found for number in numbers)
