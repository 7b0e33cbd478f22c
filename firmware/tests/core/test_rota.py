"""Whichever train moves first, and from wherever a start is allowed, all go on for ever."""

import random

import pytest
from network_scene import Scene

from maccfw import codes

NETWORKS = pytest.mark.parametrize("name", ["passing", "staging", "tram", "eight"])


def run_erratically(scene, rng, moves):
    """One train dawdles for a while, and then another. Returns how many moves each has made."""
    made, names = dict.fromkeys(scene.trains, 0), list(scene.trains)
    for _ in range(moves):
        if rng.random() < 0.1:
            rng.shuffle(names)
        for rounds in (2, 60):
            scene.plan(rounds)
            if mover := next(filter(scene.advance, names), None):
                break
        assert mover, {name: (scene.at(name), scene.awaited(name)) for name in names}
        made[mover] += 1
    return made


@NETWORKS
@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_moves_ends_in_deadlock_or_starves_a_train(name, seed):
    scene = Scene(name).start()
    made = run_erratically(scene, random.Random(seed), 250)
    assert all(made[each] > train.path.count for each, train in scene.trains.items())


@NETWORKS
def test_no_places_from_which_a_start_is_allowed_end_in_deadlock(name):
    rng, allowed = random.Random(name), 0
    while allowed < 15:
        scene = Scene(name)
        trains = scene.trains.items()
        marks = {n: rng.choice([*filter(t.fits_at, range(t.path.count))]) for n, t in trains}
        scene.place(**marks)
        if len(set(map(scene.at, marks))) == len(marks) and not scene.refusals():
            run_erratically(scene.start(), rng, 60)
            allowed += 1


@NETWORKS
def test_the_rest_run_on_wherever_a_train_is_taken_off(name):
    for seed in range(8):
        rng, scene = random.Random(seed), Scene(name).start()
        run_erratically(scene, rng, rng.randrange(60))
        scene.junctions.power(False)
        scene.place(**{rng.choice(list(scene.trains)): None})
        run_erratically(scene.start(), rng, 40)


def test_trains_that_follow_each_other_to_one_lock_may_start():
    run_erratically(Scene("eight", ("crossings", None)).start(), random.Random(0), 60)


def test_places_that_fit_no_point_of_the_round_name_a_train_that_is_not_at_its_start():
    """In the round, B follows A over the crossing."""
    scene = Scene("eight")
    scene.place(A="D6", B="D10")
    assert scene.refusals() == {"B": codes.REFUSED_OUT_OF_TURN}
