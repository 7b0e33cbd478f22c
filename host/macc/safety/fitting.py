"""Cuts the case down to one layout, so that it speaks only of what that layout has."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from macc.files.schema import Table
from macc.layout.check.risks import protection_of
from macc.layout.file.model import Layout
from macc.safety import forest
from macc.safety.case import Case, Entry, Gate

_Entry = TypeVar("_Entry", bound=Entry)


def features_of(layout: Layout) -> set[str]:
    """The values of `only` that hold. A risk's name holds unless the layout covers that risk."""
    routes = layout.network.routes.values()
    runs = [{run for leg in route.legs for run in leg} for route in routes]
    is_opposed = any(
        run.reversed() in other for n, own in enumerate(runs) for other in runs[:n] for run in own
    )
    has = {
        "three trains": len(layout.trains) > 2,
        "plain track": not layout.segments,
        "network": layout.segments,
        "turnouts": layout.turnouts,
        "contacts": any(each.contact for each in layout.turnouts.values()),
        "no contact": not all(each.contact for each in layout.turnouts.values()),
        "junctions": layout.turnouts or layout.crossings,
        "opposing trains": layout.segments and is_opposed,
    }
    kinds = {f"{each.kind} detectors" for each in layout.detectors.values()}
    risks = {risk for risk, how in protection_of(layout).items() if how != "covered"}
    return {name for name, holds in has.items() if holds} | kinds | risks


def fitted(case: Case, layout: Layout) -> Case:
    """An event that cannot happen here leaves the trees, with every gate that needs it."""
    features = features_of(layout)

    def here(table: Mapping[str, _Entry]) -> dict[str, _Entry]:
        return {name: each for name, each in table.items() if each.only in (None, *features)}

    events = case.failures | case.circumstances
    never = {*events.keys() - here(events)}
    never |= {forest.WITHOUT + name for name in case.requirements.keys() - here(case.requirements)}
    never |= {forest.BROKEN + name for name in case.rules.keys() - here(case.rules)}
    never |= {house for risk, house in forest.UNCOVERED.items() if risk not in features}
    gates = _possible_gates(case, never)
    never |= case.gates.keys() - gates
    tops = {
        name: each.model_copy(update={"causes": [x for x in each.causes if x not in never]})
        for name, each in (case.modes | here(case.hazards)).items()
    }
    case = case.model_copy(
        update={
            "gates": gates,
            "modes": {name: tops[name] for name in case.modes},
            "hazards": {name: tops[name] for name in here(case.hazards)},
            **{table: here(getattr(case, table)) for table in _OPTIONAL},
        }
    )
    return _without_loose_ends(case)


_OPTIONAL = ("parts", "requirements", "failures", "circumstances", "rules", "conditions")


def _possible_gates(case: Case, never: set[str]) -> dict[str, Gate]:
    never, gates = set(never), {}
    for name in forest.bare_trees(case).bottom_up():
        if gate := case.gates.get(name):
            either = [each for each in gate.any if never.isdisjoint(_listed(each))]
            both = [[x for x in _listed(each) if x not in never] for each in gate.all]
            if either or (both and all(both)):
                inputs = [each[0] if len(each) == 1 else each for each in both]
                gates[name] = gate.model_copy(update={"any": either, "all": inputs})
            else:
                never.add(name)
    return gates


def _listed(inputs: str | list[str]) -> list[str]:
    return [inputs] if isinstance(inputs, str) else inputs


def _without_loose_ends(case: Case) -> Case:
    """Drop what no tree leads to any more, and every mention of what has gone."""
    event_trees = {
        each.event_tree: case.event_trees[each.event_tree] for each in case.hazards.values()
    }
    barriers = [each.fails for tree in event_trees.values() for each in tree.barriers]
    used = set(forest.bare_trees(case).under(*case.hazards, *case.modes, *barriers))
    known = used | case.requirements.keys()

    def mentioning(table: Mapping[str, Table], key: str, names: Iterable[str]) -> dict[str, Table]:
        return {
            name: table[name].model_copy(
                update={key: [each for each in getattr(table[name], key) if each in known]}
            )
            for name in names
        }

    evidence = {test: [x for x in names if x in known] for test, names in case.evidence.items()}
    return case.model_copy(
        update={
            "event_trees": event_trees,
            "gates": {name: each for name, each in case.gates.items() if name in used},
            "circumstances": {k: v for k, v in case.circumstances.items() if k in used},
            "failures": mentioning(
                case.failures, "measures", filter(used.__contains__, case.failures)
            ),
            "actions": mentioning(case.actions, "hazards", case.actions),
            "rules": mentioning(case.rules, "guards", case.rules),
            "conditions": mentioning(case.conditions, "guards", case.conditions),
            "links": [each for each in case.links if case.parts.keys() >= set(each.ends)],
            "evidence": {test: names for test, names in evidence.items() if names},
        }
    )
