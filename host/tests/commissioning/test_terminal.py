"""People are slow, mistype and change their minds. Each command here runs on a real terminal."""

from pathlib import Path

import pytest

from macc.layout.read import EXAMPLES, read_layout

ENTER, CTRL_C, CTRL_D = "\n", "\x03", "\x04"
READY = "Press Enter when"


@pytest.fixture
def pico(desk):
    Path("layout.toml").write_bytes((EXAMPLES / "starter.toml").read_bytes())
    pico = desk.plug_in(read_layout("starter"))
    pico.leave_only()
    return pico


def answer(terminal, *answers):
    for question, keys in answers:
        terminal.expect(question + r".*\] $")
        terminal.type(keys + ENTER)


def test_init_asks_again_after_a_wrong_answer_and_keeps_the_right_ones(desk):
    terminal = desk.run("init")
    answer(terminal, ("called", "Attic"), ("scale", "HoHo"), ("scale", ""), ("loop or", "circle"))
    answer(terminal, ("loop or", "loop"), ("How long", "6.4"), ("How long", "6.4 m"))
    answer(terminal, ("trains", "1"), ("addresses", "3 4"), ("addresses", "2121"))
    answer(terminal, ("lengths", "72"), ("lengths", '"72 in"'), ("seconds", ""))
    answer(terminal, ("detectors", "2"), ("reads", ""), ("beams", "soldered"))
    terminal.expect("Nothing was written")
    for words in ("not known", "loop, line", "metres or feet?", "double-heading", "mean inches?"):
        assert words in terminal.screen
    kept = ("called", "scale", "loop or", "How long", "trains", "addresses", "lengths", "seconds")
    answer(terminal, *((question, "") for question in kept))
    answer(terminal, ("detectors", "-"), ("reads", ""), ("beams", ""))
    assert terminal.status() == 0
    layout = read_layout("layout.toml")
    (train,) = layout.trains.values()
    assert (layout.name, layout.track.length_mm, len(layout.detectors)) == ("Attic", 6400, 8)
    assert (train.address, train.length_mm, layout.detectors["D1"].occupied) == (2121, 1829, "high")


@pytest.mark.parametrize("key", [CTRL_C, CTRL_D])
def test_init_can_be_left(desk, key):
    terminal = desk.run("init")
    answer(terminal, ("called", "Attic"))
    terminal.expect(r"scale.*\] $")
    terminal.type(key)
    assert (terminal.status(), list(Path().iterdir())) == (130, [])
    assert "Nothing was written" in terminal.screen


def test_init_spares_a_file_that_appeared_during_its_questions(desk):
    terminal = desk.run("init")
    terminal.expect("called")
    Path("layout.toml").write_text("precious")
    terminal.type(ENTER * 20)
    assert (terminal.status(), Path("layout.toml").read_text()) == (2, "precious")


def test_commission_waits_at_every_prompt(desk, pico):
    terminal = desk.run("commission", "--only", "buttons", "--only", "D2")
    terminal.expect(READY)
    terminal.dawdle(60)
    terminal.type("dine" + ENTER)
    terminal.expect(READY)
    terminal.type(ENTER * 3)  # the spare ones must not answer the next prompts
    for button, pause_s, held_s in (("start", 35, 1), ("stop", 1, 35)):
        terminal.expect(f"Press the {button} button")
        terminal.dawdle(pause_s)
        pico.happen(action=f"press_{button}", for_s=held_s)
    terminal.expect("through D2")
    terminal.dawdle(35)
    pico.pass_hand("D2")
    assert terminal.status() == 0, terminal.screen


def test_only_the_owner_says_that_a_part_is_dead(desk, pico):
    terminal = desk.run("commission", "--only", "D2")
    terminal.expect(READY)
    terminal.type(ENTER)
    terminal.expect("press Enter")
    terminal.expect("Waiting for a hand at D2")
    terminal.type(ENTER)
    assert terminal.status() == 1
    assert "D2.a (GP8) is dead" in terminal.screen


def test_the_rails_stay_live_while_the_owner_looks_at_a_turnout(desk):
    pico = desk.plug_in(read_layout("passing"))
    pico.leave_only()
    terminal = desk.run("commission", "--only", "West")
    terminal.expect(READY)
    terminal.type(ENTER)
    for keys in ("left", "platform", "1"):
        terminal.expect("Where does West lead now")
        terminal.dawdle(4)
        assert pico.world.rails_live
        terminal.type(keys + ENTER)
    assert terminal.status() == 0


def test_wait_still_sets_a_limit(desk, pico):
    terminal = desk.run("commission", "--only", "D2", "--yes", "--wait", 2)
    assert (terminal.status(), "D2.a (GP8) is dead" in terminal.screen) == (1, True)


def test_calibrate_waits_and_ctrl_c_stops_the_train(desk, pico):
    before = Path("layout.toml").read_bytes()
    terminal = desk.run("calibrate", "A")
    terminal.expect(READY)
    terminal.dawdle(60, real_s=3)
    pico.leave_only("A")
    pico.sleep(1)
    terminal.type(ENTER)
    terminal.wait(lambda: pico.world.trains["A"].body.speed_mm_s(pico.world.now_us) > 100)
    terminal.type(CTRL_C)
    assert terminal.status() == 130
    pico.sleep(0.5)  # far less than the lease
    assert not pico.world.rails_live
    assert Path("layout.toml").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "keys"),
    [("commission", CTRL_C), ("calibrate A", CTRL_C), ("calibrate A", "no" + ENTER)],
)
def test_leaving_at_the_question_leaves_the_board_alone(desk, pico, command, keys):
    pico.leave_only("A", "B")
    pico.happen(1, action="press_start")
    pico.sleep(3)
    terminal = desk.run(*command.split())
    terminal.expect(READY)
    terminal.type(keys)
    assert terminal.status() == 130
    pico.sleep(1)
    assert pico.world.rails_live
