"""The scenarios of `starter` on a real controller: `pytest hil_tests --rig PORT --port PORT`."""

import pytest

from macc.errors import InputError
from macc.rig.bench import Options
from macc.rig.physical.runtime import PhysicalRig
from macc.rig.run import simulate

LAYOUTS = ["starter"]


def test_scenario_ends_as_it_expects_on_the_rig(case, physical_rig):
    if names := sorted({event.name for event in case.scenario.events} & PhysicalRig.UNSUPPORTED):
        pytest.skip(f"wires cannot inject {', '.join(names)}")
    try:
        result = simulate(case.layout, case.scenario, None, physical_rig, Options(record=False))
    except InputError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    assert not result.failures, (result.first_cause, result.warnings)
    assert not result.stopped_for_nothing, result.first_cause
