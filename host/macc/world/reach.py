"""The track near each detector, along every way over the turnouts, however their blades lie."""

from collections.abc import Iterable, Iterator

from macc.layout.file.network import Network, Run
from macc.world.lanes import Cover


def within_blocks(network: Network, detector: str, blocks: int) -> list[Cover]:
    """On each side it reaches as far as this many more detectors, or a buffer."""
    segment, at_mm, _ = network.detectors[detector]
    places_mm: dict[str, list[float]] = {name: [] for name in network.lengths_mm}
    for site in network.detectors.values():
        places_mm[site.segment].append(site.at_mm)
    entered: set[tuple[Run, int]] = set()

    def follow(run: Run, from_mm: float | None, left: int) -> Iterator[Cover]:
        """From a place on the run, or from its very beginning."""
        sign, length_mm = 1 if run.up else -1, network.lengths_mm[run.segment]
        first_mm, last_mm = (0, length_mm)[::sign]
        in_order_mm = sorted(places_mm[run.segment], reverse=not run.up)
        ahead_mm = [mm for mm in in_order_mm if from_mm is None or (mm - from_mm) * sign > 0]
        to_mm = ahead_mm[left - 1] if len(ahead_mm) >= left else last_mm
        yield Cover(run.segment, *sorted((first_mm if from_mm is None else from_mm, to_mm)))
        left -= len(ahead_mm)
        for following in network.onward(run) if left > 0 else ():
            if (following, left) not in entered:
                entered.add((following, left))
                yield from follow(following, None, left)

    return [each for up in (True, False) for each in follow(Run(segment, up), at_mm, blocks)]


def share_track(ones: Iterable[Cover], others: list[Cover]) -> bool:
    return any(
        one.segment == other.segment and one.from_mm < other.to_mm and other.from_mm < one.to_mm
        for one in ones
        for other in others
    )
