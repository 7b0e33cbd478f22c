"""The next step after a trip. Only a `command` is highlighted, so none may be offered in vain."""

import dataclasses

import pytest

from macc.panel.guide import next_step, where
from macc.telemetry.events import Event
from macc.telemetry.hub import Hub
from maccfw import codes
from maccfw.report import status

READY = status.LINE_STATION_READY
IDLE = {"state": codes.STATE_IDLE, "lines": READY}
TRIPPED = {"state": codes.STATE_TRIPPED, "lines": READY}


def step(story, *later, row=None, **changes):
    hub = Hub()
    for record in (story.learned(), story.state(row=row, **changes), *later):
        hub.take(record)
    return next_step(hub)


@pytest.mark.parametrize(
    ("changes", "command"),
    [(TRIPPED, "reset"), (IDLE, "start"), ({"state": codes.STATE_HELD}, "start")],
)
def test_with_nothing_in_the_way_it_offers_the_next_command(story, changes, command):
    assert step(story, **changes)["command"] == command


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"state": codes.STATE_BRAKING}, "Wait"),
        ({"state": codes.STATE_STOPPING}, "Wait"),
        (TRIPPED | {"lines": READY | status.LINE_STOP_BUTTON}, "stop button is pressed"),
        (TRIPPED | {"row": {"flags": status.TRAIN_UNSURE}}, "Stand A"),
        (IDLE | {"row": {"flags": status.TRAIN_UNSURE}}, "Stand A"),
        (IDLE | {"row": {"flags": status.TRAIN_WITHDRAWN}}, "No train"),
        (IDLE | {"lines": 0}, "station is not ready"),
        (IDLE | {"lines": READY | status.LINE_START_IN_DOUBT}, "do not see a train"),
    ],
)
def test_it_offers_no_command_that_would_be_refused(story, changes, words):
    told = step(story, **changes)
    assert "command" not in told
    assert words in told["text"]


def test_a_detector_that_no_train_explains_is_named_and_marked(story):
    running = story.state()
    free = next(n for n in range(1, 13) if not any(running.holders[n - 1 : n + 2]))
    channels = tuple(status.CHANNEL_OCCUPIED * (n == 2 * free) for n in range(28))
    told = step(story, channels=channels, **IDLE)
    assert (told.get("command"), told["where"]) == (None, {"detector": free})
    isolated = tuple(bits and bits | status.CHANNEL_ISOLATED for bits in channels)
    assert step(story, channels=isolated, **IDLE)["command"] == "start"


def test_a_refusal_stands_until_something_changes(story):
    answer = codes.REFUSED_NO_OVERLAP | (codes.SUBJECT_TRAIN + 1) << 8
    refused = Event(story.start_s, "warning", "start_refused", "B", answer, "")
    told = step(story, refused, story.state(1, **IDLE), **IDLE)
    assert (told.get("command"), told["where"]) == (None, {"train": 1})
    assert "B has too little free track" in told["text"]
    located = Event(story.start_s, "order", "locate", "B", 3, "")
    assert step(story, refused, located, **IDLE)["command"] == "start"


def test_a_running_railway_needs_no_guide(story):
    assert step(story) is None
    assert step(story, dataclasses.replace(story.state(), state=codes.STATE_PARKING)) is None


@pytest.mark.parametrize("story", ["passing"], indirect=True)
def test_each_subject_has_its_place(story):
    assert where(codes.SUBJECT_TURNOUT + 1, story.layout) == {"turnout": "East"}
    assert where(codes.SUBJECT_CHANNEL + 5, story.layout) == {"detector": 2}
    assert where(codes.SUBJECT_STATION, story.layout) is None
