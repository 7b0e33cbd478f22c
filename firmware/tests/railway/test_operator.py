"""Whatever the dispatcher asks, in whatever order, a sound railway neither trips nor jams."""

import random

import pytest

from macc.layout.read import read_layout

BUSY_S = 100


def orders(rng, layout):
    """Random ones, and then those that undo them."""
    blocks = list(layout.blocks)
    at_s, closed = 2, set()
    while (at_s := at_s + rng.expovariate(1 / 4) + 0.2) < BUSY_S:
        block, train = rng.choice(blocks), rng.choice(list(layout.trains))
        words = rng.choice(
            [
                f"cruise {train} {rng.randint(0, layout.trains[train].max_mm_s)}",
                f"cruise {train} {rng.choice([0, layout.trains[train].max_mm_s, 'auto'])}",
                f"restrict {rng.choice([block, block, 'all'])} {rng.randint(20, 300)}",
                f"close {block}",
                f"open {rng.choice([*sorted(closed), block])}",
                *("unrestrict all", "hold", "start", "start", "park", "stop"),
            ]
        )
        yield at_s, words
        closed |= {block} if words.startswith("close") else set()
        if words == "stop":
            yield from [(at_s + 2, "reset"), (at_s := at_s + 3, "start")]
    undo = [f"open {block}" for block in sorted(closed)]
    undo += [*(f"cruise {train} auto" for train in layout.trains), "unrestrict all", "start"]
    yield from ((BUSY_S + 4 + index / 4, words) for index, words in enumerate(undo))


@pytest.mark.verifies("DCM6", "DCM7", "DCM9")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 30))]
)
@pytest.mark.parametrize("name", ["starter", "crowded", "show", "shuttle"])
def test_no_run_of_orders_trips_or_jams_the_railway(play, name, seed):
    layout = read_layout(name)
    events = orders(random.Random(f"{name} {seed}"), layout)
    result = play(layout, BUSY_S + 70, *events, seed=seed, record=False)
    causes = {each.code for each in (result.first_cause, *result.warnings) if each}
    assert causes <= {"stop_ordered", "park_failed"}
    assert result.truth.min_gap_mm >= layout.track.safety_distance_mm
    assert result.end_state == "running"
    assert all(train.last_moved_s > BUSY_S + 40 for train in result.truth.trains.values())
