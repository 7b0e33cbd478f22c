"""How long a round takes, once it has been repeated for long enough to settle.

Under the rota a move waits for its train's last move, and for the moves that free what it takes.
Nothing waits for the round to end, so one round runs into the next. The time for each is then that
of the longest cycle of waits, divided by the number of rounds that the cycle spans.
"""

from collections.abc import Sequence
from itertools import cycle

from macc.layout.rota.laps import Lap
from macc.layout.rota.model import Round
from macc.layout.rota.work import Work

# An earlier move, and how long after its beginning this one may begin. A move whose number is not
# lower than this one's belongs to the round before.
_Wait = tuple[int, int]


def period_ms(laps: Sequence[Lap], round: Round, work: Work) -> int:
    waits = _waits(laps, round)
    work.spend(3 * len(waits))
    period = max(count * lap.time_ms for count, lap in zip(round.laps, laps, strict=True))
    while longer := _longer_cycle_ms(waits, period, work):
        period = longer
    return period


def _waits(laps: Sequence[Lap], round: Round) -> list[list[_Wait]]:
    upcoming = [cycle(lap.moves) for lap in laps]
    moves = [(train, next(upcoming[train])) for train in round.moves]
    ready: dict[int, _Wait] = {}
    freed: dict[int, _Wait] = {}
    waits = []
    for is_repeat in (False, True):
        for number, (train, move) in enumerate(moves):
            if is_repeat:
                waits.append([ready[train], *dict.fromkeys([freed[each] for each in move.takes])])
            ready[train] = number, move.run_ms + move.dwell_ms
            for resource in move.frees:
                freed[resource] = number, move.run_ms
    return waits


def _longer_cycle_ms(waits: Sequence[Sequence[_Wait]], period: int, work: Work) -> int | None:
    """Put moves off until they fit the period. If they never do, a longer cycle is the reason."""
    begin_ms = [0] * len(waits)
    reasons: dict[int, _Wait] = {}
    while True:
        work.spend(len(waits) // 2)
        last_put_off = None
        for number, own_waits in enumerate(waits):
            for wait in own_waits:
                earlier, after_ms = wait
                at_ms = begin_ms[earlier] + after_ms - (period if earlier >= number else 0)
                if at_ms > begin_ms[number]:
                    begin_ms[number] = at_ms
                    reasons[number] = wait
                    last_put_off = number
        if last_put_off is None:
            return None
        if longer := _cycle_ms(reasons, last_put_off):
            return longer


def _cycle_ms(reasons: dict[int, _Wait], number: int) -> int | None:
    """The time for each round, rounded up, of the cycle to which this move's reasons lead."""
    seen: dict[int, tuple[int, int]] = {}
    total_ms = rounds = 0
    while number not in seen:
        if number not in reasons:
            return None
        seen[number] = total_ms, rounds
        earlier, after_ms = reasons[number]
        total_ms += after_ms
        rounds += earlier >= number
        number = earlier
    lead_in_ms, lead_in_rounds = seen[number]
    return -((lead_in_ms - total_ms) // (rounds - lead_in_rounds))
