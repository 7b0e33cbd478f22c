"""The check of a round: no step claims what another train keeps, and all end at their starts.

Freedom from deadlock rests on this pass alone, so it shares no code with the search.
"""

from collections.abc import Sequence

from macc.layout.rota.model import Itinerary, Round


class FaultyRoundError(ValueError):
    """The round is not one that these trains can run."""


def verify(itineraries: Sequence[Itinerary], round: Round) -> None:
    """Raise `FaultyRoundError` at the round's first fault."""
    if len(round.laps) != len(itineraries):
        raise FaultyRoundError(f"it has laps for {len(round.laps)} of {len(itineraries)} trains")
    kept = [itinerary.steps[-1].keep for itinerary in itineraries]
    made = [0] * len(itineraries)

    def require_free(train: int, resources: frozenset[int], when: str) -> None:
        for other, held in enumerate(kept):
            if other != train and not held.isdisjoint(resources):
                raise FaultyRoundError(
                    f"{when}, {itineraries[train].name} needs {sorted(held & resources)}, "
                    f"which {itineraries[other].name} keeps"
                )

    for train, held in enumerate(kept):
        require_free(train, held, "at the start")
    for number, train in enumerate(round.moves):
        if not 0 <= train < len(itineraries):
            raise FaultyRoundError(f"move {number} is by train {train}, which does not exist")
        steps = itineraries[train].steps
        step = steps[made[train] % len(steps)]
        require_free(train, step.claim, f"at move {number}")
        kept[train] = step.keep
        made[train] += 1
    for itinerary, laps, count in zip(itineraries, round.laps, made, strict=True):
        if laps < 1:
            raise FaultyRoundError(f"{itinerary.name} runs no lap")
        if count != laps * len(itinerary.steps):
            raise FaultyRoundError(
                f"{itinerary.name} makes {count} steps, "
                f"which is not {laps} laps of {len(itinerary.steps)}"
            )
