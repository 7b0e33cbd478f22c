"""Turnout orders, from the driver through the simulated station."""

from itertools import pairwise

import pytest
from station_desk import TurnoutDesk, every_version, once

from macc.world.station.locos import EMERGENCY
from maccfw import codes

either_kind = pytest.mark.parametrize("drive", [0, 1], ids=["accessory", "station_id"])
old_and_new = pytest.mark.parametrize("version", ["5.0.9", "5.6.0"])
ORDER = rb"<[aT] \d+ \d>"
LONG_IDS = range(-30000, -30048, -1)


@every_version
@either_kind
def test_an_order_has_reached_the_railway_when_it_is_sent(version, drive):
    desk = TurnoutDesk(version).drive()
    for thrown in (False, True, True, False):
        desk.moves.clear()
        desk.place(drive, thrown)
        assert not desk.accessories.is_sent
        desk.until(lambda: desk.accessories.is_sent, 200)
        assert set(desk.moves) == {(desk.drives[drive], thrown)}
    desk.sent()
    desk.run(500)
    assert not desk.orders_sent()
    assert (desk.driver.fault, desk.accessories.refused, desk.accessories.foreign) == (0, -1, -1)


def test_an_order_goes_twice_unless_the_station_echoes_it():
    desk = TurnoutDesk(drives=[2044, -32767, 0]).drive()
    for drive, thrown in ((0, True), (1, True), (2, False)):
        desk.throw(drive, thrown)
    assert desk.orders_sent() == [b"<a 2044 1>"] * 2 + [b"<T 32767 1>"] + [b"<T 0 0>"] * 2


def test_one_order_at_a_time_and_200_ms_apart_even_across_the_clock_wrap():
    desk = TurnoutDesk()
    desk.driver.receive((1 << 29) - 1500)
    desk.drive()
    for turn in range(10):
        desk.place(1, turn % 2 == 0)
        assert not desk.accessories.order(0, True)
    times_us = [at_us for at_us, command in desk.station.commands if command.startswith(b"<T")]
    assert len(times_us) == 9
    assert all(195_000 < later - earlier < 225_000 for earlier, later in pairwise(times_us))


@every_version
@either_kind
def test_an_order_waits_for_power(version, drive):
    desk = TurnoutDesk(version)
    assert desk.accessories.order(drive, True)
    desk.run(1000)
    assert not desk.accessories.order(drive, False)
    desk.start()
    assert len(desk.orders_sent()) <= 1  # in the cycle that confirmed the power
    desk.until(lambda: desk.accessories.is_sent, 200)
    assert desk.lies(drive)


@old_and_new
def test_an_order_that_a_cut_may_have_lost_is_sent_again(version):
    for after_ms in range(0, 130, 10):
        desk = TurnoutDesk(version, seed=after_ms).drive()
        desk.place(0, True)
        desk.run(after_ms)
        desk.driver.power(False)
        desk.sent()
        desk.run(400)
        assert (desk.accessories.is_sent, desk.orders_sent()) == (False, [])
        desk.moves.clear()
        desk.start().until(lambda d=desk: d.accessories.is_sent, 200)
        assert desk.lies(0)


@either_kind
@pytest.mark.parametrize("after_ms", [0, 10, 30])
def test_a_cancelled_order_goes_no_further(drive, after_ms):
    desk = TurnoutDesk().drive()
    desk.throw(drive, False)
    desk.place(drive, True)
    desk.run(after_ms)
    desk.accessories.cancel()
    desk.sent()
    desk.run(500)
    assert (desk.accessories.is_sent, desk.orders_sent()) == (False, [])
    assert desk.accessories.foreign == -1
    desk.throw(drive, False)


@every_version
def test_no_order_goes_while_a_stop_is_under_way(version):
    desk = TurnoutDesk(version).drive()
    desk.driver.emergency_stop()
    desk.place(0, True)
    desk.run(190)
    assert not desk.orders_sent()


def test_no_order_goes_after_a_fault():
    desk = TurnoutDesk().drive()
    desk.station.foreign_throttle(desk.now_us, 4, 126)
    desk.faults(codes.CAUSE_FOREIGN_THROTTLE, 40, train=1)
    desk.place(0, True)
    desk.run(500)
    assert not desk.orders_sent()


@every_version
@pytest.mark.parametrize("lost", [False, True])
def test_lower_speeds_go_first_and_higher_ones_after(version, lost):
    desk = TurnoutDesk(version, locos=8).drive()
    if lost:
        desk.on_write = once(rb"<t 3 10 1>", b"")
    desk.sent()
    desk.place(0, True)
    for train in range(8):
        desk.order(train, 10 if train < 6 else 100)
    desk.until(lambda: desk.accessories.is_sent, 500)
    sent = desk.sent()
    before = sent[: sent.index(b"<a 7 1>")]
    assert sum(command.endswith(b" 10 1>") for command in before) == 6
    assert lost or not any(command.endswith(b" 100 1>") for command in before)


def test_on_a_late_link_an_order_waits_until_a_lower_speed_is_answered():
    desk = TurnoutDesk().drive()
    desk.station.from_station.delay_us = 100_000
    desk.sent()
    desk.run(10, lambda: desk.order(0, 10))
    desk.place(0, True)
    desk.run(90)
    assert not desk.orders_sent()
    desk.until(lambda: desk.accessories.is_sent, 600)


@pytest.mark.verifies("P3")
@old_and_new
@pytest.mark.parametrize("stop", [True, False])
def test_at_most_one_order_is_in_the_way_of_a_stop_or_a_lower_speed(version, stop):
    for after_ms in range(0, 400, 10):
        desk = TurnoutDesk(version, seed=after_ms).drive()

        def throw_without_end(desk=desk):
            desk.accessories.order(0, desk.rng.random() < 0.5)

        desk.run(after_ms, throw_without_end)
        desk.driver.emergency_stop() if stop else desk.order(0, 10)
        step = EMERGENCY if stop else 10
        limit_ms = 80 if version == "5.0.9" else 30 if stop else 50
        desk.until(lambda d=desk, step=step: d.on_rails()[0] == step, limit_ms, throw_without_end)


@every_version
@pytest.mark.parametrize("hurried", [False, True])
def test_orders_do_not_starve_while_a_speed_changes_in_every_cycle(version, hurried):
    desk = TurnoutDesk(version, locos=8).drive()
    desk.hurried = hurried
    for turn in range(20):
        desk.throw(turn % 2, turn % 4 < 2, 700, desk.order_any)
        assert desk.lies(turn % 2) == (turn % 4 < 2)
    desk.run(500)
    assert (desk.driver.fault, desk.on_rails()) == (0, desk.steps)


@every_version
@pytest.mark.parametrize("delay_ms", [15, 30, 50])
def test_orders_get_through_a_slightly_late_link(version, delay_ms):
    desk = TurnoutDesk(version, locos=8).drive()
    desk.station.from_station.delay_us = delay_ms * 1000
    for turn in range(12):
        desk.throw(
            turn % 2, turn % 4 < 2, 900, lambda: desk.rng.random() < 0.1 and desk.order_any()
        )
        assert desk.lies(turn % 2) == (turn % 4 < 2)
    assert (desk.driver.fault, desk.accessories.foreign) == (0, -1)


@every_version
@either_kind
@pytest.mark.parametrize("line", ["to_station", "from_station"])
def test_an_order_is_not_sent_until_the_station_has_answered(version, drive, line):
    desk = TurnoutDesk(version).drive()
    desk.place(drive, True)
    getattr(desk.station, line).cut = True
    desk.run(1000)
    assert not desk.accessories.is_sent


@every_version
@either_kind
@pytest.mark.parametrize("mishap", ["order lost", "both lost", "short write"])
def test_a_lost_order_is_sent_again(version, drive, mishap):
    desk = TurnoutDesk(version).drive()
    desk.run(10, lambda: desk.order(0, 60))  # so that no poll is under way
    desk.place(drive, True)
    if mishap == "order lost":
        desk.on_write = once(ORDER, b"")
    desk.station.to_station.cut = mishap == "both lost"
    desk.room = 4 if mishap == "short write" else 256
    desk.run(10)
    desk.station.to_station.cut, desk.room = False, 256
    assert desk.lies(drive) is None
    desk.until(lambda: desk.accessories.is_sent, 450)
    assert desk.lies(drive)
    assert (desk.driver.fault, desk.accessories.refused) == (0, -1)


@old_and_new
@either_kind
@pytest.mark.parametrize(
    ("direction", "frame"), [("on_write", ORDER), ("on_read", rb"<H 12 \d>|<l 9\d+ -1")]
)
def test_any_one_wrong_byte_in_an_order_or_its_answer_is_ridden_over(
    version, drive, direction, frame
):
    desk = TurnoutDesk(version).drive()
    thrown = False
    for at in range(7 + drive):
        for byte in b'\0"<>A013':
            if (direction, drive, byte) == ("on_write", 1, ord(">")) and at in (5, 6):
                continue  # `<T 12>` deletes the turnout, which is then rightly refused

            def spoil(match, at=at, byte=byte):
                return match[0][:at] + bytes([byte]) + match[0][at + 1 :]

            setattr(desk, direction, once(frame, spoil))
            thrown = not thrown
            desk.throw(drive, thrown, 500)
            assert getattr(desk, direction).done
            assert desk.lies(drive) == thrown, (at, byte)
    assert (desk.driver.fault, desk.accessories.refused, desk.accessories.foreign) == (0, -1, -1)
    assert desk.on_rails() == desk.steps


@every_version
def test_an_unknown_id_is_refused_and_upsets_nothing(version):
    desk = TurnoutDesk(version, unknown=[-12], sensors=2).drive()
    desk.place(1, True)
    desk.station.commands.clear()
    desk.until(lambda: desk.accessories.refused >= 0, 400)
    desk.run(200)
    assert (desk.accessories.refused, desk.accessories.is_sent, desk.driver.fault) == (1, False, 0)
    commands = [command for _, command in desk.station.commands]
    assert commands.count(b"<T 12 1>") == 5
    assert len(commands) <= 10 + 6  # with their echoes, and the usual polls: no doubts, no padding
    desk.throw(0, True)


@every_version
def test_each_turnout_that_somebody_else_throws_is_reported_once(version):
    desk = TurnoutDesk(version, drives=[1, -1, -2, -3, -4]).drive()
    for drive in range(4):
        desk.throw(drive, False)
    desk.station.foreign_accessories(desk.now_us, 6, announced=True)
    desk.run(500)
    assert desk.accessories.foreign == -1
    for number, thrown in ((1, True), (2, False), (3, True), (4, True)):
        desk.station.foreign_turnout(desk.now_us, number, thrown)
    desk.run(20)
    heard = []

    def collect():
        heard.append(desk.accessories.foreign)
        desk.accessories.foreign = -1

    desk.driver.power(False)
    desk.run(4000, collect)  # the station lists its turnouts again meanwhile
    assert [drive for drive in heard if drive >= 0] == [1, 3]
    desk.start().throw(1, False)
    desk.station.foreign_turnout(desk.now_us, 1, True)
    desk.until(lambda: desk.accessories.foreign == 1, 20)


@old_and_new
def test_a_throw_against_an_order_under_way_is_overridden_or_reported(version):
    for after_ms in range(0, 120, 10):
        desk = TurnoutDesk(version, seed=after_ms).drive()
        desk.place(1, True)
        desk.run(after_ms)
        desk.station.foreign_turnout(desk.now_us, 12, False)
        desk.run(300)
        assert desk.accessories.is_sent
        assert desk.lies(1) == (desk.accessories.foreign == -1)


@every_version
def test_a_state_that_a_reset_has_changed_is_reported(version):
    desk = TurnoutDesk(version).drive()
    desk.throw(1, True)
    desk.station.reset(desk.now_us)
    desk.until(lambda: desk.driver.fault, 250)
    desk.driver.power(False)
    desk.until(lambda: desk.accessories.foreign == 1, 500)


@old_and_new
@pytest.mark.parametrize("command", [rb"<t( 3 20 1>)", rb"<t( 3>)"])
def test_a_turnout_that_noise_has_redefined_or_deleted_is_refused_until_a_reset(version, command):
    desk = TurnoutDesk(version, drives=[-3, -4]).drive()
    desk.on_write = once(command, rb"<T\1")
    desk.order(0, 20)
    desk.run(1000)
    assert desk.on_write.done
    desk.place(0, True)
    desk.run(400)
    assert (desk.accessories.refused, desk.accessories.is_sent) == (0, False)
    desk.throw(1, True)
    desk.station.reset(desk.now_us)
    desk.restart()
    desk.throw(0, True)
    assert desk.lies(0)


@every_version
@pytest.mark.parametrize("sensors", [0, 28])
def test_a_list_of_48_turnouts_neither_overflows_nor_confuses_a_boot(version, sensors):
    desk = TurnoutDesk(version, LONG_IDS, locos=8, sensors=sensors)
    backlogs = []

    def measure():
        backlogs.append(len(desk.waiting))

    desk.until(lambda: desk.driver.ready, 1200, measure)
    desk.run(4000, lambda: desk.driver.ready or pytest.fail("not ready"))
    desk.drive().boot()
    desk.until(desk.still, 70, measure)
    desk.until(lambda: not desk.station.powered, 260, measure)
    desk.until(lambda: desk.driver.ready, 800, measure)
    assert desk.driver.was_driving
    assert max(backlogs) < 800  # the Pico's buffer holds 1024


@every_version
@pytest.mark.parametrize("lost", [rb"<p1 MAIN>", rb"<1 MAIN>", rb"<0>", rb"<!>"])
def test_a_list_of_48_turnouts_spoils_no_start_and_no_cut(version, lost):
    """A switch that goes unanswered is followed by `<s>`, and an idle driver sends it too."""
    for after_ms in (0, 50, 100):
        desk = TurnoutDesk(version, LONG_IDS, locos=8, seed=after_ms)
        desk.run(1000)
        desk.sent()
        desk.until(lambda d=desk: b"<s>" in d.sent(), 2000)
        desk.run(after_ms)
        desk.on_write = desk.on_read = spoil = once(lost, b"")
        desk.drive().throw(47, True)
        assert (desk.driver.fault, desk.accessories.foreign) == (0, -1)
        desk.driver.power(False)
        desk.until(lambda d=desk: not d.station.powered, 300)
        assert spoil.done


@pytest.mark.parametrize("drives", [[2045], [-32768], [5, 5], [-5, -5]])
def test_addresses_that_the_station_would_misread_are_refused(drives):
    with pytest.raises(ValueError, match="turnout address"):
        TurnoutDesk(drives=drives, unknown=drives)
