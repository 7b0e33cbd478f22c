"""Cuts the track into sections, and lays each path over them as a ring of steps.

A section ends at every detector, wherever two segments join, where each detector's overlap ends,
and where a lock begins. So a detector can be a trip detector as soon as the train ahead has left
its overlap.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from macc.layout.file.model import Layout
from macc.layout.file.network import Site
from macc.layout.path import Path, Stretch, paths_of
from macc.layout.sums import overlaps_at_mm

Place = tuple[str, int]  # on a segment


class Step(NamedTuple):
    section: int | None  # none for a buffer, and for track beyond where a train must turn back
    at_mm: int
    mark: int | None = None  # the one at which it begins


def usable_end_mm(path: Path, leg: int) -> int:
    """A train that turns back keeps clear of any turnout at the end of its leg."""
    last = [each for each in path.stretches if each.leg == leg][-1]
    for junction in path.network.turnouts.values():
        if last.run.reversed() in (junction.closed, junction.thrown):
            return last.to_mm - min(junction.clear_mm, last.length_mm)
    return last.to_mm


class Sections(list[Site]):
    def __init__(self, layout: Layout, gates: Iterable[tuple[Path, int]] = ()) -> None:
        self._layout = layout
        self._network = network = layout.network
        self._beams = [site for name, site in network.detectors.items() if layout.detectors[name].b]
        cuts = {(segment, 0) for segment in network.lengths_mm} | set(network.lengths_mm.items())
        for name, sites in network.watched.items():
            cuts |= {(site.segment, site.at_mm) for site in sites}
            if layout.detectors[name].kind == "current":
                cuts |= {(site.segment, site.to_mm) for site in sites}
        for name, path in paths_of(network).items():
            cuts |= set(
                filter(self._is_clear_of_beams, set(self._ends_of_claims(name, path)) - cuts)
            )
        cuts |= set(filter(self._is_clear_of_beams, (path.place(mm)[:2] for path, mm in gates)))
        bounds = pairwise(sorted(cuts))
        super().__init__(Site(*low, high[1] - low[1]) for low, high in bounds if low[0] == high[0])

    def steps(self, path: Path) -> list[Step]:
        steps: list[Step] = []
        for stretch, following in pairwise([*path.stretches, path.stretches[0]]):
            steps += self._steps_along(path, stretch)
            if following.leg != stretch.leg:
                steps.append(Step(None, stretch.to_mm))
        for index, mark in enumerate(path.marks):
            # Going down, the section begins at the beam that is met second.
            beams_mm = 0 if mark.stretch.run.up else self._layout.detectors[mark.detector].span_mm
            here = [n for n, step in enumerate(steps) if step.at_mm == mark.at_mm + beams_mm] or [0]
            # At a reversal, the buffer that ends one leg is followed by the first step of the next.
            at = here[-1] if mark.at_mm + beams_mm < mark.stretch.to_mm else here[0]
            steps[at] = Step(steps[at].section, steps[at].at_mm - beams_mm * (at > 0), index)
        return steps

    def _steps_along(self, path: Path, stretch: Stretch) -> Iterator[Step]:
        segment, up = stretch.run
        here = [(n, site) for n, site in enumerate(self) if site.segment == segment]
        ends_mm = [usable_end_mm(path, leg) for leg in range(len(path.reversals_mm))]
        for number, site in here if up else reversed(here):
            at_mm = stretch.along_mm(site.at_mm if up else site.to_mm)
            is_beyond = any(
                (at_mm - end_mm) % path.lap_mm < 2 * (reversal_mm - end_mm)
                for end_mm, reversal_mm in zip(ends_mm, path.reversals_mm, strict=True)
            )
            yield Step(None if is_beyond else number, at_mm)

    def _ends_of_claims(self, name: str, path: Path) -> Iterator[Place]:
        train = self._layout.trains[name]
        overlaps_mm = overlaps_at_mm(self._layout, train, path.marks)
        for mark, overlap_mm in zip(path.marks, overlaps_mm, strict=True):
            end_mm = mark.at_mm + overlap_mm
            if not path.reversals_mm or end_mm < path.reversals_mm[mark.leg]:
                yield path.place(end_mm)[:2]
        for leg in range(len(path.reversals_mm)):
            yield path.place(usable_end_mm(path, leg))[:2]

    def _is_clear_of_beams(self, place: Place) -> bool:
        """Between two beams there can be no further cut: each way, theirs is at the first met."""
        segment, at_mm = place
        return not any(
            site.segment == segment and site.at_mm < at_mm <= site.to_mm for site in self._beams
        )
