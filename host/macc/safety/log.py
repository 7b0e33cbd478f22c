"""The hazard log and the RAMS figures, worked out for one layout."""

import math
from dataclasses import dataclass

from macc.layout.check.report import check_layout
from macc.layout.file.model import Layout
from macc.safety import forest
from macc.safety.case import Case, Hazard
from macc.safety.fitting import fitted
from macc.safety.risk import Rams, Rating, worst
from macc.safety.trees.solve import Solver

MONITOR = "P5"


@dataclass(frozen=True)
class Entry:
    hazard: Hazard
    per_h: float
    sequences: list[Rating]  # one for each barrier of its event tree that can fail
    harmless_per_h: float
    before: Rating
    without_monitor: Rating
    preventive: list[str]

    @property
    def after(self) -> Rating:
        return worst(self.sequences)

    @property
    def headroom(self) -> float:
        return min(each.headroom for each in self.sequences)

    @property
    def closed(self) -> bool:
        return self.after.acceptable and not self.hazard.open


class HazardLog:
    def __init__(self, case: Case, layout: Layout) -> None:
        self.whole_case = case
        self.case = case = fitted(case, layout)
        self.layout = layout
        self.check = check_layout(layout)
        self.findings = self.check.errors + self.check.warnings
        self.rates_per_h = forest.rates_per_h(case, layout)
        self.trees = forest.fault_trees(case, layout, self.check)
        self._solvers: dict[tuple[str, ...], Solver] = {}
        self.solver = self._without()
        before, blind = self._without(*case.requirements), self._without(MONITOR)
        self.entries = {
            name: Entry(
                hazard,
                self.solver.probability(name),
                self._sequences(self.solver, name),
                self.solver.probability(name, unless=self._barriers(name)),
                worst(self._sequences(before, name)),
                worst(self._sequences(blind, name)),
                forest.preventive(case, self.trees, name),
            )
            for name, hazard in case.hazards.items()
        }

    def mitigating(self, hazard: str) -> list[str]:
        """The measures without which some harm from it would be twice as frequent, and credible."""
        sequences = self.entries[hazard].sequences
        return [
            measure
            for measure in forest.mitigating(self.case, self.trees, hazard)
            if any(
                without.per_h > 2 * now.per_h and without.frequency != "Incredible"
                for now, without in zip(
                    sequences, self._sequences(self._without(measure), hazard), strict=True
                )
            )
        ]

    def cut_sets(self, *happen: str) -> list[tuple[float, list[str]]]:
        """The minimal ones that this layout has, likeliest first."""
        chances = self.solver.chances
        found = [
            (math.prod(chances[name] for name in names), sorted(names, key=chances.__getitem__))
            for names in self.solver.cut_sets(*happen)
        ]
        return sorted((each for each in found if each[0]), key=lambda each: (-each[0], each[1]))

    def rams(self, *kinds: str) -> Rams:
        """Of the failures of these kinds that stop the show; without any, of all that do."""
        return Rams.of(
            [
                (self.rates_per_h[name], each.repair_h)
                for name, each in self.case.failures.items()
                if each.repair_h and (each.kind in kinds or not kinds)
            ]
        )

    def _without(self, *measures: str) -> Solver:
        if measures not in self._solvers:
            trees = forest.fault_trees(self.case, self.layout, self.check, measures)
            self._solvers[measures] = Solver(trees, *trees.gates)
        return self._solvers[measures]

    def _barriers(self, hazard: str) -> list[str]:
        tree = self.case.event_trees[self.case.hazards[hazard].event_tree]
        return [each.fails for each in tree.barriers]

    def _sequences(self, solver: Solver, hazard: str) -> list[Rating]:
        tree = self.case.event_trees[self.case.hazards[hazard].event_tree]
        gates = self._barriers(hazard)
        return [
            Rating(solver.probability(hazard, each.fails, unless=gates[:index]), each.severity)
            for index, each in enumerate(tree.barriers)
        ]
