"""The case's fault trees, with one layout's numbers in them."""

from collections import Counter
from collections.abc import Collection

from macc.layout.check.report import Report
from macc.layout.check.rules import RULES
from macc.layout.file.model import Layout
from macc.layout.file.risks import RISKS
from macc.layout.path import paths_of
from macc.layout.sums import station_sensors
from macc.safety.case import Case, Gate
from macc.safety.trees.model import Exponential, FaultTrees, Formula

# The names of house events.
WITHOUT, BROKEN = "no-", "broken-"
UNCOVERED = {risk: f"uncovered-{risk}" for risk in RISKS}


def rates_per_h(case: Case, layout: Layout) -> dict[str, float]:
    """Of each failure, anywhere on this layout."""
    detectors = layout.detectors.values()
    counts = {
        "layout": 1,
        "train": len(layout.trains),
        "detector": len(layout.detectors),
        "channel": sum(len(each.channels) for each in detectors),
        "beam": sum(len(each.channels) for each in detectors if each.kind == "beam"),
        **Counter(f"{each.kind} detector" for each in detectors),
        "turnout": len(layout.turnouts),
        "contact": sum(each.contact is not None for each in layout.turnouts.values()),
        "expander": len(layout.expanders),
        "station input": len(station_sensors(layout)),
    }
    return {name: each.rate_per_h * counts.get(each.per, 0) for name, each in case.failures.items()}


def bare_trees(case: Case) -> FaultTrees:
    """The gates and house events, with no reversal, no fault in the layout, and every measure."""
    trees = FaultTrees()
    for name, gate in case.gates.items():
        trees.gates[name], trees.labels[name] = _formula(gate), gate.text
    for name, top in (case.modes | case.hazards).items():
        trees.gates[name], trees.labels[name] = Formula.any_of(*top.causes), top.text
    houses = {WITHOUT + name: f"Without measure {name}" for name in case.requirements}
    houses |= {BROKEN + rule.id: f"The layout breaks rule {rule.id}" for rule in RULES}
    houses |= {house: f"The layout does not cover {risk}" for risk, house in UNCOVERED.items()}
    houses["a-line"] = "Trains turn back, as on a line"
    trees.house_events.update(dict.fromkeys(houses, False))
    trees.labels.update(houses)
    trees.labels.update({k: v.text for k, v in (case.failures | case.circumstances).items()})
    return trees


def fault_trees(
    case: Case, layout: Layout, check: Report, without: Collection[str] = ()
) -> FaultTrees:
    """For one hour of running, so that a small probability is also a frequency per hour."""
    trees = bare_trees(case)
    for name, per_h in rates_per_h(case, layout).items():
        trees.basic_events[name] = Exponential(per_h, case.failures[name].hidden_h or 1.0)
    trees.basic_events.update({name: each.chance for name, each in case.circumstances.items()})
    true = [BROKEN + each.rule for each in check.errors + check.warnings]
    true += [UNCOVERED[risk] for risk, how in check.protection.items() if how != "covered"]
    true += [WITHOUT + each for each in without]
    reverses = any(path.reversals_mm for path in paths_of(layout.network).values())
    trees.house_events.update(dict.fromkeys(true, True) | {"a-line": reverses})
    return trees


def failures_under(case: Case, trees: FaultTrees, *tops: str) -> list[str]:
    return [name for name in trees.under(*tops) if name in case.failures]


def preventive(case: Case, trees: FaultTrees, *tops: str) -> list[str]:
    """The measures against the failures in these trees."""
    failures = failures_under(case, trees, *tops)
    return in_order(case, {each for name in failures for each in case.failures[name].measures})


def mitigating(case: Case, trees: FaultTrees, hazard: str) -> list[str]:
    """The measures that its event tree takes credit for."""
    barriers = case.event_trees[case.hazards[hazard].event_tree].barriers
    under = trees.under(*(each.fails for each in barriers))
    return [name for name in case.requirements if WITHOUT + name in under]


def in_order(case: Case, requirements: Collection[str]) -> list[str]:
    return [name for name in case.requirements if name in requirements]


def _formula(gate: Gate) -> Formula:
    outer, inner = Formula.any_of, Formula.all_of
    if gate.all:
        outer, inner = inner, outer
    return outer(*(x if isinstance(x, str) else inner(*x) for x in gate.all or gate.any))
