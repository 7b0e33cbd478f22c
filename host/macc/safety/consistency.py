"""Whether the analysis is whole: every name resolves, nothing is left over, and the code exists."""

import ast
import functools
from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError
from pathlib import Path

import macc
from macc import sources
from macc.layout.check.rules import RULES
from macc.safety import forest, hybrid
from macc.safety.case import Case
from macc.safety.formal import invariants

_PAPERS = {"H": 7, "C": 12, "P": 7, "F": 22, "DCM": 10}
_PACKAGES = {"macc": Path(macc.__file__).parent, "maccfw": sources.PACKAGE}
_INVARIANTS = (*invariants.OF_EACH_CYCLE, *invariants.OF_EACH_PLAN)


def inconsistencies(case: Case) -> list[str]:
    """What is left over is looked for only once every name resolves."""
    return [*_missing(case), *_dangling(case)] or list(_left_over(case))


def code_exists(place: str) -> bool:
    """`place` is as in `maccfw.tables.path:Path.behind`. Nothing is imported."""
    module, _, name = place.partition(":")
    package, *parts = module.split(".")
    return package in _PACKAGES and name in _defined(_PACKAGES[package].joinpath(*parts))


@functools.cache
def _defined(module: Path) -> set[str]:
    def names(body: list[ast.stmt]) -> Iterator[str]:
        for each in body:
            if isinstance(each, ast.FunctionDef | ast.ClassDef):
                yield each.name
                yield from (f"{each.name}.{inner}" for inner in names(each.body))

    path = module.with_suffix(".py")
    return set(names(ast.parse(path.read_bytes()).body)) if path.is_file() else set()


def _missing(case: Case) -> Iterator[str]:
    for prefix, count in _PAPERS.items():
        for name in (f"{prefix}{number + 1}" for number in range(count)):
            if name not in case.traced:
                yield f"{name} is in the papers, but not in the analysis"
    for rule in RULES:
        if rule.id not in case.rules:
            yield f"rule {rule.id} of `macc check` is not among the application conditions"
    places = [(name, place) for name, each in case.traced.items() for place in each.code]
    for name, place in [*places, *((name, each.code) for name, each in case.functions.items())]:
        if not code_exists(place):
            yield f"{name} leads to {place}, and there is no such code"
    for name, failure in case.failures.items():
        if not failure.measures:
            yield f"failure {name} has no measure"
    for name, gate in case.gates.items():
        if bool(gate.any) == bool(gate.all):
            yield f"gate {name} needs either `any` or `all`"
    for name, condition in case.conditions.items():
        if bool(condition.met_by) == bool(condition.when):
            yield f"condition {name} must be either met, or passed to the owner"


def _dangling(case: Case) -> Iterator[str]:
    trees = forest.bare_trees(case)
    for owner, names, known in _references(case, trees.labels):
        yield from (f"{owner} names {n}, which does not exist" for n in names if n not in known)
    for name, formula in trees.gates.items():
        for each in formula.names():
            if each not in trees.labels:
                yield f"the tree of {name} names {each}, which does not exist"
    try:
        trees.bottom_up()
    except CycleError as cycle:
        yield f"the gates {', '.join(cycle.args[1])} form a cycle"


def _references(
    case: Case, events: Collection[str]
) -> Iterator[tuple[str, Iterable[str], Collection[str]]]:
    """Who names what, and among which names it must be."""
    for table in (case.functions, case.failures, case.circumstances, case.hazards):
        yield from ((name, [each.part], case.parts) for name, each in table.items())
    yield from (("a link", link.ends, case.parts) for link in case.links)
    yield from ((name, each.measures, case.requirements) for name, each in case.failures.items())
    yield from ((name, each.met_by, case.requirements) for name, each in case.conditions.items())
    yield from ((name, [each.event_tree], case.event_trees) for name, each in case.hazards.items())
    yield from ((each.name, each.requirements, case.requirements) for each in _INVARIANTS)
    yield from ((test, names, case.traced) for test, names in case.evidence.items())
    yield "the list of conditions", case.rules, [rule.id for rule in RULES]
    for name, tree in case.event_trees.items():
        yield name, [each.fails for each in tree.barriers], case.gates
    for name, action in case.actions.items():
        yield name, action.hazards, case.hazards
        yield from ((name, each, case.requirements) for each in action.contexts.values())
    for name, heading in (case.rules | case.conditions).items():
        yield name, heading.guards, events
        yield name, [heading.origin], ["safety work", "review", *case.parts]


def _left_over(case: Case) -> Iterator[str]:
    trees = forest.bare_trees(case)
    barriers = [each.fails for tree in case.event_trees.values() for each in tree.barriers]
    used = trees.under(*case.hazards, *case.modes, *barriers)
    for name in (*case.gates, *case.failures, *case.circumstances):
        if name not in used:
            yield f"{name} is in no tree"
    derived = {*hybrid.counts(case, "leader", "follower").hybrid}
    derived.update(forest.preventive(case, trees, *case.hazards))
    derived.update(
        name for hazard in case.hazards for name in forest.mitigating(case, trees, hazard)
    )
    derived.update(name for each in _INVARIANTS for name in each.requirements)
    for name in case.requirements:
        if name not in derived:
            yield f"{name} comes from no hazard, unsafe action or invariant"
    for name in case.hazards:
        if not forest.mitigating(case, trees, name):
            yield f"hazard {name} has no measure: its event tree takes credit for none"
