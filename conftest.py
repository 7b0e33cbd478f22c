"""Settings and fixtures for all three test folders."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    """For hil_tests. Only a conftest that pytest loads at start-up can add options."""
    parser.addoption("--rig", metavar="PORT", help="the port of the physical rig's second Pico")
    parser.addoption("--port", metavar="PORT", help="the port of the controller on that rig")


def pytest_collection_modifyitems(items):
    """Carry the `verifies` markers into the JUnit XML, where `macc safety check` reads them."""
    for item in items:
        marks = list(item.iter_markers("verifies"))
        # A test's parameters count as one test, unless each has markers of its own.
        alone = hasattr(item, "callspec") and any(mark in item.callspec.marks for mark in marks)
        if marks:
            name = item.nodeid if alone else item.nodeid.partition("[")[0]
            requirements = " ".join(each for mark in marks for each in mark.args)
            item.user_properties += [("evidence", name), ("verifies", requirements)]


@pytest.fixture(scope="session")
def lacking():
    """Call it with the reason when a system package is missing: a skip here, a failure in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def reference_data():
    """Other people's files, which the project may not hold."""
    folder = os.environ.get("MACC_REFERENCE_DATA")
    if not folder:
        pytest.skip("MACC_REFERENCE_DATA is not set")
    return Path(folder)
