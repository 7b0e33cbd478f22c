"""Three drives that take 500 ms. The first has no contact, the second has one, and the third
moves two turnouts with a contact each, one of them inverted.
"""

from types import SimpleNamespace

import pytest

from maccfw import codes
from maccfw.authorise.turnouts import Turnouts
from maccfw.compat import WRAP
from maccfw.report.status import (
    TURNOUT_FAILED,
    TURNOUT_MOVING,
    TURNOUT_SET,
    TURNOUT_THROWN,
    Status,
)

PLAIN, PROVED, PAIRED = range(3)
CLOSED, THROWN = range(2)
CONTACT, ONE, OTHER = 32, 64, 128


class Yard:
    """It stands in for the station's accessories, the inputs and the alarms."""

    def __init__(self, now_ms=60_000):
        self.now_ms, self.lines = now_ms, OTHER
        self.orders, self.warnings = [], []
        self.is_sent = self.takes_orders = True
        self.refused = self.foreign = -1
        drives = [
            SimpleNamespace(throw_ms=500, contacts=contacts, active_if_thrown=active)
            for contacts, active in [(0, 0), (CONTACT, CONTACT), (ONE | OTHER, ONE)]
        ]
        status = Status(0, len(drives))
        self.cells = status.junctions
        self.turnouts = Turnouts(drives, self, self, status, self)
        for drive in range(len(drives)):
            self.turnouts.hold(drive, 1)

    def order(self, drive, thrown):
        self.orders += [(drive, thrown)] * self.takes_orders
        return self.takes_orders

    def cancel(self):
        self.orders.append("cancel")

    def warn(self, cause, subject):
        assert cause == codes.CAUSE_TURNOUT_FAILED
        self.warnings.append(subject - codes.SUBJECT_TURNOUT)

    def ask(self, drive, side, for_ms=1000, may_move=True):
        """Returns how long it took to be set, or None."""
        for waited_ms in range(0, for_ms + 1, 10):
            if self.turnouts.is_set(drive, side, may_move, self.now_ms):
                return waited_ms
            self.now_ms = (self.now_ms + 10) & WRAP
        return None

    def hand_on(self, drive):
        self.turnouts.hold(drive, 0)
        self.turnouts.hold(drive, 2)


@pytest.mark.parametrize("now_ms", [60_000, WRAP - 200])
@pytest.mark.parametrize("side", [CLOSED, THROWN])
def test_a_drive_is_ordered_once_and_is_set_after_its_time_and_the_packets(now_ms, side):
    yard = Yard(now_ms)
    assert yard.ask(PLAIN, side, 100) is None
    assert yard.cells[PLAIN] == 1 << 8 | side | TURNOUT_MOVING
    assert yard.ask(PLAIN, side) == 490
    assert yard.cells[PLAIN] == 1 << 8 | side | TURNOUT_SET
    assert (yard.ask(PLAIN, side), yard.orders) == (0, [(PLAIN, bool(side))])


def test_its_time_counts_from_when_the_station_has_sent_the_order():
    yard = Yard()
    yard.is_sent = False
    assert yard.ask(PLAIN, THROWN, 3000) is None
    yard.is_sent = True
    assert yard.ask(PLAIN, THROWN) == 590


def test_nothing_is_ordered_without_the_monitors_consent_or_counted_until_it_is_taken():
    yard = Yard()
    assert yard.ask(PLAIN, THROWN, may_move=False) is None
    yard.takes_orders = False
    assert (yard.ask(PLAIN, THROWN), yard.orders, yard.cells[PLAIN]) == (None, [], 1 << 8)


def test_one_drive_has_the_supply_to_itself_while_it_moves():
    yard = Yard()
    yard.ask(PLAIN, THROWN, 0)
    assert (yard.ask(PROVED, CLOSED, 480), len(yard.orders)) == (None, 1)
    assert (yard.ask(PROVED, CLOSED, 0), len(yard.orders)) == (None, 2)
    yard.is_sent = False  # that is of the second order
    assert yard.ask(PLAIN, THROWN) == 90


def test_a_drive_with_no_contact_is_ordered_anew_for_each_train_but_holds_up_no_other():
    yard = Yard()
    yard.ask(PLAIN, THROWN)
    yard.hand_on(PLAIN)
    assert yard.cells[PLAIN] == 2 << 8 | TURNOUT_THROWN
    assert yard.ask(PLAIN, THROWN, 0) is yard.ask(PROVED, CLOSED, 0) is None
    assert yard.orders == [(PLAIN, True), (PLAIN, True), (PROVED, False)]


def test_a_drive_with_a_contact_has_its_whole_time_from_when_that_agrees():
    yard = Yard()
    assert yard.ask(PROVED, THROWN, 1500) is None
    yard.lines |= CONTACT
    assert (yard.ask(PROVED, THROWN), yard.warnings) == (590, [])


@pytest.mark.parametrize(
    ("lines", "side"), [(0, None), (OTHER, CLOSED), (ONE, THROWN), (ONE | OTHER, None)]
)
def test_every_contact_of_a_shared_drive_must_agree(lines, side):
    for asked in (CLOSED, THROWN):
        yard = Yard()
        yard.lines = lines
        assert yard.ask(PAIRED, asked) == (600 if asked == side else None)


@pytest.mark.parametrize(("since", "orders"), [("", 1), ("moved", 2), ("dead rails", 2)])
def test_a_contact_spares_the_next_train_an_order_only_while_nothing_has_happened(since, orders):
    yard = Yard()
    yard.ask(PROVED, CLOSED)
    if since == "dead rails":
        yard.turnouts.forget()
        assert (yard.orders.pop(), yard.cells[PROVED]) == ("cancel", 1 << 8)
    yard.hand_on(PROVED)
    yard.lines |= CONTACT * (since == "moved")
    assert (yard.ask(PROVED, CLOSED, 0) == 0, len(yard.orders)) == (orders == 1, orders)


def test_a_contact_is_not_believed_at_once_of_blades_that_were_left_moving():
    yard = Yard()
    yard.lines |= CONTACT
    yard.ask(PROVED, THROWN)
    yard.hand_on(PROVED)
    yard.lines &= ~CONTACT  # it opens as they begin to move
    yard.ask(PROVED, CLOSED, 500)
    yard.hand_on(PROVED)
    assert yard.ask(PROVED, CLOSED) == 600


def test_a_stuck_turnout_is_named_is_tried_again_after_10_s_and_serves_once_it_moves():
    yard = Yard()
    assert (yard.ask(PROVED, THROWN, 2500), yard.warnings) == (None, [])
    assert (yard.ask(PROVED, THROWN, 0), yard.warnings) == (None, [PROVED])
    assert yard.cells[PROVED] & TURNOUT_FAILED
    assert (yard.ask(PROVED, THROWN, 7990), len(yard.orders)) == (None, 1)
    assert (yard.ask(PROVED, THROWN, 3000), len(yard.orders)) == (None, 2)
    yard.lines |= CONTACT
    assert yard.ask(PROVED, THROWN) == 590
    assert yard.cells[PROVED] == 1 << 8 | TURNOUT_THROWN | TURNOUT_SET


def test_a_drive_that_the_station_refuses_is_never_set_by_that_order():
    yard = Yard()
    yard.is_sent, yard.refused = False, PLAIN
    assert (yard.ask(PLAIN, THROWN, 10_000), yard.warnings, yard.refused) == (None, [PLAIN], -1)
    yard.is_sent = True
    assert yard.ask(PLAIN, THROWN, 2000) is not None
    assert len(yard.orders) == 2


def test_a_turnout_under_a_train_is_taken_as_it_lies_unless_a_contact_says_otherwise():
    yard = Yard()
    assert yard.turnouts.accept(PLAIN, THROWN)
    assert yard.turnouts.accept(PROVED, CLOSED)
    assert not yard.turnouts.accept(PAIRED, THROWN)
    assert (yard.orders, yard.warnings) == ([], [PAIRED])


@pytest.mark.parametrize(("drive", "contact"), [(PROVED, CONTACT), (PAIRED, ONE), (PAIRED, OTHER)])
@pytest.mark.parametrize("until", ["freed", "dead rails"])
def test_a_contact_is_guarded_for_as_long_as_a_train_relies_on_it(drive, contact, until):
    yard = Yard()
    yard.ask(drive, CLOSED)
    assert yard.turnouts.find_moved() == -1
    yard.lines ^= contact
    assert yard.turnouts.find_moved() == drive
    yard.turnouts.hold(drive, 0) if until == "freed" else yard.turnouts.forget()
    assert yard.turnouts.find_moved() == -1


@pytest.mark.parametrize(("is_held", "moved"), [(True, PLAIN), (False, -1)])
def test_another_throttles_throw_matters_only_while_a_train_relies_on_the_drive(is_held, moved):
    yard = Yard()
    yard.ask(PLAIN, CLOSED)
    if not is_held:
        yard.turnouts.hold(PLAIN, 0)
    yard.foreign = PLAIN
    assert (yard.turnouts.find_moved(), yard.foreign) == (moved, -1)


def test_a_drive_that_another_throttle_throws_in_mid_move_is_ordered_again():
    yard = Yard()
    yard.ask(PLAIN, CLOSED, 500)
    yard.foreign = PLAIN
    assert yard.turnouts.find_moved() == -1
    assert (yard.ask(PLAIN, CLOSED), len(yard.orders)) == (600, 2)
