"""From a board's frames to places on the track, turnouts and waits."""

import json
import struct

import pytest

from macc.telemetry import topics
from macc.telemetry.assembly import Beat, Picture, parse_layout
from macc.telemetry.railway import railway_of
from macc.telemetry.view import describe
from maccfw.report import status, wire

SET, THROWN = status.TURNOUT_SET, status.TURNOUT_THROWN


def on(name):
    return pytest.mark.parametrize("story", [name], indirect=True)


def first_train(story, **changes):
    return railway_of(story.layout).whereabouts(story.state(**changes))[0]


@on("passing")
def test_a_train_lies_over_a_turnout_and_over_the_seam_of_its_path(story):
    train = first_train(story, row={"front_mm": 6700})
    assert train.pieces(-600, 0) == [("Main", 6100, 6500), ("Through", 0, 200)]
    train = first_train(story, row={"front_mm": 100, "rear_mm": 8300, "authority_mm": 8950})
    assert train.pieces(train.rear_mm, 0) == [("Through", 1800, 2500), ("Main", 0, 100)]
    assert train.ahead_mm(8950) == -150


@on("shuttle")
def test_on_a_line_going_down_the_body_lies_above_the_front(story):
    row = {"front_mm": 3000, "authority_mm": 2000}
    train = first_train(story, row=row, lines=status.LINE_DOWN)
    assert train.pieces(-400, train.ahead_mm(2000)) == [("Main", 3400, 2000)]


@on("passing")
def test_turnouts_are_told_as_they_lie_here_and_to_jmri(story):
    story.layout["turnouts"][1]["inverted"] = True

    def told(*cells):
        view = describe(story.state(junctions=(*cells, 0, 0, 0)), story.layout)
        jmri = dict(topics.jmri("", story.layout, view))
        return [
            (t["position"], t["train"], jmri[f"track/turnout/{t['name']}"])
            for t in view["turnouts"]
        ]

    assert told(SET | THROWN | 2 << 8, SET | THROWN) == [
        ("thrown", "Goods", "THROWN"),
        ("closed", None, "CLOSED"),
    ]
    assert told(THROWN, status.TURNOUT_FAILED) == [
        ("unknown", None, "UNKNOWN"),
        ("failed", None, "INCONSISTENT"),
    ]
    assert dict(topics.jmri("", story.layout, None))["track/turnout/West"] == "UNKNOWN"


@on("passing")
def test_a_train_that_queues_waits_for_the_one_ahead(story):
    state = story.state(row={"speed_mm_s": 0, "limit_mm_s": 0, "gap_mm": 2500})
    assert describe(state, story.layout)["trains"][1]["waits_for"] == "Express"


@pytest.mark.parametrize(("story", "junctions"), [("passing", 5), ("eight", 2)], indirect=["story"])
def test_the_cells_for_junctions_follow_those_for_detectors(story, junctions):
    picture, plain = Picture(story.layout), wire.CELLS_PER_DETECTOR * len(story.layout["detectors"])
    for index, row in enumerate(story.state().trains):
        picture.take_train(struct.pack(wire.TRAIN, index, *row))
    for cell in range(plain + junctions + 1):  # the last is one too many
        picture.take_cells(struct.pack(wire.CELL, cell, max(0, cell + 1 - plain)))
    assert picture.finish(Beat(*[0] * 9), 0).junctions == tuple(range(1, junctions + 1))


@on("passing")
@pytest.mark.parametrize("key", ["segments", "turnouts"])
def test_a_description_whose_track_does_not_join_is_refused(story, key):
    assert parse_layout(json.dumps(story.layout)) == story.layout
    story.layout[key].pop()
    assert parse_layout(json.dumps(story.layout)) is None
