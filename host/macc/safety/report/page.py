"""Gathers what the templates show."""

import ast
import binascii
import inspect
from collections import defaultdict
from collections.abc import Callable
from importlib.metadata import version
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from macc.layout.check.rules import RULES
from macc.layout.compile.description import layout_text
from macc.layout.sums import proves_whole
from macc.rig.campaign.limits import LIMITS, Limit
from macc.safety import case as words
from macc.safety import forest, hybrid, risk
from macc.safety.check import check_case
from macc.safety.evidence import Results
from macc.safety.fitting import features_of
from macc.safety.formal import invariants, search, statechart
from macc.safety.formal.course import courses_of
from macc.safety.log import HazardLog
from macc.safety.report import charts, trees
from macc.safety.report.margins import margins
from macc.safety.report.picture import figure
from macc.safety.report.routes import route_strips
from maccfw.supervise.states import TABLE


def render(log: HazardLog, results: Results | None = None) -> str:
    case = log.case
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, reading=_reading, body=_body, ticks=_ticks)
    environment.globals.update(case=case, log=log, layout=log.layout, risk=risk, results=results)
    drawn: set[str] = set()
    barriers = [each.fails for tree in case.event_trees.values() for each in tree.barriers]
    causes = [name for each in case.hazards.values() for name in each.causes if name in case.gates]
    return environment.get_template("page.html").render(
        version=version("macc"),
        crc=binascii.crc32(layout_text(log.layout)),
        verdict=None if results is None else check_case(log.whole_case, log.layout, results),
        margins=margins(log.layout),
        features=features_of(log.layout),
        routes=route_strips(log.layout) if log.layout.segments else None,
        rules=[rule for rule in RULES if rule.id in case.rules],
        limits=_limits(log),
        part_rates_per_h=_part_rates_per_h(log),
        forest=forest,
        hybrid=hybrid,
        hybrid_rows=hybrid.hybrid_table(case),
        gaps=get_args(words.Gap),
        phases=get_args(words.Phase),
        occasions=get_args(words.When),
        control_structure=charts.control_structure(case),
        barrier_trees=trees.fault_trees(log, barriers, drawn),
        mode_trees=trees.fault_trees(log, list(case.modes), drawn),
        cause_trees=trees.fault_trees(log, causes, drawn),
        event_trees=[(names, trees.event_tree(log, names[0])) for names in _alike(log)],
        invariants=_invariants(log),
        on_the_track=search.ON_THE_TRACK,
        at_junctions=search.AT_JUNCTIONS,
        statechart=statechart,
        state_table=TABLE,
        state_chart=charts.state_chart(),
    )


def _limits(log: HazardLog) -> list[Limit]:
    faults = {fault for each in log.case.failures.values() for fault in each.faults}
    if not any(proves_whole(log.layout, name) for name in log.layout.trains):
        faults.discard("train.uncouple")  # those limits are of measuring trains with beams
    return [limit for limit in LIMITS if limit.fault in faults]


def _invariants(log: HazardLog) -> list[invariants.Invariant]:
    """Those that hold on this layout, with those of their requirements that it has."""
    course, known = courses_of(log.layout)[0], log.case.requirements
    narrowed = (
        each._replace(requirements=tuple(name for name in each.requirements if name in known))
        for each in (*invariants.OF_EACH_CYCLE, *invariants.OF_EACH_PLAN)
    )
    return [each for each in narrowed if each.requirements and each.scope.includes(course)]


def _alike(log: HazardLog) -> list[list[str]]:
    """Hazards with the same causes and barriers share a picture."""
    groups = defaultdict(list)
    for name, hazard in log.case.hazards.items():
        groups[hazard.event_tree, *hazard.causes].append(name)
    return list(groups.values())


def _part_rates_per_h(log: HazardLog) -> dict[str, float]:
    rates: dict[str, float] = defaultdict(float)
    for name, failure in log.case.failures.items():
        if failure.kind in ("hardware", "software"):
            rates[failure.part] += log.rates_per_h[name]
    return rates


def _reading(predicate: Callable[..., bool]) -> str:
    return " ".join((inspect.getdoc(predicate) or "").split())


def _body(predicate: Callable[..., bool]) -> str:
    """Its source, less the docstring."""
    source = inspect.getsource(predicate)
    function = ast.parse(source).body[0]
    assert isinstance(function, ast.FunctionDef)
    return inspect.cleandoc("\n" + "\n".join(source.splitlines()[function.body[0].end_lineno :]))


def _ticks(text: str) -> Markup:
    """Words in `backticks` are code."""
    parts = enumerate(text.split("`"))
    return Markup().join(Markup("<code>%s</code>") % x if at % 2 else x for at, x in parts)
