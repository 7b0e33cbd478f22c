"""Open-PSA trees: against sums by hand, plain enumeration, published answers and SCRAM."""

import csv
import itertools
import json
import math
import random
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from macc.errors import InputError
from macc.layout.check.report import Finding, check_layout
from macc.layout.read import read_layout
from macc.safety.fitting import fitted
from macc.safety.forest import fault_trees
from macc.safety.trees.model import FaultTrees, Formula
from macc.safety.trees.read import read_open_psa
from macc.safety.trees.solve import Solver
from macc.safety.trees.write import to_xml

LAMP = """<?xml version="1.0"?>
<opsa-mef><define-fault-tree name="detector">
  <define-gate name="blind"><or><gate name="both"/><event name="lamp"/></or></define-gate>
  <define-gate name="both"><atleast min="2">
    <basic-event name="a"/><basic-event name="b"/><house-event name="single"/>
  </atleast></define-gate>
  <define-basic-event name="a"><float value="0.1"/></define-basic-event>
  <define-basic-event name="b"><float value="0.2"/></define-basic-event>
  <define-basic-event name="lamp">
    <exponential><float value="1e-5"/><system-mission-time/></exponential>
  </define-basic-event>
  <define-house-event name="single"><constant value="false"/></define-house-event>
</define-fault-tree></opsa-mef>"""


@pytest.fixture
def solve(safety, tmp_path):
    def solve(text, *options, encoding="utf-8"):
        (tmp_path / "tree.xml").write_text(text, encoding)
        return json.loads(safety("tree", tmp_path / "tree.xml", "--json", *options).stdout)

    return solve


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_small_tree_agrees_with_sums_by_hand(solve, encoding):
    found = solve(LAMP, "--mission-h", 100, encoding=encoding)
    assert found["probability"] == pytest.approx(1 - 0.98 * math.exp(-1e-3))
    assert found["cut_sets_by_order"] == {"1": 1, "2": 1}


def test_a_house_event_changes_the_cut_sets(solve):
    found = solve(LAMP.replace("false", "true"), "--top", "both")
    assert (found["probability"], found["cut_sets"]) == (pytest.approx(0.28), 2)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("or>", "xor>", "<xor> is not supported"),
        ('<event name="lamp"/>', '<not><event name="lamp"/></not>', "<not> is not supported"),
        ("exponential>", "Weibull>", "<Weibull> is not supported"),
        ("</opsa-mef>", '<define-CCF-group name="c"/></opsa-mef>', "<define-CCF-group> is not"),
        ('"0.2"', '"1.2"', "is not a probability"),
        ('"0.2"', '"0,2"', "is not a probability"),
        ('min="2"', 'min="4"', "makes no sense"),
        ('<gate name="both"/>', '<gate name="bath"/>', 'there is no gate "bath"'),
        ('<basic-event name="b"/>', '<gate name="blind"/>', "form a cycle"),
        ('define-basic-event name="b"', 'define-basic-event name="a"', "defined twice"),
        ('<gate name="both"/>', "", "2 top events"),
        ("opsa-mef", "html", "not <opsa-mef>"),
        ("</opsa-mef>", "", "not valid XML"),
    ],
)
def test_anything_else_is_refused_by_name(solve, old, new, named):
    with pytest.raises(InputError, match=named):
        solve(LAMP.replace(old, new))


def is_true(trees, formula, failed):
    if isinstance(formula, Formula):
        return sum(is_true(trees, each, failed) for each in formula.inputs) >= formula.least
    return is_true(trees, trees.gates[formula], failed) if formula[0] == "g" else formula in failed


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_agree_with_plain_enumeration_after_a_round_trip(seed, tmp_path):
    rng, trees = random.Random(seed), FaultTrees()
    chances = {f"e{number}": rng.random() for number in range(7)}
    trees.basic_events.update(chances)
    for number in range(5):
        inputs = rng.sample([*chances, *trees.gates], rng.randint(2, 4))
        trees.gates[f"g{number}"] = Formula(rng.randint(1, len(inputs)), tuple(inputs))
    subsets = (set(each) for size in range(8) for each in itertools.combinations(chances, size))
    cuts = [each for each in subsets if is_true(trees, "g4", each)]
    exact = sum(math.prod(p if e in cut else 1 - p for e, p in chances.items()) for cut in cuts)
    minimal = [sorted(cut) for cut in cuts if not any(other < cut for other in cuts)]

    (tmp_path / "tree.xml").write_bytes(to_xml(trees, "random"))
    assert read_open_psa(tmp_path / "tree.xml").trees == trees
    solver = Solver(trees, "g4")
    assert solver.probability("g4") == pytest.approx(exact)
    assert sorted(map(sorted, solver.cut_sets("g4"))) == sorted(minimal)
    assert sum(solver.cut_sets_by_order("g4")) == len(minimal)


def test_published_trees_give_scrams_answers(safety, reference_data):
    folder = reference_data / "fault-trees"

    def rows(name):
        for row in csv.DictReader((folder / name).read_text().splitlines(), delimiter="\t"):
            yield row, json.loads(safety("tree", folder / row["file"], "--json").stdout)

    trees, sequences = list(rows("expected.tsv")), list(rows("expected_event_trees.tsv"))
    assert trees
    assert sequences
    for row, found in trees:
        by_order = enumerate(row["count_by_order_from_1"].split(), 1)
        assert found["probability"] == pytest.approx(float(row["probability"]), rel=1e-5)
        assert found["cut_sets"] == int(row["minimal_cut_sets"])
        assert found["cut_sets_by_order"] == {str(k): int(n) for k, n in by_order if int(n)}
    for row, found in sequences:
        chance = found["sequences"][row["initiating_event"]][row["sequence"]]
        assert chance == pytest.approx(float(row["probability"]))


def scram(path):
    """By top gate: the probability, and the minimal cut sets."""
    words = ["scram", "--bdd", "--probability", "true", str(path)]
    report = ElementTree.fromstring(subprocess.run(words, capture_output=True, check=True).stdout)
    return {
        each.get("name"): (
            float(each.get("probability")),
            sorted(sorted(event.get("name") for event in cut) for cut in each.iter("product")),
        )
        for each in report.iter("sum-of-products")
    }


@pytest.mark.parametrize(
    ("example", "broken", "without"),
    [
        ("diorama", [], []),
        ("shuttle", ["single-channel", "analog-mode"], ["P5"]),
        ("staging", [], []),
    ],
)
def test_scram_agrees_on_every_gate_of_our_own(
    analysis, lacking, tmp_path, example, broken, without
):
    if not shutil.which("scram"):
        lacking("scram is not installed")
    layout = read_layout(example)
    check = replace(check_layout(layout), warnings=[Finding(rule, "", "", "") for rule in broken])
    trees = fault_trees(fitted(analysis, layout), layout, check, without)
    gates = list(trees.gates)
    solver = Solver(trees, *gates)
    trees.gates.update({f"top-{name}": Formula.any_of(name) for name in gates})
    (tmp_path / "ours.xml").write_bytes(to_xml(trees.only(*trees.gates), "macc"))
    theirs = scram(tmp_path / "ours.xml")
    for name in gates:
        chance, cut_sets = theirs[f"top-{name}"]
        assert solver.probability(name) == pytest.approx(chance, rel=1e-5, abs=0), name
        assert sorted(map(sorted, solver.cut_sets(name))) == cut_sets, name


def test_exported_trees_give_the_figures_of_the_log(safety, log, tmp_path):
    assert safety("export", "diorama", "-o", tmp_path / "ours.xml").exit_code == 0
    found = json.loads(safety("tree", tmp_path / "ours.xml", "--top", "H4", "--json").stdout)
    assert found["probability"] == pytest.approx(log.entries["H4"].per_h)
