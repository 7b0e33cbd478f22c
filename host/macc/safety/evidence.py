"""Which tests passed, from pytest's JUnit XML, and the record of those that the case relies on."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from macc.errors import InputError
from macc.files import decode, read_bytes
from macc.files.toml import quote
from macc.files.xml import declared_encoding, parse_xml

Outcome = Literal["passed", "skipped", "failed"]

_WORST_LAST: tuple[Outcome, ...] = ("passed", "skipped", "failed")
_MAX_BYTES = 50_000_000
_HEADING = """\
# The tests that the case relies on, and what each verifies. If one is deleted, skipped or fails,
# `macc safety check` fails. `macc safety check --record` writes this file from test results.
format = 1

[evidence]
"""


class Ran(NamedTuple):
    outcome: Outcome
    verifies: tuple[str, ...]


Results = dict[str, Ran]


def read_results(paths: Iterable[Path]) -> Results:
    """Only tests with a `verifies` marker. One that ran several times has its worst outcome."""
    results: Results = {}
    for path in paths:
        for case in _root(path).iter("testcase"):
            noted = {each.get("name"): each.get("value", "") for each in case.iter("property")}
            if test := noted.get("evidence"):
                before = results.get(test, Ran("passed", ()))
                outcome = max(before.outcome, _outcome(case), key=_WORST_LAST.index)
                names = dict.fromkeys((*before.verifies, *noted.get("verifies", "").split()))
                results[test] = Ran(outcome, tuple(names))
    return results


def passing(results: Results) -> dict[str, list[str]]:
    return {test: list(ran.verifies) for test, ran in results.items() if ran.outcome == "passed"}


def as_toml(evidence: dict[str, list[str]]) -> str:
    rows = (f"{quote(k)} = [{', '.join(map(quote, v))}]\n" for k, v in sorted(evidence.items()))
    return _HEADING + "".join(rows)


def _root(path: Path) -> Element:
    where, remedy = str(path), "Write test results with `make test`, or pytest's --junitxml."
    if not path.exists():
        raise InputError(where, "there is no such file", remedy)
    data = read_bytes(path, _MAX_BYTES)
    root = parse_xml(decode(data, where, declared_encoding(data)).text, where)
    if root.tag not in ("testsuites", "testsuite"):
        raise InputError(where, f"it begins with <{root.tag}>, so it is not JUnit XML", remedy)
    return root


def _outcome(case: Element) -> Outcome:
    """pytest reports an expected failure as a skip."""
    tags = {each.tag for each in case}
    return "failed" if tags & {"failure", "error"} else "skipped" if "skipped" in tags else "passed"
