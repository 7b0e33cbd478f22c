"""Layouts of round numbers, made into tables by the real compiler.

They skip the file's checks, so that a test can ask what the core does with a layout that is odd.
"""

import io
import json
from functools import cache
from unittest import mock

from macc.layout.compile.tables import layout_tables
from macc.layout.file.model import Board, Detector, Layout, Pin, Track, Train
from macc.layout.file.pins import PICO
from maccfw.cycle import Controller

BOARD = Board.model_construct(
    station_tx=0, station_rx=1, deadman=2, power_sense=3, start_button=4, stop_button=5
)
FIRST_PIN = 6  # of channel 0
TRAIN = {
    "start": 0,
    "length_mm": 400,
    "cruise_mm_s": 200,
    "max_mm_s": 300,
    "profile": [[126, 504]],  # 4 mm/s a step
    "accel_s": 3.15,
    "brake_s": 3.15,
    "run_on_s": 0.1,
    "speed_tolerance": 0.125,
}


def layout(
    *trains,
    blocks_mm=(1000,) * 10,
    loop=True,
    safety_mm=300,
    channels=2,
    limits=(),
    lead_mm=1000,
    accept=(),
):
    """Each train is given by how it differs from TRAIN. A line has `lead_mm` before its blocks."""
    first_mm = 0 if loop else lead_mm
    detectors = {
        f"D{index}": Detector.model_construct(
            at_mm=first_mm + sum(blocks_mm[:index]),
            a=Pin(PICO, FIRST_PIN + 2 * index),
            b=Pin(PICO, FIRST_PIN + 2 * index + 1) if channels == 2 else None,
        )
        for index in range(len(blocks_mm))
    }
    trains = [TRAIN | each for each in trains or [{}]]
    return Layout.model_construct(
        track=Track.model_construct(
            shape="loop" if loop else "line",
            length_mm=first_mm + sum(blocks_mm),
            safety_distance_mm=safety_mm,
            accept=list(accept),
        ),
        board=BOARD,
        detectors=detectors,
        trains={
            f"T{n}": Train.model_construct(
                **each | {"address": n + 1, "start": f"D{each['start']}"}
            )
            for n, each in enumerate(trains)
        },
        limits={f"D{block}": speed_mm_s for block, speed_mm_s in dict(limits).items()},
    )


def tables(*trains, overlap_mm=500, **keys):
    """The overlap is given outright, so that a test can try both sides of a limit."""
    return _tables(json.dumps([trains, overlap_mm, keys]))


@cache
def _tables(text):
    trains, overlap_mm, keys = json.loads(text)
    with mock.patch("macc.layout.sums._longest_overrun_mm", return_value=overlap_mm):
        return layout_tables(layout(*trains, **keys))


class Wires:
    """A board with nothing on it but detectors, whose beams a test breaks by hand."""

    def __init__(self):
        self.levels = 1 << BOARD.power_sense | 1 << BOARD.start_button
        self.uart = self.deadman = self.led = self.usb = self.clock = mock.Mock()
        self.boot_id = 1

    def gpio(self):
        return self.levels

    def show(self, detector, reading):
        """A reading is written as the channels that are broken: "", "a", "b" or "ab"."""
        pin = FIRST_PIN + 2 * detector
        self.levels = self.levels & ~(3 << pin) | ("", "a", "b", "ab").index(reading) << pin


def controller(compiled):
    """With each train over its first detector. Returns the board too."""
    wires = Wires()
    for train in compiled.trains:
        wires.show(train.path.detector[train.start], "ab")
    return Controller(compiled, io.BytesIO(), wires), wires
