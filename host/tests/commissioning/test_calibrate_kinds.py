"""`macc calibrate` with current detectors, magnets and turnouts, and the board's guard on it."""

import contextlib
from pathlib import Path

import pytest

from macc.commissioning.board import in_charge, layout_on_board
from macc.layout.read import read_layout
from macc.layout.sums import speed_at
from maccfw import codes

from .test_calibrate import CLEAN_BUT_ROUGH, assert_speeds
from .test_commission_kinds import built, has_moved

FILE = Path("layout.toml")


@pytest.fixture(autouse=True)
def nothing_is_hit(owner):
    yield
    referee = owner.railway.world.referee
    referee.judge_all(owner.railway.world.now_us)
    assert not referee.collisions
    assert not referee.derailments


@contextlib.contextmanager
def by_hand(*orders):
    """The board, given its orders with none of the laptop's care. The last of them stands."""
    with in_charge(None, layout_on_board(None)) as board:
        board.standing_order = ""
        for words in orders[:-1]:
            assert board.ask(words).accepted
        if orders:
            board.order(orders[-1])
        yield board


def comes_alive(board):
    return board.wait(lambda: board.state.state == codes.STATE_RUNNING, 8)


def trip_within(board, seconds):
    board.wait(lambda: board.trip is not None, seconds)
    return board.trip and (board.trip.code, board.trip.subject)


def tells_of(board):
    return [entry.value for entry in board.entries if entry.kind == "block"]


# Live rails with no train driven.


def test_the_proof_lasts_only_while_the_laptop_asks(owner):
    railway = built(owner, "blocks")
    with by_hand("prove") as board:
        assert comes_alive(board)
        assert not trip_within(board, 5)
        assert board.ask("calibrate A 0").refusal == board.ask("start").refusal == "wrong_state"
        board.standing_order = ""
        assert trip_within(board, 3.5)[0] == "order_expired"
        railway.sleep(0.5)
        assert not railway.world.rails_live
        assert not has_moved(railway)


def test_a_turnout_is_thrown_only_with_no_train_driven_and_one_at_a_time(owner):
    railway = built(owner, "passing")
    railway.leave_only("Local")
    with by_hand() as board:
        assert board.ask("throw West closed").refusal == "wrong_state"
        board.order("prove")
        assert comes_alive(board)
        assert board.ask("throw West closed").accepted
        assert board.ask("throw East closed").refusal == "wrong_state"
    with by_hand("locate Local P2", "calibrate Local 0") as board:
        assert not trip_within(board, 4)
        assert board.ask("throw West closed").refusal == "wrong_state"
        assert railway.lie("West")


# A placed train.


def test_a_train_that_nobody_has_placed_is_not_driven(owner):
    built(owner, "reeds")
    with by_hand() as board:
        assert board.ask("calibrate A 0").refusal == "position_unknown"


@pytest.mark.parametrize(("other", "seen_by"), [("D12", "D12"), ("D4", "D3")])
@pytest.mark.parametrize("was_seen_before", [False, True])
def test_it_does_not_move_while_a_block_sees_another_train(owner, other, seen_by, was_seen_before):
    railway = built(owner, "blocks")
    railway.leave_only("A", "C")
    railway.world.place("C", other)
    if was_seen_before:  # so that there is no new arrival to tell of it
        with by_hand("prove") as board:
            assert comes_alive(board)
    with by_hand("locate A D11", "calibrate A 0", "calibrate A 40") as board:
        assert trip_within(board, 8) == ("ghost", seen_by)
    assert not has_moved(railway)


def test_what_an_end_block_saw_earlier_is_no_overrun(owner):
    owner.copy("blocks")
    FILE.write_text(FILE.read_text().replace('shape = "loop"', 'shape = "line"'))
    railway = owner.flash()
    railway.world.place("C", "D14")
    with by_hand("prove") as board:
        assert comes_alive(board)
    railway.leave_only("A")
    with by_hand("locate A D11", "calibrate A 0", "calibrate A 60") as board:
        assert not trip_within(board, 15)
        assert tells_of(board) == [11, 12]
        railway.happen(fault="decoder.runaway", target="A")
        assert trip_within(board, 10) == ("overrun", "A")
        railway.sleep(1)


# A route.


@pytest.mark.parametrize(
    ("example", "train", "detector", "refusal"),
    [("tram", "Red", "N1", "not_a_loop"), ("passing", "Express", "M1", "out_of_range")],
)
def test_the_board_refuses_a_reversal_and_a_train_on_a_turnout(
    owner, example, train, detector, refusal
):
    railway = built(owner, example)
    with by_hand() as board:
        assert board.ask(f"locate {train} {detector}").accepted
        assert board.ask(f"calibrate {train} 0").refusal == refusal
    assert not railway.world.power_changes


def wrongly_set(owner, contact=""):
    owner.copy("passing")
    FILE.write_text(FILE.read_text().replace("accessory = 1,", f"accessory = 1, {contact}"))
    railway = owner.flash()
    railway.leave_only()
    for name in ("West", "East"):
        railway.world.turnouts[name].order(railway.world.now_us, False)
    railway.sleep(1)
    railway.leave_only("Local", at="M8")
    return railway


SET_OFF = ("locate Local M8", "calibrate Local 0", "calibrate Local 60")


def test_its_turnouts_are_set_before_it_moves(owner):
    railway = wrongly_set(owner)
    body = railway.world.trains["Local"].body
    with by_hand(*SET_OFF) as board:
        assert board.wait(lambda: body.speed_mm_s(railway.world.now_us), 5)
        assert railway.lie("West") is railway.lie("East") is True
        assert not trip_within(board, 16)
        assert tells_of(board) == [11, 12, 13, 0]


@pytest.mark.parametrize(
    ("contact", "event", "trip"),
    [
        ("", {"fault": "turnout.stuck"}, ("ghost", "T1")),
        ('contact = "GP10",', {"fault": "turnout.stuck"}, ("turnout_failed", "West")),
        (
            'contact = "GP10",',
            {"fault": "turnout.foreign", "after_s": 9},
            ("turnout_moved", "West"),
        ),
    ],
)
def test_a_turnout_that_is_not_as_it_should_be_cuts_the_power(owner, contact, event, trip):
    railway = wrongly_set(owner, contact)
    railway.happen(target="West", **event)
    with by_hand(*SET_OFF) as board:
        assert trip_within(board, 12) == trip
    assert has_moved(railway) == (trip[0] != "turnout_failed")


def test_a_route_that_turns_back_is_refused_with_a_remedy(owner):
    railway = built(owner, "tram")
    ran = owner.types("calibrate", "Red")
    assert (ran.status, "turns back" in ran.err, "one circuit" in ran.err) == (2, True, True)
    assert not railway.world.power_changes


def test_a_file_with_other_turnouts_is_refused(owner):
    built(owner, "passing")
    FILE.write_text(FILE.read_text().replace("accessory = 1,", "accessory = 7,"))
    assert "differ in their track" in owner.types("calibrate", "Local").err


# Whole calibrations.


@pytest.mark.slow
def test_each_kind_s_part_of_the_train_is_allowed_for_on_a_tidy_line(owner):
    built(owner, "mixed")
    ran = owner.types("calibrate", "A")
    filed, measured = read_layout("mixed").trains["A"], read_layout(FILE).trains["A"]
    assert (ran.status, "Measure it again" in ran.out) == (0, False), ran.out
    assert_speeds(measured, filed)
    assert (measured.speed_tolerance, measured.start_delay_s) == (0.15, 3)
    assert measured.length_mm == pytest.approx(filed.length_mm, abs=10)


@pytest.mark.slow
def test_drop_outs_and_blips_spoil_no_calibration(owner):
    """Hills and a cold motor move the true speeds too, by up to 14%."""
    owner.copy("blocks")
    owner.flash(roughness=CLEAN_BUT_ROUGH)
    ran = owner.types("calibrate", "A")
    assert ran.status == 0, ran.out
    filed, measured = read_layout("blocks").trains["A"], read_layout(FILE).trains["A"]
    for step in range(10, 127):
        wanted_mm_s = speed_at(filed.profile, step)
        assert speed_at(measured.profile, step) == pytest.approx(wanted_mm_s, rel=0.1), step


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "name", "has_beams", "sees_run_on"),
    [
        ("blocks", "A", False, False),
        ("reeds", "A", False, True),
        ("infrared", "A", True, True),
        ("passing", "Local", True, True),
        ("staging", "Goods", False, False),
    ],
)
def test_a_train_is_measured_as_far_as_the_detectors_can(
    owner, example, name, has_beams, sees_run_on
):
    owner.copy(example)
    filed = read_layout(FILE).trains[name]
    changes = {
        "profile": [[step, 0.85 * mm_s] for step, mm_s in filed.profile],
        "accel_s": 6,
        "brake_s": 4,
        "run_on_s": 0.05,
    }
    truth = owner.truth({f"trains.{name}.{key}": value for key, value in changes.items()})
    owner.flash(truth)
    ran = owner.types("calibrate", name)
    assert "Written to" in ran.out, ran.out
    measured = read_layout(FILE).trains[name]
    # A current detector's unknown delay blurs the momentum, and the lowest steps.
    assert_speeds(measured, truth.trains[name], abs_mm_s=1.5 if sees_run_on else 3)
    assert (measured.accel_s, measured.brake_s) == pytest.approx(
        (6, 4), abs=0.4 if sees_run_on else 0.6
    )
    assert measured.length_mm == pytest.approx(filed.length_mm, abs=10 * has_beams)
    assert ("Only beams can measure" in ran.out) != has_beams
    assert ("run_on_s was not measured" in ran.out) != sees_run_on
    assert ("\nrun_on_s = " in ran.out) == sees_run_on
