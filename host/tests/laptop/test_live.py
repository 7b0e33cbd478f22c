"""The programs as a user runs them, against the firmware in real time."""

import json
import os
import re
import signal
import time
import urllib.request

import pytest

from macc.errors import InputError
from macc.telemetry.connection import Connection
from macc.telemetry.log.reader import open_log

PATIENCE_S = 90
HELD_AT_4_S = """
format = 1
duration_s = 600
events = [{ at_s = 4, command = "hold" }]
"""


@pytest.fixture
def address(until):
    return lambda process: until(lambda: re.search(r"\w+://\S+", process.told()))[0]


@pytest.fixture
def simulator(launch, address):
    def start(*more, listen="127.0.0.1:0"):
        process = launch("sim", "diorama", "--live", "--listen", listen, *more)
        return process, address(process)

    return start


def logged(path):
    try:
        with open_log(path) as log:
            return [state for _, state in log.states()], list(log.events())
    except InputError:  # the monitor has yet to make it
        return [], []


def moving(path):
    states = logged(path)[0]
    return states and all(train.speed_mm_s for train in states[-1].trains)


@pytest.mark.verifies("DCM4", "DCM6", "DCM7", "DCM9")
def test_a_day_with_the_monitor(simulator, launch, address, macc, until, tmp_path):
    sim, url = simulator()
    log = tmp_path / "day.db"

    def answer_to(words):
        """None if a busy machine kept the board from answering in time."""
        code, told, error = macc("send", *words, "--port", url, "--json")
        if "no controller answers" in error:
            return None
        answer = json.loads(told)
        assert code == (not answer["accepted"])
        return None if answer["refusal"] in ("not_sent", "no_answer") else answer

    def send(*words):
        return until(lambda: answer_to(words))["refusal"]

    def post(words):
        body, kind = json.dumps({"command": words}).encode(), {"Content-Type": "application/json"}
        request = urllib.request.Request(f"{address(monitor)}command", body, kind)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return json.load(answer)["accepted"]

    # With no monitor, straight to the board. One that comes later still learns what happened.
    assert (send("close", "D4"), send("stop")) == (None, None)
    monitor = launch("monitor", "--port", url, "--log", log, "--listen", "127.0.0.1:0")
    until(lambda: "The trains were stopped on request" in monitor.told())
    assert "Command: close D4" in monitor.told()

    # Through the monitor, and through its panel.
    until(lambda: send("start") == "tripped")
    until(lambda: send("reset") is None)
    until(lambda: send("start") is None)
    assert send("restrict", "all", "30000") == "out_of_range"
    until(lambda: post("open D4"))
    until(lambda: moving(log))

    # Killed, it leaves a whole log. The next one appends, and tells nothing twice.
    monitor.kill()
    monitor.wait()
    assert moving(log)
    before = logged(log)[0]
    monitor = launch("monitor", "--port", url, "--log", log, "--no-panel")
    until(lambda: len(logged(log)[0]) > len(before) + 5)
    assert moving(log)

    # The board goes away and comes back, with the same seed.
    sim.kill()
    until(lambda: "No link to the board" in monitor.told())
    simulator(listen=url.removeprefix("socket://"))
    until(lambda: "The controller restarted" in monitor.told())
    monitor.send_signal(signal.SIGINT)
    assert monitor.wait(PATIENCE_S) == 0
    assert "Traceback" not in monitor.told()
    assert logged(log)[0][: len(before)] == before
    assert "In all: 1 trip" in macc("log", "summary", log)[1]


def test_a_scenarios_commands_reach_the_board_beside_a_monitor(simulator, launch, until, tmp_path):
    (tmp_path / "held.toml").write_text(HELD_AT_4_S)
    _, url = simulator("--scenario", tmp_path / "held.toml")
    monitor = launch("monitor", "--port", url, "--no-panel")
    until(lambda: "The controller is held" in monitor.told())


def test_a_live_run_takes_its_duration_and_then_ends(simulator):
    began_s = time.monotonic()
    sim, _ = simulator("--duration", 3)
    assert sim.wait(PATIENCE_S) == 0
    assert time.monotonic() - began_s > 3


def test_a_port_that_opens_but_stays_silent_is_not_taken_for_the_board(simulator):
    sim, url = simulator()
    with Connection(url, want_state=False) as connection:
        connection.wait_for_board(patience_s=PATIENCE_S)
        connection.close()
        sim.send_signal(signal.SIGSTOP)
        os.waitpid(sim.pid, os.WUNTRACED)
        connection.pump()
        assert connection.trouble.why == "no controller answers"


def test_ctrl_c_ends_a_live_run_in_good_order(simulator):
    sim, _ = simulator()
    sim.send_signal(signal.SIGINT)
    assert sim.wait(PATIENCE_S) == 0
    assert "Traceback" not in sim.told()
