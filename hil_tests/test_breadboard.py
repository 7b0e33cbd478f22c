"""The physical rig from end to end, with both real firmwares on stand-in pins."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from macc.deploy.build import board_files
from macc.errors import InputError
from macc.layout.read import EXAMPLES, parse_layout, read_layout
from macc.rig.physical import hands, prepare
from macc.rig.physical.runtime import PhysicalRig
from macc.rig.run import simulate
from macc.rig.scenario.file import Event, Expect, Scenario, plain_running, write_scenario

from .breadboard import RIG_FILES

HERE = Path(__file__).parent
LAYOUTS = ["starter"]
STARTER = read_layout("starter")


def on_rig(board, scenario, layout=STARTER):
    return simulate(layout, scenario, 0, PhysicalRig(*board.ports))


def script(duration_s, *events, **expect):
    events = [Event(**event) for event in events]
    return Scenario(format=1, duration_s=duration_s, events=events, expect=Expect(**expect))


def altered(old, new):
    return parse_layout((EXAMPLES / "starter.toml").read_text().replace(old, new))


def python(board, *words):
    command = [sys.executable, "-m", *words, "--rig", board.ports[0], "--port", board.ports[1]]
    alone = {key: value for key, value in os.environ.items() if "XDIST" not in key}
    return subprocess.run(
        command, cwd=HERE.parent, env=alone, capture_output=True, text=True, check=False
    )


def macc_hil(board, folder, scenario, *options):
    write_scenario(folder / "scenario.toml", scenario)
    return python(board, "macc", "hil", "starter", "--scenario", folder / "scenario.toml", *options)


def assert_alike(wired, simulated):
    assert not wired.failures
    assert wired.end_state == simulated.end_state
    assert (wired.first_cause or ())[:2] == (simulated.first_cause or ())[:2]
    for name, train in simulated.truth.trains.items():
        assert wired.truth.trains[name].distance_mm == pytest.approx(train.distance_mm, 0.05, 30)


def test_a_fault_ends_as_it_does_in_the_simulator(breadboard):
    scenario = script(9, {"at_s": 8, "fault": "link.cut", "target": "both"}, names="station")
    result = on_rig(breadboard(), scenario)
    assert_alike(result, simulate(STARTER, scenario, 0))
    assert result.truth.edges
    assert not result.truth.track_power


@pytest.mark.slow
@pytest.mark.parametrize("example", ["blocks", "tram"])
def test_current_detectors_magnets_and_contacts_work_over_wires(breadboard, example):
    layout, scenario = read_layout(example), script(25)
    result = on_rig(breadboard(layout), scenario, layout)
    simulated = simulate(layout, scenario, 0)
    assert_alike(result, simulated)
    assert not result.first_cause
    assert not result.warnings
    assert max(train.distance_mm for train in result.truth.trains.values()) > 1000


@pytest.mark.slow
def test_every_scenario_ends_as_it_does_in_the_simulator(case, breadboard):
    wired = on_rig(breadboard(), case.scenario)
    if wired.skipped:
        pytest.skip(f"wires cannot inject {', '.join(wired.skipped)}")
    assert_alike(wired, simulate(STARTER, case.scenario, 0))


@pytest.mark.slow
def test_both_firmwares_work_together_on_emulated_chips(breadboard, emulated):
    board = breadboard(run_rig=emulated(RIG_FILES), run_controller=emulated(board_files(STARTER)))
    scenario = script(4, {"at_s": 3, "action": "press_stop"}, names="operator", track_power=False)
    result = on_rig(board, scenario)
    assert_alike(result, simulate(STARTER, scenario, 0))
    assert [live for _, live in result.truth.power_changes] == [True, False]
    assert not result.warnings


@pytest.mark.parametrize("reset", [{"fault": "controller.reset"}, {"action": "power_cycle"}])
def test_a_reset_opens_the_relay_and_the_laptop_finds_the_port_again(breadboard, reset):
    board = breadboard()
    result = on_rig(board, script(6, {"at_s": 3, **reset}, {"at_s": 5.5, "command": "stop"}))
    assert board.controller.boots == 3  # power, the run's own reset, and this one
    assert 3.1 < result.truth.power_changes[-1][0] / 1e6 < 3.2
    assert [answer.accepted for answer in result.answers] == [True]


def test_the_laptop_may_go_away_and_come_back(breadboard):
    away = {"at_s": 2, "fault": "host.unplugged", "for_s": 1}
    asleep = {"at_s": 3.5, "fault": "host.stalled", "for_s": 1}
    result = on_rig(breadboard(), script(6, away, asleep, {"at_s": 5.5, "command": "stop"}))
    assert result.first_cause.subject == "operator"
    assert result.first_cause.at_s == pytest.approx(5.5, abs=0.1)


def test_a_run_lets_go_of_the_controller_and_the_next_begins_afresh(breadboard):
    board = breadboard()
    for _ in range(2):
        result = on_rig(board, plain_running(3))
        assert (result.end_state, result.first_cause) == ("running", None)
    board.settle()
    assert not board.rig.low & ~(1 << 25)


def test_a_laptop_that_falls_behind_gives_no_verdict(breadboard):
    board = breadboard()
    board.rig.hiccups.append((5_000_000, 80_000))
    with pytest.raises(InputError, match=r"waiting for 83 ms .* shows nothing"):
        on_rig(board, plain_running(10))


def test_a_controller_with_another_layout_is_refused(breadboard):
    board = breadboard(altered("cruise_mm_s = 180", "cruise_mm_s = 170"))
    with pytest.raises(InputError, match=r"another layout\n.*macc flash"):
        on_rig(board, plain_running(3))


def test_a_missing_reset_wire_is_found(breadboard):
    board = breadboard()
    board.reset_wired = False
    with pytest.raises(InputError, match=r"runs on while .*\n.*GP22 to the RUN pin"):
        on_rig(board, plain_running(3))


def test_ports_the_wrong_way_round_are_found(breadboard, monkeypatch):
    board = breadboard()
    board.settle()
    monkeypatch.setattr(hands, "PATIENCE_S", 0.2)
    with pytest.raises(InputError, match=r"no rig answers\n.*right way round"):
        simulate(STARTER, plain_running(3), 0, PhysicalRig(*reversed(board.ports)))


def test_a_controller_that_is_not_there_is_named(breadboard, tmp_path, monkeypatch):
    monkeypatch.setattr(prepare, "BOOT_US", 300_000)
    rig = PhysicalRig(breadboard().ports[0], str(tmp_path / "absent"))
    with pytest.raises(InputError, match="absent: cannot be opened"):
        simulate(STARTER, plain_running(3), 0, rig)


def test_a_rig_that_is_unplugged_is_named(breadboard):
    board = breadboard()
    board.rig.unplug_us = 4_000_000
    with pytest.raises(InputError, match="rig: the rig is gone"):
        on_rig(board, plain_running(10))


@pytest.mark.parametrize(
    ("layout", "why"),
    [(read_layout("diorama"), "expanders"), (altered('"GP21"', '"GP22"'), "GP22")],
    ids=["expanders", "the reset pin"],
)
def test_a_layout_that_wires_cannot_serve_is_refused(layout, why, tmp_path):
    with pytest.raises(InputError, match=why):
        simulate(layout, plain_running(3), 0, PhysicalRig(str(tmp_path / "a"), str(tmp_path / "b")))


def test_macc_hil_skips_a_fault_by_name(breadboard, tmp_path):
    scenario = script(3, {"at_s": 2, "fault": "controller.hang"}, track_power=False)
    done = macc_hil(breadboard(), tmp_path, scenario, "--json")
    assert done.returncode == 0, done.stderr
    told = json.loads(done.stdout)
    assert (told["skipped"], told["end_state"]) == (["controller.hang"], "running")
    assert told["rig"] == {"longest_gap_ms": 3}


def test_macc_hil_fails_a_run_that_ends_wrongly(breadboard, tmp_path):
    done = macc_hil(breadboard(), tmp_path, script(3, track_power=False))
    assert done.returncode == 1, done.stderr
    assert "expected track power to be off" in done.stdout


def test_pytest_runs_the_scenario_files_on_the_rig(breadboard):
    chosen = "on_the_rig and (controller-reset or controller-hang)"
    done = python(breadboard(), "pytest", "hil_tests", "-k", chosen, "-p", "no:cacheprovider")
    assert "1 passed, 1 skipped" in done.stdout, done.stdout + done.stderr
    assert "wires cannot inject controller.hang" in done.stdout
