"""Commands as people type them."""

import pytest

from macc.errors import InputError
from macc.telemetry.words import Order, order_words, parse_order
from maccfw import codes

CRUISE = Order(codes.ORDER_CRUISE, codes.SUBJECT_TRAIN + 1, 120)


@pytest.mark.parametrize(
    "typed",
    [
        'cruise "Blue Péter" 120',
        "  Cruise\t'blue  péter' 120\r\n",
        "cruise “Blue Péter” 120",
        "cruise „Blue Péter“ 120",
        'cruise\N{NO-BREAK SPACE}"Blue\N{NO-BREAK SPACE}Pe\N{COMBINING ACUTE ACCENT}ter" 120',
        '\N{BYTE ORDER MARK}cruise "Blue Péter" 120',
    ],
)
def test_a_command_means_the_same_from_any_keyboard(story, typed):
    story.layout["trains"][1]["name"] = "Blue Péter"
    assert parse_order(typed, story.layout) == CRUISE


@pytest.mark.parametrize("name", ["“A”", "„A“", "'A'", '"A"', 'it\'s "A"', "a", "auto"])
def test_no_name_is_taken_for_another_trains(story, name):
    story.layout["trains"][1]["name"] = name
    assert parse_order(order_words(CRUISE, story.layout), story.layout) == CRUISE


@pytest.mark.parametrize("speed", ["1,200", "1.5", "-5", "1e2", "120mm/s", "99999"])
def test_a_doubtful_speed_is_refused_and_not_guessed(story, speed):
    with pytest.raises(InputError, match="is not a speed"):
        parse_order(f"cruise A {speed}", story.layout)
