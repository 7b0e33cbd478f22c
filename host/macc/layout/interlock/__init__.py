"""A network's locks, each train's steps among them, and the round in which trains take turns."""

from functools import cached_property, lru_cache
from typing import NamedTuple

from macc.layout.file.model import Layout
from macc.layout.file.network import Site
from macc.layout.interlock.course import Course, NoRoom, Reversal
from macc.layout.interlock.itinerary import Track, Wait, itinerary_of, waits_of
from macc.layout.interlock.locks import Lock, Locks, Use
from macc.layout.interlock.uses import settled_uses
from macc.layout.path import Mark, paths_of
from macc.layout.rota.model import Itinerary, NoRound, Round
from macc.layout.rota.search import find_round
from macc.layout.sections import Sections

__all__ = ["Interlocking", "Lock", "Use", "Waiting", "interlocking_of"]


class Waiting(NamedTuple):
    passed: Mark
    trip: Mark


class Interlocking:
    """A resource is a lock's index, or that of a section plus the number of locks."""

    def __init__(self, layout: Layout) -> None:
        paths = paths_of(layout.network)
        self.courses = {name: Course(layout, name, paths[name]) for name in layout.trains}
        found = Locks(layout, self.courses)
        self.locks = found.locks
        self.unguarded = found.unguarded
        self.faults: list[tuple[str, str]] = []  # a train, and why it cannot run its route
        self.reversals: dict[str, list[Reversal]] = {}
        self.uses: dict[str, list[Use]] = {}
        self.stands: dict[str, list[Wait]] = {}  # its start, and then the end of each step
        self.itineraries: list[Itinerary] = []
        for name, course in self.courses.items():
            try:
                self.reversals[name] = reversals = course.reversals()
                self.stands[name] = waits_of(layout, course, reversals)
                self.uses[name] = settled_uses(course, reversals, self.locks, found.uses[name])
            except NoRoom as fault:
                self.faults.append((name, str(fault)))
        gates = [(paths[name], use.from_mm) for name, uses in self.uses.items() for use in uses]
        self.sections = Sections(layout, gates)
        for name in self.uses:
            try:
                self.itineraries.append(self._itinerary(name))
            except NoRoom as fault:
                self.faults.append((name, str(fault)))

    @cached_property
    def round(self) -> Round | NoRound:
        """Ask only if there are no faults."""
        if self.faults:
            raise ValueError(self.faults[0][1])
        return find_round(tuple(self.itineraries))

    @cached_property
    def waits(self) -> dict[str, list[Waiting]]:
        """By train and step."""
        return {
            name: [Waiting(*map(self.courses[name].mark, each[:2])) for each in stands[1:]]
            for name, stands in self.stands.items()
        }

    def site(self, resource: int) -> Site | None:
        """A section's track. A lock has none."""
        return None if resource < len(self.locks) else self.sections[resource - len(self.locks)]

    def describe(self, resource: int) -> str:
        if site := self.site(resource):
            return f"{site.segment} from {site.at_mm} to {site.to_mm} mm"
        kind, name, _ = self.locks[resource]
        return {"line": name, "flank": f"the wrong way of turnout {name}"}.get(
            kind, f"{kind} {name}"
        )

    def _itinerary(self, name: str) -> Itinerary:
        """This also moves each use back to where its step begins, and puts them in order."""
        course, stands = self.courses[name], self.stands[name]
        steps = self.sections.steps(course.path)
        places_mm = [step.at_mm for step in steps]
        resources = [
            None if each.section is None else len(self.locks) + each.section for each in steps
        ]
        uses = [
            use._replace(from_mm=max(each for each in places_mm if each <= use.from_mm))
            for use in self.uses[name]
        ]
        lap_mm = course.path.lap_mm
        uses.sort(key=lambda use: ((use.from_mm - stands[0].claimed_mm) % lap_mm, use.lock))
        self.uses[name] = uses
        return itinerary_of(course, stands, Track(places_mm, resources), self.locks, uses)


class _Same:
    """A layout has no hash, so it is known by what it says."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._text = repr(layout)

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self._text == other._text


def interlocking_of(layout: Layout) -> Interlocking:
    return _interlocking_of(_Same(layout))


@lru_cache(maxsize=8)
def _interlocking_of(key: _Same) -> Interlocking:
    return Interlocking(key.layout)
