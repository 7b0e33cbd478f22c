"""The part of the Open-PSA model that MACC knows. Every name in it is defined."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter


@dataclass(frozen=True)
class Formula:
    """True when at least `least` of its inputs are: one for an or, all for an and."""

    least: int
    inputs: tuple["str | Formula", ...]

    @classmethod
    def any_of(cls, *inputs: "str | Formula") -> "Formula":
        return cls(1, inputs)

    @classmethod
    def all_of(cls, *inputs: "str | Formula") -> "Formula":
        return cls(len(inputs), inputs)

    @property
    def connective(self) -> str:
        return "or" if self.least == 1 else "and" if self.least == len(self.inputs) else "atleast"

    def names(self) -> Iterator[str]:
        for each in self.inputs:
            yield from (each,) if isinstance(each, str) else each.names()


@dataclass(frozen=True)
class Exponential:
    rate_per_h: float
    hours: float

    def __float__(self) -> float:
        return -math.expm1(-self.rate_per_h * self.hours)


@dataclass(frozen=True)
class FaultTrees:
    gates: dict[str, Formula] = field(default_factory=dict)
    basic_events: dict[str, float | Exponential] = field(default_factory=dict)
    house_events: dict[str, bool] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)

    def tops(self) -> list[str]:
        used = {name for formula in self.gates.values() for name in formula.names()}
        return [name for name in self.gates if name not in used]

    def bottom_up(self) -> list[str]:
        """Each gate after its inputs. Raises graphlib's CycleError if a gate feeds itself."""
        inputs = {name: formula.names() for name, formula in self.gates.items()}
        return [name for name in TopologicalSorter(inputs).static_order() if name in self.gates]

    def under(self, *tops: str) -> list[str]:
        """These, and every gate and event below them: depth first, and each once."""
        found: dict[str, None] = {}
        waiting = list(reversed(tops))
        while waiting:
            name = waiting.pop()
            if name not in found and name in self.gates:
                waiting += reversed(list(self.gates[name].names()))
            found[name] = None
        return list(found)

    def only(self, *tops: str) -> "FaultTrees":
        names = self.under(*tops)
        return FaultTrees(
            {name: self.gates[name] for name in names if name in self.gates},
            {name: self.basic_events[name] for name in names if name in self.basic_events},
            {name: self.house_events[name] for name in names if name in self.house_events},
            {name: self.labels[name] for name in names if name in self.labels},
        )
