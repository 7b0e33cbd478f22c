import shutil

import pytest


@pytest.fixture(scope="session")
def ngspice(lacking):
    if not shutil.which("ngspice"):
        lacking("ngspice is not installed")
