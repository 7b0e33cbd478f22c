"""Every scenario, with the firmware on CPython."""

import zlib

import pytest

from macc.rig.bench import Options
from macc.rig.catalogue import ACTIONS, FAULTS
from macc.rig.run import simulate


def run(case, seed):
    result = simulate(case.layout, case.scenario, seed, options=Options(record=False))
    assert not result.failures, (seed, result.first_cause, result.warnings, result.crashes)
    assert not result.stopped_for_nothing, seed


def test_scenario_ends_as_it_expects(case):
    run(case, seed=zlib.crc32(case.name.encode()) % 1000)


@pytest.mark.slow
def test_scenario_ends_as_it_expects_on_other_seeds(case):
    for seed in range(10):
        run(case, seed)


def test_every_fault_and_action_has_a_scenario(cases):
    used = {event.name for case in cases.values() for event in case.scenario.events}
    assert used >= FAULTS.keys() | ACTIONS.keys()


def test_every_failure_mode_has_a_scenario(cases):
    verified = {each for case in cases.values() for each in case.verifies}
    assert verified >= {f"F{number}" for number in range(1, 23)}
