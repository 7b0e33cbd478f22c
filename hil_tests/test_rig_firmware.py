"""The second Pico's firmware by itself: on stand-in pins, and on an emulated RP2040."""

import struct

import pytest
import serial

from macc.errors import InputError
from macc.layout.read import read_layout
from macc.rig.physical import hands as hands_module
from macc.rig.physical.hands import Hands, encode, fields, wire
from macc.rig.physical.wiring import RESET, wiring_for

from .breadboard import RIG_FILES

WIRING = wiring_for(read_layout("starter"))


def parrot(pico):
    """In the controller's place: it toggles the dead-man pin, and repeats what it hears."""
    level = 0
    while True:
        pico.advance(pico.now_us + 10_000)
        level ^= 1
        pico.drive_pin(WIRING.deadman, level)
        pico.uart_write(pico.uart_read())


@pytest.fixture(params=["cpython", pytest.param("rp2040", marks=pytest.mark.slow)])
def board(request, breadboard):
    if request.param == "cpython":
        return breadboard(run_controller=parrot)
    return breadboard(run_rig=request.getfixturevalue("emulated")(RIG_FILES), run_controller=parrot)


@pytest.fixture
def hands(board):
    with Hands(board.ports[0]) as hands:
        hands.take(WIRING)
        yield hands


def test_it_pulls_each_line_low_and_never_drives_one_high(board, hands):
    for gpio in range(29):
        hands.step(1 << gpio)
        assert board.rig.low & ~(1 << 25) == (WIRING.lines | RESET) & 1 << gpio
        assert not board.rig.high & (WIRING.lines | RESET | 1 << WIRING.deadman)


def test_it_carries_every_byte_both_ways(hands):
    heard = hands.step(0, bytes(range(256))).uart
    for _ in range(40):
        heard += hands.step(0).uart
    assert heard == bytes(range(256))


def test_it_counts_the_edges_that_pass_between_requests(board, hands):
    board.rig.hiccups.append((board.now_us + 30_000, 45_000))
    hands.step(0)
    reports = [hands.step(0) for _ in range(30)]
    assert max(report.edges for report in reports) >= 4
    assert all(abs(each.edges - each.span_us / 10_000) < 1.2 for each in reports)
    assert all(each.edge_age_us < 12_000 for each in reports if each.edges)


def test_it_lets_go_when_the_laptop_falls_silent(board, hands):
    board.rig.hiccups.append((board.now_us + 20_000, 1_100_000))
    with pytest.raises(InputError, match="the rig let go"):  # noqa: PT012
        for _ in range(20):
            hands.step(WIRING.lines | RESET)
    assert not board.rig.low & (WIRING.lines | RESET)


def test_a_run_that_was_cut_short_does_not_spoil_the_next(board):
    with serial.Serial(board.ports[0]) as port:
        port.write(b"hello\n" + b"O" * 200 + b"\n" + encode(wire.KIND_STEP, 0))
        port.write(encode(wire.KIND_TAKE, WIRING.lines, fields(0, 0, 1, 2))[:20])
    with Hands(board.ports[0]) as hands:
        hands.take(WIRING)
        hands.step(WIRING.lines)
        assert board.rig.low & WIRING.lines == WIRING.lines


def test_it_refuses_a_pin_that_does_not_exist_and_lives_on(board):
    with serial.Serial(board.ports[0], timeout=hands_module.PATIENCE_S) as port:
        for deadman, verdict in ((99, wire.REFUSED), (2, wire.KIND_TAKE)):
            port.write(encode(wire.KIND_TAKE, 0, fields(0, 0, 1, deadman)))
            assert struct.unpack(wire.ANSWER, port.read(wire.ANSWER_SIZE))[2] == verdict
