"""The search for a round, on railways made of named pieces of track."""

import heapq
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations
from zlib import crc32

import pytest

from macc.layout.rota import search
from macc.layout.rota.exhaust import exhaust
from macc.layout.rota.laps import laps_of
from macc.layout.rota.model import Cause, Itinerary, NoRound, Round, Step, Wait
from macc.layout.rota.pairs import EndlessPairs, Pairs
from macc.layout.rota.period import period_ms
from macc.layout.rota.schedule import Schedule, Scheduler
from macc.layout.rota.search import find_round, groups
from macc.layout.rota.verify import FaultyRoundError, verify
from macc.layout.rota.work import Work

QUICK = 400_000  # Effort, where the round's quality does not matter.


# Railways


def track(name, pieces):
    return [f"{name}{number}" for number in range(pieces)]


def resources(*names):
    return frozenset(crc32(name.encode()) for name in names)


def train(route, start, *, run_s=3.0, dwell_s=None, body=2):
    """It holds `body` pieces, and one as overlap. Its front starts on `start`, or that index."""
    first = 1 + (route.index(start) if isinstance(start, str) else start)
    steps = []
    for front in range(first, first + len(route)):
        held = [route[at % len(route)] for at in range(front + 1 - body, front + 2)]
        dwell = (dwell_s or {}).get(held[-2], 0.0)
        steps.append(Step(resources(*held[-2:]), resources(*held), run_s, dwell))
    return Itinerary(f"from {start}", tuple(steps))


def there_and_back(out, back=None):
    return out + (back or out)[::-1]


MAIN = track("main", 12)
THROUGH = [*MAIN, "west", *track("through", 4), "east"]
PLATFORM = [*MAIN, "west", *track("platform", 4), "east"]


def passing(express_s=3.0, goods_s=3.0, local_s=3.0, dwell_s=10.0):
    return [
        train(THROUGH, "main8", run_s=express_s),
        train(THROUGH, "main3", run_s=goods_s),
        train(PLATFORM, "platform2", run_s=local_s, dwell_s={"platform2": dwell_s}),
    ]


def tramway(loop=3, ends=5):
    north, south = (
        [*track("west", ends), "W", *track(road, loop), "E", *track("east", ends)]
        for road in ("north", "south")
    )
    return there_and_back(north, south)


def trams():
    return [train(tramway(), "north1"), train(tramway(), "south1", run_s=2.8)]


def yard():
    def route(road):
        ladder = range(min(road, 2) + 1)
        way_in, way_out = [f"in{n}" for n in ladder], [f"out{n}" for n in reversed(ladder)]
        return [*track("main", 10), *way_in, *track(f"road{road}.", 4), *way_out]

    return [
        train(route(road), f"road{road}.2", run_s=run_s, dwell_s={f"road{road}.2": 20.0})
        for road, run_s in enumerate([4.4, 3.0, 3.6, 3.6])
    ]


def figure_of_eight():
    route = [*track("left", 7), "diamond", *track("right", 7), "diamond"]
    return [train(route, "left3"), train(route, "right3", run_s=2.7)]


def hops(name, *places):
    """A train that holds only the place where it stands. It starts on the last."""
    return Itinerary(name, tuple(Step(resources(p), resources(p), 1.0, 0.0) for p in places))


def random_railway(seed, trains, stations):
    """A ring of single line, with two turnouts at each station. Trains circle it or shuttle.

    Any two of them can run together, so that what trouble there is takes three or more.
    """
    chance = random.Random(seed)
    lines = [track(f"line{at}.", chance.randint(1, 5)) for at in range(stations)]

    def run(visits, roads):
        route = []
        for at in visits:
            route += [f"west{at}", *track(f"{at}{roads[at]}", 3), f"east{at}", *lines[at]]
        return route

    def one_train(home, road):
        out, back = ({at: chance.choice("ab") for at in range(stations)} for _ in range(2))
        out[home] = road
        if chance.random() < 0.5:
            route = run(range(stations), out)[:: chance.choice([1, 1, -1])]
        else:
            count = chance.randint(2, stations)
            first = home - chance.randrange(count)
            visits = [(first + n) % stations for n in range(count)]
            for end in (visits[0], visits[-1]):
                back[end] = out[end]
            beyond = -1 - len(lines[visits[-1]])
            route = there_and_back(run(visits, out)[1:beyond], run(visits, back)[1:beyond])
        dwell_s = {f"{at}{out[at]}1": chance.choice([0, 0, 10.0]) for at in range(stations)}
        return train(route, f"{home}{road}1", run_s=chance.uniform(2, 5), dwell_s=dwell_s)

    def suits(new, old):
        apart = new.steps[-1].keep.isdisjoint(old.steps[-1].keep)
        return apart and not Pairs(laps_of([new, old]), 1).doomed_pair((1, 1))

    railway = []
    while len(railway) < trains:
        new = one_train(chance.randrange(stations), chance.choice("ab"))
        if all(suits(new, old) for old in railway):
            railway.append(new)
    return railway


def tangle(seed):
    """Short itineraries with no geography. A step may claim nothing, or claim in passing."""
    chance = random.Random(seed)
    count = chance.choice([2, 3, 3, 4])
    shared = range(chance.randint(count, 2 * count + 1))

    def one_train(name):
        keeps = [
            frozenset(chance.sample(shared, chance.choice([0, 1, 1, 1, 1, 2])))
            for _ in range(chance.randint(2, 5))
        ]
        passed = [frozenset(chance.sample(shared, chance.random() < 0.3)) for _ in keeps]
        claims = [keep - keeps[k - 1] | passed[k] for k, keep in enumerate(keeps)]
        steps = (Step(*sets, chance.randint(1, 4), 0) for sets in zip(claims, keeps, strict=True))
        return Itinerary(name, tuple(steps))

    while True:
        trains = [one_train(name) for name in "ABCD"[:count]]
        if not any(a.steps[-1].keep & b.steps[-1].keep for a, b in combinations(trains, 2)):
            return trains


RAILWAYS = {"passing": passing(), "trams": trams(), "yard": yard(), "eight": figure_of_eight()}


# Judges, which know nothing of the search


def rotas_of(trains, round):
    rotas, made = defaultdict(list), Counter()
    for mover in round.moves:
        steps = trains[mover].steps
        index = made[mover] % len(steps)
        for resource in steps[index].claim - steps[index - 1].keep:
            rotas[resource].append(mover)
        made[mover] += 1
    return rotas


def follow(trains, round, *, absent=(), chance=None, rounds=3, by_rota=None):
    """Runs by the board's rule. Gives the times at which each train ends a round, or None if stuck.

    With `chance`, the timing is erratic, and trains claim one resource at a time, far ahead.
    `by_rota` limits the rota to those resources; the rest go to whoever comes first.
    """
    present = [t for t in range(len(trains)) if t not in absent]
    turns = {
        resource: [t for t in rota if t not in absent] * rounds
        for resource, rota in rotas_of(trains, round).items()
        if by_rota is None or resource in by_rota
    }
    holder = {resource: t for t in present for resource in trains[t].steps[-1].keep}
    steps = {t: trains[t].steps * round.laps[t] * rounds for t in present}
    wanted = {
        t: [(k, r) for k, s in enumerate(own) for r in sorted(s.claim - own[k - 1].keep)]
        for t, own in steps.items()
    }
    reach = {t: chance.choice([0, 3, 1000]) if chance else 0 for t in present}
    made, standing = dict.fromkeys(present, 0), set(present)
    events, ends, now = [], defaultdict(list), 0.0
    while True:
        for t in chance.sample(present, len(present)) if chance else present:
            while wanted[t] and wanted[t][0][0] <= made[t] + reach[t]:
                resource = wanted[t][0][1]
                if resource in holder or (resource in turns and turns[resource][0] != t):
                    break
                holder[resource] = t
                turns.get(resource, [t]).pop(0)
                wanted[t].pop(0)
            if t in standing and made[t] < (wanted[t][0][0] if wanted[t] else len(steps[t])):
                standing.remove(t)
                delay = chance.choice([0.01, 1, 1, 1, 30]) * chance.random() if chance else 1
                heapq.heappush(events, (now + steps[t][made[t]].run_s * delay, t, "arrives"))
        if not events:
            return ends if all(made[t] == len(steps[t]) for t in present) else None
        now, t, event = heapq.heappop(events)
        if event == "is ready":
            standing.add(t)
            continue
        step = steps[t][made[t]]
        for resource in (steps[t][made[t] - 1].keep | step.claim) - step.keep:
            assert holder.pop(resource) == t
        made[t] += 1
        if made[t] % (len(steps[t]) // rounds) == 0:
            ends[t].append(now)
        heapq.heappush(events, (now + step.dwell_s, t, "is ready"))


def settled_round_s(trains, round):
    ends = follow(trains, round, rounds=30)[0]
    return (ends[-1] - ends[-13]) / 12  # The times may repeat only every two, three or four rounds.


def shares(trains, round):
    round_s = settled_round_s(trains, round)
    laps_s = [sum(step.run_s + step.dwell_s for step in each.steps) for each in trains]
    return [count * lap_s / round_s for count, lap_s in zip(round.laps, laps_s, strict=True)]


def next_states(trains, made):
    kept = [
        each.steps[(k - 1) % len(each.steps)].keep for each, k in zip(trains, made, strict=True)
    ]
    for t, each in enumerate(trains):
        claim = each.steps[made[t] % len(each.steps)].claim
        if not any(claim & held for other, held in enumerate(kept) if other != t):
            yield (*made[:t], made[t] + 1, *made[t + 1 :])


def has_round(trains, laps=None):
    """Tries every order of every move, for those numbers of laps or else for any."""
    sizes = [len(each.steps) for each in trains]
    goal = tuple(size * count for size, count in zip(sizes, laps or [1] * len(sizes), strict=True))
    seen, stack = set(), [(0,) * len(trains)]
    while stack and goal not in seen:
        for made in next_states(trains, stack.pop()):
            if not laps:
                made = tuple(1 if k > size else k for k, size in zip(made, sizes, strict=True))
            if made not in seen and all(k <= most for k, most in zip(made, goal, strict=True)):
                seen.add(made)
                stack.append(made)
    return goal in seen


def assert_waits_are_true(trains, failure):
    assert failure.waits
    for wait in failure.waits:
        assert {wait.train, wait.holder} <= set(failure.trains)
        claim = trains[wait.train].steps[wait.step].claim
        assert wait.resources == claim & trains[wait.holder].steps[wait.holder_step].keep != set()


# Good rounds


@pytest.mark.parametrize("runs_s", [(3.0, 3.0, 3.0), (1.9, 2.5, 2.3)])
def test_a_train_that_dwells_in_a_platform_is_passed_there(runs_s):
    trains = passing(*runs_s, dwell_s=10.0)
    rotas = rotas_of(trains, find_round(trains))
    arrivals = [2, *rotas[crc32(b"west")]]  # The local starts in the platform.
    departures = rotas[crc32(b"east")]
    assert departures != arrivals[:-1]
    assert min(shares(trains, find_round(trains))) > 0.6


def test_a_train_that_dwells_is_not_passed_by_a_slower_one():
    assert find_round(passing(local_s=2.0, dwell_s=10.0)).laps == (1, 1, 1)


@pytest.mark.parametrize(
    ("local_s", "dwell_s", "laps"), [(3.1, 0, (1, 1)), (5, 0, (2, 1)), (5, 70, (3, 1))]
)
def test_a_fast_train_runs_more_laps_where_it_can_overtake(local_s, dwell_s, laps):
    trains = passing(local_s=local_s, dwell_s=dwell_s)[1:]
    assert find_round(trains).laps == laps


def test_a_local_that_one_train_overtakes_is_overtaken_by_its_follower_too():
    """Otherwise the three would not be back in the order in which they start."""
    local = train(PLATFORM, "main6", dwell_s={"platform2": 60})
    trains = [train(THROUGH, "main2"), local, train(THROUGH, "main10")]
    assert find_round(trains).laps == (2, 1, 2)
    assert min(shares(trains, find_round(trains))) > 0.8


def test_a_fast_train_that_cannot_overtake_runs_no_more_laps():
    trains = [train(MAIN, "main1", run_s=1.0), train(MAIN, "main7", run_s=4.0)]
    assert find_round(trains).laps == (1, 1)


def test_trams_cross_at_their_loop_and_hardly_wait():
    found = find_round(trams())
    assert found.laps == (1, 1)
    assert min(shares(trams(), found)) > 0.8


def test_trains_from_a_yard_follow_each_other_along_the_main_line():
    assert min(shares(yard(), find_round(yard()))) > 0.7


def test_trains_take_turns_at_the_crossing_of_a_figure_of_eight():
    trains = figure_of_eight()
    assert shares(trains, find_round(trains)) == pytest.approx([1.0, 0.9])


def test_the_order_at_a_crossing_is_not_merely_first_come_first_served():
    """The long train would just beat the other to the crossing, and then block it for 20 s."""
    crossing, none = resources("diamond"), frozenset()

    def lap(*times_s):
        claims = [crossing if k % 2 else none for k in range(len(times_s))]
        return tuple(Step(claim, none, s, 0) for claim, s in zip(claims, times_s, strict=True))

    trains = [Itinerary("long", lap(1, 20, 9)), Itinerary("short", lap(2, 1, 2, 1, 24))]
    assert shares(trains, find_round(trains)) == pytest.approx([1.0, 1.0])


def test_a_round_may_need_more_laps_of_one_train_than_are_usually_tried():
    """Neither can overtake, and one lap of the second goes six times round the ring."""
    trains = [hops("short", "b", "c", "a"), hops("long", *"cab" * 6)]
    assert find_round(trains).laps == (6, 1)


def test_a_round_may_need_more_laps_only_when_three_trains_meet():
    needs_more = [
        trains
        for trains in map(tangle, range(600))
        if all(has_round(pair, (1, 1)) for pair in combinations(trains, 2))
        and not has_round(trains, [1] * len(trains))
        and has_round(trains)
    ]
    assert needs_more
    assert all(isinstance(find_round(trains, QUICK), Round) for trains in needs_more)


def test_trains_that_share_nothing_are_solved_apart():
    express, local = passing(local_s=5.0, dwell_s=3.0)[1:]
    red, blue = (hops(name, *places) for name, places in [("red", "xyz"), ("blue", "yzx")])
    trains = [express, red, train(track("shelf", 5), 0), local, blue]
    assert groups(trains) == ((0, 3), (1, 4), (2,))
    assert find_round(trains).laps == (2, 1, 1, 1, 1)
    assert groups([hops("A", "a"), hops("B", "b"), hops("C", "a", "b")]) == ((0, 1, 2),)
    assert find_round([]) == Round((), ())


def test_the_answer_is_remembered_and_is_the_same_when_worked_out_again():
    trains = random_railway(1, 4, 4)
    first = find_round(trains, QUICK)
    assert find_round(list(trains), QUICK) is first
    search._find_round.cache_clear()
    assert find_round(trains, QUICK) == first


@pytest.mark.parametrize("name", RAILWAYS)
def test_the_period_is_the_time_that_the_repeated_round_takes(name):
    trains = RAILWAYS[name]
    laps = laps_of(trains)
    plain = Scheduler(laps, 2).schedule([2] * len(trains), Work(QUICK)).round
    for found in (plain, find_round(trains)):
        expected_ms = 1000 * settled_round_s(trains, found)
        assert period_ms(laps, found, Work(0)) == pytest.approx(expected_ms, abs=1)


# No round


def test_starts_that_conflict_are_named():
    trains = [train(track("shelf", 5), 0), train(MAIN, "main1"), train(MAIN, "main3")]
    wait = Wait(2, 11, resources("main2"), 1, 11)
    assert find_round(trains) == NoRound(Cause.STARTS_CONFLICT, (1, 2), (wait,))


@pytest.mark.parametrize("starts", [("west2", "east2"), ("west0", "east4"), ("east1", "west3")])
def test_a_loop_that_is_too_short_is_where_the_jam_is_shown(starts):
    trains = [train(track("shelf", 5), 0), *(train(tramway(loop=2), start) for start in starts)]
    failure = find_round(trains)
    assert (failure.cause, failure.proved, failure.trains) == (Cause.JAM, True, (1, 2))
    assert_waits_are_true(trains, failure)
    wait = failure.waits[0]
    assert wait.resources in (resources("W"), resources("E"))
    loop = resources(*track("north", 2), *track("south", 2))
    assert len(trains[wait.holder].steps[wait.holder_step].keep & loop) == 2


def test_only_the_trains_that_are_at_fault_are_named():
    """Any two of the three fit on the small ring. The other trains merely cross it."""
    ring = track("ring", 9)
    crowd = [train(ring, start) for start in (1, 4, 7)]
    others = [train([*track(f"line{n}.", 6), f"ring{n}"], 2) for n in range(3)]
    trains = [others[0], *crowd, *others[1:]]
    failure = find_round(trains)
    assert (failure.cause, failure.trains) == (Cause.JAM, (1, 2, 3))
    assert {(wait.train, wait.holder) for wait in failure.waits} == {(1, 2), (2, 3), (3, 1)}
    assert_waits_are_true(trains, failure)


def test_a_loop_on_a_single_line_serves_three_trams_but_not_four():
    trains = [train(tramway(ends=3), start) for start in ("north1", "south1", "west1", "east1")]
    assert isinstance(find_round(trains[:3]), Round)
    failure = find_round(trains)
    assert (failure.cause, failure.trains) == (Cause.JAM, (0, 1, 2, 3))
    assert_waits_are_true(trains, failure)


def test_trains_that_start_back_to_back_can_run_but_never_return():
    route = THROUGH, PLATFORM[::-1]
    trains = [train(route[0], "main7"), train(route[1], "main3")]
    failure = find_round(trains)
    assert (failure.cause, failure.proved) == (Cause.NO_WAY_BACK, True)
    assert_waits_are_true(trains, failure)


def test_a_search_that_gives_up_does_not_say_that_none_exists():
    trains = yard()
    answers = [find_round(trains, effort) for effort in (0, 10, 100, QUICK)]
    assert [answer.proved for answer in answers[:-1]] == [False] * 3
    assert isinstance(answers[-1], Round)


def test_a_search_that_gives_up_shows_a_jam_that_it_met():
    trains = random_railway(10, 8, 8)
    failure = find_round(trains, 60_000)
    assert (failure.cause, failure.proved, len(failure.trains)) == (Cause.GAVE_UP, False, 3)
    assert_waits_are_true(trains, failure)


def compare_with_brute_force(seeds):
    seen = Counter()
    for seed in seeds:
        trains = tangle(seed)
        answer = find_round(trains, QUICK)
        assert isinstance(answer, Round) == has_round(trains), seed
        if isinstance(answer, Round):
            seen["round"] += 1
            continue
        seen[answer.cause] += 1
        seen[len(answer.trains)] += 1
        assert answer.proved, seed
        assert_waits_are_true(trains, answer)
        assert not has_round([trains[t] for t in answer.trains]), seed
        assert all(map(has_round, combinations(trains, len(answer.trains) - 1))), seed
    assert set(seen) >= {"round", Cause.JAM, Cause.NO_WAY_BACK, 2, 3}


def test_none_exists_exactly_when_brute_force_finds_none():
    compare_with_brute_force(range(300))


@pytest.mark.slow
def test_none_exists_exactly_when_brute_force_finds_none_in_many_more_cases():
    compare_with_brute_force(range(300, 2000))


def test_each_of_the_two_searches_agrees_with_brute_force_by_itself():
    """One may hide the other's mistakes. A scheduler also carries its lessons from call to call."""
    for seed in range(300):
        trains, chance = tangle(seed), random.Random(seed)
        laps = laps_of(trains)
        scheduler = Scheduler(laps, 2)
        for _ in range(3):
            counts = [chance.randint(1, 2) for _ in trains]
            found = scheduler.schedule(counts, Work(QUICK))
            if isinstance(found, Schedule):
                verify(trains, found.round)
            else:
                blamed = [trains[t] for t in found.trains]
                assert not has_round(blamed, [counts[t] for t in found.trains]), seed
        found = exhaust(EndlessPairs(laps), tuple(range(len(trains))), Work(QUICK))
        if isinstance(found, Round):
            verify(trains, found)
        else:
            assert not has_round(trains), seed


# Following the rota


@pytest.mark.parametrize("name", RAILWAYS)
def test_no_subset_of_the_trains_deadlocks_under_the_rota(name):
    trains = RAILWAYS[name]
    for count in range(len(trains)):
        for seed, absent in enumerate(3 * list(combinations(range(len(trains)), count))):
            assert follow(trains, find_round(trains), absent=absent, chance=random.Random(seed))


def test_plain_one_way_track_needs_no_rota_but_its_junctions_do():
    trains, found = passing(), find_round(passing())
    for seed in range(10):
        assert follow(trains, found, chance=random.Random(seed), by_rota=resources("west", "east"))
    free_for_all = [
        follow(trams(), find_round(trams()), chance=random.Random(seed), by_rota=())
        for seed in range(10)
    ]
    assert None in free_for_all


def run_random_railways(seeds, trains, stations, effort):
    """Gives the number that had a round."""
    count = 0
    for seed in seeds:
        railway, chance = random_railway(seed, trains, stations), random.Random(seed)
        found = find_round(railway, effort)
        if isinstance(found, NoRound):
            assert_waits_are_true(railway, found)
            continue
        count += 1
        for absent in (0, chance.randrange(trains)):
            absent = chance.sample(range(trains), absent)
            assert follow(railway, found, absent=absent, chance=chance), seed
    return count


def test_the_blame_for_a_jam_among_many_trains_falls_on_few():
    """A search that blamed every train in the way would give up on this."""
    trains = random_railway(7, 8, 8)
    found = Scheduler(laps_of(trains), 1).schedule([1] * 8, Work(10_000))
    assert found.trains == (0, 1, 2)


def test_random_railways_never_deadlock_under_the_rota():
    assert run_random_railways(range(15), 4, 4, QUICK) >= 12


@pytest.mark.slow
def test_eight_trains_and_sixteen_turnouts_never_deadlock_under_the_rota():
    assert run_random_railways(range(2, 7), 8, 8, search.EFFORT) == 5


# The check of a round


def spoilt_rounds():
    good = find_round(trams())
    moves = good.moves
    yield replace(good, moves=tuple(sorted(moves))), "at move .* which from south1 keeps"
    yield replace(good, moves=moves[:-1]), "makes 29 steps, which is not 1 laps of 30"
    yield replace(good, moves=(*moves, moves[0])), "makes 31 steps"
    yield replace(good, moves=(*moves, 2)), "train 2, which does not exist"
    yield replace(good, moves=(-1, *moves)), "train -1, which does not exist"
    yield replace(good, laps=(1, 2)), "not 2 laps"
    yield replace(good, laps=(1,)), "laps for 1 of 2 trains"
    yield Round((), (0, 0)), "runs no lap"


def test_spoilt_rounds_are_rejected():
    for spoilt, fault in spoilt_rounds():
        with pytest.raises(FaultyRoundError, match=fault):
            verify(trams(), spoilt)


def test_a_round_is_rejected_for_starts_in_conflict_or_a_claim_made_in_passing():
    with pytest.raises(FaultyRoundError, match="at the start"):
        verify([hops("A", "a", "x"), hops("B", "b", "x")], Round((0, 1, 0, 1), (1, 1)))
    dash = Itinerary("dash", (Step(resources("x"), frozenset(), 1, 0),))
    trains = [dash, hops("B", "b", "x")]
    verify(trains, Round((1, 0, 1), (1, 1)))
    with pytest.raises(FaultyRoundError, match="at move 0, dash needs"):
        verify(trains, Round((0, 1, 1), (1, 1)))


def test_a_mistake_of_the_search_is_never_returned(monkeypatch):
    monkeypatch.setattr(search, "improve", lambda _, first, __: replace(first, moves=(0, 1)))
    with pytest.raises(FaultyRoundError):
        find_round(trams(), QUICK + 1)


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        ((), "no steps"),
        ((*hops("", "a").steps, Step(frozenset(), frozenset({7}), 1, 0)), r"step 1 .* \[7\]"),
        ((Step(frozenset(), frozenset(), -1, 0),), "not negative"),
        ((Step(frozenset(), frozenset(), 1, float("nan")),), "finite"),
    ],
)
def test_an_itinerary_that_breaks_the_model_is_refused(steps, fault):
    with pytest.raises(ValueError, match=fault):
        Itinerary("A", steps)
