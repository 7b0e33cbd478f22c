"""`macc safety check` passes on the case as it stands, and fails when anything is taken from it."""

import json
import re
import shutil
import subprocess
import sys
from xml.etree.ElementTree import Element, ElementTree, SubElement

import pytest

from macc.errors import InputError
from macc.safety import case
from macc.safety.check import unproven
from macc.safety.consistency import inconsistencies
from macc.safety.evidence import Ran, read_results

HANG = "hil_tests/test_reaction.py::test_a_hang_kills_the_rails_within_200_ms"


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A copy of the analysis, which the command reads in its place."""
    monkeypatch.setattr(case, "DATA", shutil.copytree(case.DATA, tmp_path / "data"))
    return case.DATA


@pytest.fixture
def check(safety, analysis, data, tmp_path):
    """Runs the check on results in which every cited test has passed, but for these changes."""

    def check(*options, tests=(), ends=()):
        suite = Element("testsuite")
        for name, verified in (analysis.evidence | dict(tests)).items():
            if verified:
                test = SubElement(suite, "testcase")
                SubElement(test, "property", name="evidence", value=name)
                SubElement(test, "property", name="verifies", value=" ".join(verified))
                SubElement(test, dict(ends).get(name, "system-out"))
        ElementTree(suite).write(tmp_path / "tests.xml")
        ran = safety("check", tmp_path / "tests.xml", "--json", *options)
        verdict = json.loads(ran.stdout)
        assert ran.exit_code == bool(verdict["problems"]) == (not verdict["ok"])
        return verdict

    return check


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text("utf-8"), count=1, flags=re.DOTALL)
    assert count
    path.write_text(text, "utf-8")


def test_it_passes_and_names_the_open_hazards(check, log):
    verdict = check()
    assert verdict["problems"] == []
    assert list(verdict["open_hazards"]) == [k for k, v in log.case.hazards.items() if v.open]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"tests": {HANG: None}}, "it did not run"),
        ({"ends": {HANG: "skipped"}}, "a skip is not evidence"),
        ({"ends": {HANG: "failure"}}, "failed"),
        ({"ends": {HANG: "error"}}, "failed"),
        ({"tests": {HANG: ["P3"]}}, "no longer names F9"),
        ({"tests": {"new": ["P9"]}}, "P9, which does not exist"),
        ({"tests": {"new": ["P3"]}, "ends": {"new": "failure"}}, "new failed"),
    ],
)
def test_a_test_that_is_no_longer_evidence_fails_it(check, change, problem):
    (found,) = check(**change)["problems"]
    assert problem in found


def test_deleting_any_one_test_fails_it(analysis):
    results = {test: Ran("passed", tuple(names)) for test, names in analysis.evidence.items()}
    for test in results:
        assert any(unproven(analysis, {k: v for k, v in results.items() if k != test}))


@pytest.mark.parametrize("table", ["requirements", "hazards", "modes", "failures", "rules"])
def test_deleting_any_one_entry_fails_it(analysis, table):
    entries = getattr(analysis, table)
    for name in entries:
        rest = {key: value for key, value in entries.items() if key != name}
        problems = inconsistencies(analysis.model_copy(update={table: rest}))
        assert any(name in each for each in problems), name


@pytest.mark.parametrize(
    ("file", "pattern", "new", "problem"),
    [
        ("requirements", r"\[requirements\.R6\].*?\n\n", "", "no-R6, which does not exist"),
        ("requirements", "Monitor.take", "Monitor.took", "there is no such code"),
        ("fmea", r'measures = \["R4"\]', "measures = []", "chip-failed has no measure"),
        (
            "hazards",
            r'open = "Detectors see[^\n]*',
            "",
            "H9 is Intolerable, and is not shown as open",
        ),
        ("fmea", r"chance = 1e-4", "chance = 0.5", "H4 is Undesirable, and is not shown as open"),
        ("trees", r'\["weak-short", "no-R9"\], "crash-unnoticed"', '"weak-short"', "H11 has no"),
        ("trees", r'"lamp", ', '"lamp", "misled", ', "form a cycle"),
        ("conditions", r'met_by = \["R6"\]', "", "must be either met, or passed"),
    ],
)
def test_a_change_that_weakens_the_case_fails_it(check, data, file, pattern, new, problem):
    edit(data / f"{file}.toml", pattern, new)
    assert any(problem in each for each in check()["problems"])


def test_a_rate_without_its_basis_is_refused(check, data):
    edit(data / "fmea.toml", 'basis = "assumed"\n', "")
    with pytest.raises(InputError, match="basis: this key is missing"):
        check()


def test_record_cites_what_passed_and_no_skip(check, data):
    new = {"tests": {"new": ["P3"], "shy": ["P3"], HANG: None}, "ends": {"shy": "skipped"}}
    assert check(**new)["unrecorded"] == ["new"]
    assert check("--record", **new)["ok"]
    assert check(**new)["ok"]
    assert {"new", "shy", HANG} & case.read_case(data).evidence.keys() == {"new"}


def test_record_cannot_hide_a_requirement_whose_tests_were_all_skipped(check, analysis, data):
    skipped = dict.fromkeys(analysis.tests_of("X2"), "skipped")
    assert "X2 has no passing test" in check("--record", ends=skipped)["problems"]
    assert case.read_case(data) == analysis


def test_pytests_own_results_are_read(pytestconfig, tmp_path):
    shutil.copy(pytestconfig.rootpath / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        "pytestmark = pytest.mark.verifies('P1', 'F2')\n"
        "def test_good(): pass\n"
        "def test_bad(): assert 0\n"
        "def test_known(): pytest.xfail()\n"
        "@pytest.mark.parametrize('skip', [1, 0])\n"
        "def test_half(skip): skip and pytest.skip()\n"
    )
    words = [sys.executable, "-m", "pytest", "--junitxml", "tests.xml"]
    subprocess.run(words, cwd=tmp_path, capture_output=True, check=False)
    ends = {"good": "passed", "bad": "failed", "known": "skipped", "half": "skipped"}
    expected = {f"test_it.py::test_{name}": (end, ("P1", "F2")) for name, end in ends.items()}
    assert read_results([tmp_path / "tests.xml"]) == expected


@pytest.mark.parametrize(("text", "why"), [(None, "no such file"), ("<html/>", "not JUnit XML")])
def test_what_is_no_test_result_is_refused(safety, tmp_path, text, why):
    if text:
        (tmp_path / "tests.xml").write_text(text)
    with pytest.raises(InputError, match=why):
        safety("check", tmp_path / "tests.xml")
