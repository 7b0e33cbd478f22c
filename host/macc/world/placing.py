"""Where a train stands when a person has put it at a detector, and how the blades must lie."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from macc.layout.file.network import Network, Run
from macc.layout.path import Mark, Path


class Spot(NamedTuple):
    """A detector's edge, as a train meets it. The train's leading end stands just past it."""

    run: Run
    at_mm: int  # on the segment
    own_mm: int  # what the body's own count makes of that place
    loco_leads: bool
    ahead: list[Run]  # what its route runs over next
    behind: list[Run]  # the same, looking back


def _spot_at_mark(path: Path, mark: Mark) -> Spot:
    stretch, stretches = mark.stretch, path.stretches
    into_mm = (mark.at_mm - stretch.from_mm) % path.lap_mm
    at_mm = into_mm if stretch.run.up else stretch.length_mm - into_mm
    index = stretches.index(stretch)
    ahead = [each.run for each in stretches[index + 1 :] if each.leg == stretch.leg]
    before = [each.run for each in stretches[:index] if each.leg == stretch.leg]
    if len(path.route.legs) == 1:
        ahead, before = [*ahead, *before, stretch.run], [stretch.run, *ahead, *before]
    loco_leads = stretch.leg % 2 == 0
    own_mm = mark.at_mm if loco_leads else stretch.length_mm - into_mm
    behind = [run.reversed() for run in reversed(before)]
    return Spot(stretch.run, at_mm, own_mm, loco_leads, ahead, behind)


def spot_at_detector(path: Path, detector: str, up: bool | None = None) -> Spot:
    """Where its route never passes that way, the train stands there all the same, loco first."""
    try:
        return _spot_at_mark(path, path.marks[path.first_mark_at(detector, up)])
    except ValueError:
        segment, at_mm, span_mm = path.network.detectors[detector]
        if up is False:
            own_mm = path.network.lengths_mm[segment] - at_mm - span_mm
            return Spot(Run(segment, False), at_mm + span_mm, own_mm, True, [], [])
        return Spot(Run(segment, True), at_mm, at_mm, True, [], [])


def blades_to_suit(
    network: Network, joins: Mapping[Run, Run], spot: Spot, ahead_mm: float, behind_mm: float
) -> dict[str, bool]:
    """Whether each turnout is thrown, under a body that reaches so far from the spot.

    Where the route does not say which way the body lies, `joins` does.
    """

    def crossed(run: Run, reach_mm: float, wanted: list[Run]) -> Iterator[set[Run]]:
        """For each joint, the two runs that lead away from it."""
        reach_mm -= network.lengths_mm[run.segment] - spot.at_mm if run.up else spot.at_mm
        route = iter(wanted)
        while reach_mm > 0 and (ways := network.onward(run)):
            choices = (next(route, None), joins.get(run))
            following = next((way for way in choices if way is not None and way in ways), ways[0])
            yield {run.reversed(), following}
            run, reach_mm = following, reach_mm - network.lengths_mm[following.segment]

    joints = [
        *crossed(spot.run, ahead_mm, spot.ahead),
        *crossed(spot.run.reversed(), behind_mm, spot.behind),
    ]
    return {
        name: junction.thrown in joint
        for name, junction in network.turnouts.items()
        for joint in joints
        if junction.toe in joint
    }
