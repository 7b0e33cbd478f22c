"""A route laid out straight, and where along it a train meets each detector.

The file's own checks need this much of a path. Everything else uses `macc.layout.path`.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from macc.layout.file.network import Network, Route, Run, Site


class Stretch(NamedTuple):
    """One run of a route, in its place on the path."""

    run: Run
    leg: int
    from_mm: int
    length_mm: int

    @property
    def to_mm(self) -> int:
        return self.from_mm + self.length_mm

    def along_mm(self, at_mm: int) -> int:
        """From a place on its segment to the same place on the path."""
        return self.from_mm + (at_mm if self.run.up else self.length_mm - at_mm)


class Visit(NamedTuple):
    """One passage over one site."""

    from_mm: int
    to_mm: int
    stretch: Stretch
    site: Site


class Mark(NamedTuple):
    """One meeting with a detector."""

    detector: str
    at_mm: int  # of the beam, or the edge of the watched rails, that is met first
    span_mm: int  # from there to the last
    stretch: Stretch  # where `at_mm` lies
    up: bool  # over the detector's main site; or, if this meeting misses that, over `stretch`
    visits: tuple[Visit, ...]

    @property
    def leg(self) -> int:
        return self.stretch.leg


def stretches_of(network: Network, route: Route) -> list[Stretch]:
    stretches, from_mm = [], 0
    for leg, runs in enumerate(route.legs):
        for run in runs:
            stretches.append(Stretch(run, leg, from_mm, network.lengths_mm[run.segment]))
            from_mm = stretches[-1].to_mm
    return stretches


def marks_along(network: Network, stretches: Sequence[Stretch]) -> list[Mark]:
    """Stretches of one detector with no other between are one mark: it may not clear meanwhile."""
    marks: list[Mark] = []
    for mark in sorted(_marks(network, stretches), key=lambda mark: (mark.at_mm, mark.leg)):
        if marks and _goes_on(network, marks[-1], mark):
            marks[-1] = _joined(marks[-1], mark, 0)
        else:
            marks.append(mark)
    if len(marks) > 1 and _goes_on(network, marks[-1], marks[0]):
        return [*marks[1:-1], _joined(marks[-1], marks[0], stretches[-1].to_mm)]
    return marks


def _goes_on(network: Network, mark: Mark, following: Mark) -> bool:
    is_same = (mark.detector, mark.leg) == (following.detector, following.leg)
    return is_same and mark.detector in network.also


def _joined(mark: Mark, following: Mark, laps_mm: int) -> Mark:
    span_mm = following.at_mm + laps_mm + following.span_mm - mark.at_mm
    return mark._replace(span_mm=span_mm, visits=mark.visits + following.visits)


def _marks(network: Network, stretches: Sequence[Stretch]) -> Iterator[Mark]:
    for name, sites in network.watched.items():
        for visits in unbroken_visits(stretches, sites):
            from_mm, to_mm = extent_mm(visits)
            main = next((each for each in visits if each.site == sites[0]), visits[0])
            stretch, up = visits[0].stretch, main.stretch.run.up
            yield Mark(name, from_mm, to_mm - from_mm, stretch, up, tuple(visits))


def unbroken_visits(stretches: Sequence[Stretch], sites: Iterable[Site]) -> list[list[Visit]]:
    """The visits to these sites in order, grouped where they touch within a leg.

    On an endless leg, the last group may run on into the next lap, and counts on past its end.
    """
    visits = (
        _visit(stretch, site)
        for site in sites
        for stretch in stretches
        if stretch.run.segment == site.segment
    )
    groups: list[list[Visit]] = []
    for visit in sorted(visits, key=lambda each: (each.stretch.leg, each.from_mm)):
        if groups and _touches(groups[-1], visit):
            groups[-1].append(visit)
        else:
            groups.append([visit])
    if len(groups) > 1:
        lap_mm = stretches[-1].to_mm
        next_lap = [_visit(each.stretch, each.site, lap_mm) for each in groups[0]]
        if stretches[-1].leg == 0 and _touches(groups[-1], next_lap[0]):
            return [*groups[1:-1], groups[-1] + next_lap]
    return groups


def extent_mm(visits: Sequence[Visit]) -> tuple[int, int]:
    return visits[0].from_mm, max(each.to_mm for each in visits)


def _visit(stretch: Stretch, site: Site, laps_mm: int = 0) -> Visit:
    from_mm = laps_mm + stretch.along_mm(site.at_mm if stretch.run.up else site.to_mm)
    return Visit(from_mm, from_mm + site.span_mm, stretch, site)


def _touches(group: list[Visit], visit: Visit) -> bool:
    return visit.stretch.leg == group[0].stretch.leg and visit.from_mm <= extent_mm(group)[1]


def marks_from_start(
    marks: Sequence[Mark], start: Stretch, detector: str, up: bool | None = None
) -> list[int]:
    """The indices of a detector's marks, in the order of the route from its first segment."""

    def order(index: int) -> tuple[bool, int]:
        visits = (_visit(each.stretch, each.site) for each in marks[index].visits)
        return min((each.stretch.from_mm < start.from_mm, each.from_mm) for each in visits)

    wanted = (
        n for n, each in enumerate(marks) if each.detector == detector and up in (None, each.up)
    )
    return sorted(wanted, key=order)
