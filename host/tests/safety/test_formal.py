"""The invariants hold in every state of a small loop, and each of them can fail."""

import pytest

from macc.layout.draft.small_loop import CELL_MM, small_loop
from macc.layout.read import example_names, read_layout
from macc.layout.sums import overlap_mm
from macc.rig.bench import Options
from macc.rig.run import simulate
from macc.rig.scenario.file import Event, Scenario
from macc.safety.formal import invariants, loop, statechart
from macc.safety.formal.loop import Loop
from macc.safety.formal.search import search
from macc.safety.formal.watch import Watch
from maccfw import codes
from maccfw.authorise.aspects import Aspects
from maccfw.authorise.authority import Authority, Movement
from maccfw.authorise.sections import Sections
from maccfw.command.turns import CYCLE_MS, longest_wait_ms
from maccfw.locate.rear import Rear
from maccfw.locate.train import Train
from maccfw.report.status import TURNOUT_MOVING
from maccfw.supervise import monitor, states
from maccfw.supervise.monitor import Monitor
from maccfw.tables.profile import Profile

verifies = pytest.mark.verifies
GUARDS = ("sound", "authority", "monitor")
SMALL = small_loop(10, 0.6)
OVERLAP_MM = overlap_mm(SMALL, SMALL.trains["A"])  # both trains keep the same


@verifies("DCM1", "DCM2", "DCM3", "DCM7", "DCM8", "P5", "R1", "R15")
@pytest.mark.parametrize(
    ("detectors", "run_on_s", "hurried", "guard"),
    [
        *((10, 0.6, False, guard) for guard in GUARDS),
        *(pytest.param(11, 0.6, False, guard, marks=pytest.mark.slow) for guard in GUARDS),
        *(pytest.param(9, 0.1, True, guard, marks=pytest.mark.slow) for guard in GUARDS),
    ],
)
def test_the_invariants_hold_in_every_reachable_state(detectors, run_on_s, hurried, guard):
    layout = small_loop(detectors, run_on_s)
    found = search(Loop(layout, guard, hurried))
    assert (found.broken, found.way) == ([], [])
    assert found.trips > 0
    for fronts in zip(*found.places, strict=True):  # each train got all the way round
        assert len(set(fronts)) == layout.track.length_mm // CELL_MM


def wrapped(owner, name, change):
    real = getattr(owner, name)
    return owner, name, lambda self, *given: change(self, real, *given)


def paint_without_warning(aspects, paint, train, movement):
    was = bytes(aspects._shown)
    paint(aspects, train, movement)
    for block, aspect in enumerate(aspects._shown):
        if aspect == codes.ASPECT_YELLOW and was[block] == codes.ASPECT_GREEN:
            aspects._shown[block] = was[block]


def free_all_behind(self, release, record):
    self._move(record, record.front, record.front)
    release(self, record)


def free_and_claim_one_more(sections, free_behind, train, claim, first):
    free_behind(sections, train, claim, first)
    sections.holders[train.path.section[claim.end]] = train.index + 1


def claim_without_holding(sections, claim_steps, train, first, end):
    was = bytes(sections.holders)
    reached = claim_steps(sections, train, first, end)
    if end < 0:  # it is claiming ahead, and not the blocks that it stands in
        sections.holders[:] = was
    return reached


def trip_a_block_later(authority, find_trip, train):
    trip_mm = find_trip(authority, train)
    authority.movements[train.index].end_mm += 300
    return trip_mm + 300


def trip_on_lent_track(authority, find_trip, train):
    trip_mm, movement = find_trip(authority, train), authority.movements[train.index]
    lent_mm = movement.claimed_mm + authority.sections.lent_mm(
        movement.claim, movement.claim.leader
    )
    if trip_mm + 300 + OVERLAP_MM <= lent_mm:
        return trip_a_block_later(authority, find_trip, train)
    return trip_mm


def lend_too_much(train, publish):
    publish(train)
    train.position.lent_mm += 300 if train.position.lent_mm > 0 else 0


def follow_without_a_margin(rear, follow, whole_at):
    rear.full_mm -= 30
    follow(rear, whole_at)
    rear.full_mm += 30


PLANTED = {
    "the overlap is a block short": (
        "sound",
        wrapped(Authority, "_find_trip", trip_a_block_later),
        "overlap_beyond",
    ),
    "the trip detector is on lent track": (
        "sound",
        wrapped(Authority, "_find_trip", trip_on_lent_track),
        "only_overlap_is_lent",
    ),
    "a train lends the track under its last car": (
        "authority",
        wrapped(Train, "publish", lend_too_much),
        "lent_track_is_left",
    ),
    "a rear does not allow for the tape measure": (
        "sound",
        wrapped(Rear, "follow", follow_without_a_margin),
        "rear_keeps_its_length",
    ),
    "a train takes a section from its leader": (
        "sound",
        wrapped(Sections, "_free_behind", free_and_claim_one_more),
        "sections_are_kept",
    ),
    "a claim is not written down": (
        "sound",
        wrapped(Sections, "_claim_steps", claim_without_holding),
        "within_own_sections",
    ),
    "braking distances are halved": (
        "sound",
        wrapped(
            Profile, "step_within", lambda self, real, table, most: real(self, table, 2 * most)
        ),
        "can_stop",
    ),
    "a closed block is not seen": (
        "sound",
        (Authority, "_look_ahead", lambda *_: None),
        "closed_is_an_obstacle",
    ),
    "red comes before its yellow": (
        "sound",
        wrapped(Aspects, "paint", paint_without_warning),
        "no_green_behind_red",
    ),
    "the trip detector may be passed": (
        "authority",
        (Authority, "may_pass", Authority.has_overlap),
        "one_holder",
    ),
    "the monitor frees a train's own blocks": (
        "monitor",
        wrapped(Monitor, "_release", free_all_behind),
        "room_to_run_out",
    ),
    "the monitor never frees a block": (
        "sound",
        (monitor, "CLEARED", -1),
        "no_false_trip",
    ),
    "the monitor never objects": (
        "monitor",
        (Monitor, "is_protected", lambda *_: True),
        "consent_needs_overlap",
    ),
}


@pytest.mark.parametrize(("guard", "bug", "invariant"), PLANTED.values(), ids=PLANTED)
def test_the_search_finds_a_planted_bug(monkeypatch, guard, bug, invariant):
    monkeypatch.setattr(*bug)
    found = search(Loop(small_loop(11, 0.6), guard))
    assert invariant in found.broken


@pytest.mark.parametrize(
    ("bug", "truth"),
    [
        ("the trip detector is on lent track", "clear_of_lost_cars"),
        ("a train lends the track under its last car", "within_held_track"),
        ("the trip detector may be passed", "room_to_run_out"),
    ],
)
def test_where_the_trains_truly_are_shows_a_bug_without_the_invariants(monkeypatch, bug, truth):
    guard, planted, _ = PLANTED[bug]
    monkeypatch.setattr(*planted)
    monkeypatch.setattr(loop, "broken_by_cycle", lambda *_: [])
    monkeypatch.setattr(loop, "broken_by_plan", lambda *_: [])
    assert truth in search(Loop(small_loop(10, 0.6), guard)).broken


def watch_a_day(meddle=None, name="starter"):
    """`meddle` is given the controller in every cycle from 8 s on."""
    layout = read_layout(name)
    block = list(layout.detectors)[6]
    orders = {2: "restrict all 120", 3: f"close {block}", 12: f"open {block}"}
    orders |= {13: "unrestrict all", 15: "stop"}
    events = [Event(at_s=at_s, command=words) for at_s, words in orders.items()]
    watch = Watch(layout)

    def after_cycle(controller, bench):
        if meddle and bench.world.now_us > 8e6:
            meddle(controller)
        watch.after_cycle(controller, bench)

    options = Options(record=False, on_boot=watch.on_boot, after_cycle=after_cycle)
    simulate(layout, Scenario(format=1, duration_s=16, events=events), options=options)
    return watch


@verifies("DCM1", "DCM2", "DCM4", "DCM6", "DCM7", "DCM9", "DCM10")
def test_a_day_of_orders_keeps_every_invariant_on_every_cycle():
    watch = watch_a_day()
    assert watch.breaches == {}
    assert watch.cycles >= 1600
    assert watch.plans >= 1600 * 3 * CYCLE_MS // longest_wait_ms(3)


def fill(row, value):
    for index in range(len(row)):
        row[index] = value


def drive_though_lost(controller):
    controller.trains[1].unsure = True
    controller.authority.movements[1].__class__ = type("Eager", (Movement,), EAGER)


EAGER = {"step": property(lambda _: 40, lambda *_: None)}
MEDDLING = {
    "partition": lambda c: fill(c.status.blocks, 3),
    "red_means_danger": lambda c: fill(c.status.blocks, codes.ASPECT_GREEN),
    "one_holder": lambda c: fill(c.status.holders, 1),
    "sections_are_kept": lambda c: c.authority.sections.holders.__setitem__(3, 0),
    "onward_only": lambda c: setattr(c.trains[0].front, "mark", 3),
    "limits_by_order": lambda c: c.authority.blocks.restrict(0, 0),
    "opened_by_order": lambda c: c.authority.blocks.close(6, False),
    "trips_latch": lambda c: setattr(c.status, "cause", 0 if c.status.cause else 1),
    "within_limits": lambda c: setattr(c.authority.blocks, "in_force", 0),
    "lost_trains_stand": drive_though_lost,
    "one_snapshot": lambda c: setattr(c.trains[0].position, "rear", 2),
    "withdrawn_by_order": lambda c: setattr(c.trains[0], "absent", True),
    "others_wait": lambda c: (setattr(c.trains[0], "seeking", True), c.trains[1].odometer.halt(0)),
}
ON_A_NETWORK = {
    "junctions_are_locked": lambda c: fill(c.authority.holders, 0),
    "blades_move_clear": lambda c: fill(
        c.status.junctions, ~c.status.junctions[0] & TURNOUT_MOVING
    ),
}


@pytest.mark.parametrize("invariant", MEDDLING)
def test_the_watch_sees_an_invariant_fail(invariant):
    assert watch_a_day(MEDDLING[invariant]).breaches[invariant] > 8


@pytest.mark.parametrize("invariant", ON_A_NETWORK)
def test_the_watch_sees_an_invariant_fail_on_a_network(invariant):
    assert watch_a_day(ON_A_NETWORK[invariant], "passing").breaches[invariant] > 8


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_each_example_keeps_its_invariants_on_the_rough_railway(name):
    layout = read_layout(name)
    watch = Watch(layout)
    options = Options(record=False, on_boot=watch.on_boot, after_cycle=watch.after_cycle)
    simulate(layout, Scenario(format=1, duration_s=200).roughened(), 1, options=options)
    assert watch.breaches == {}
    assert watch.plans > 1000


def test_every_invariant_has_a_reading_and_has_been_seen_to_fail():
    tried = {*MEDDLING, *ON_A_NETWORK, *(invariant for _, _, invariant in PLANTED.values())}
    for each in (*invariants.OF_EACH_CYCLE, *invariants.OF_EACH_PLAN):
        assert each.name in tried
        assert each.holds.__doc__.endswith(".")


@verifies("P3", "R7", "R13")
def test_the_state_table_is_complete_and_consistent():
    assert statechart.unmet() == []


@pytest.mark.parametrize(
    ("state", "event", "outcome", "unmet"),
    [
        (codes.STATE_HELD, states.EVENT_FAULT, -codes.REFUSED_WRONG_STATE, "complete"),
        (codes.STATE_HELD, states.EVENT_PARK, 99, "complete"),
        (codes.STATE_TRIPPED, states.EVENT_RESET, codes.STATE_TRIPPED, "connected"),
        (codes.STATE_PARKING, states.EVENT_FAULT, codes.STATE_PARKING, "trouble_stops"),
        (codes.STATE_BRAKING, states.EVENT_DONE, codes.STATE_BRAKING, "trouble_stops"),
        (codes.STATE_BRAKING, states.EVENT_START, codes.STATE_RUNNING, "latched"),
        (codes.STATE_PROVING, states.EVENT_START, codes.STATE_CLOSING, "proved_first"),
        (codes.STATE_IDLE, states.EVENT_DONE, codes.STATE_PROVING, "proved_first"),
    ],
)
def test_one_wrong_cell_is_found(state, event, outcome, unmet):
    table = [list(row) for row in states.TABLE]
    table[state][event] = outcome
    assert unmet in statechart.unmet(table)


def test_outputs_that_conflict_are_found(monkeypatch):
    monkeypatch.setitem(statechart.OUTPUTS, "trains run", states.STATION_ON)
    assert statechart.unmet() == ["outputs_agree"]


def test_the_statechart_says_what_the_table_says():
    number = {name: code for code, name in (*statechart.STATES.items(), *statechart.EVENTS.items())}
    drawn = {
        (state, number[event]): number[arrow.target]
        for arrow in statechart.arrows()
        for state in statechart.SUPERSTATES.get(arrow.source) or [number[arrow.source]]
        for event in arrow.events
    }
    for state, row in enumerate(states.TABLE):
        for event, outcome in enumerate(row):
            assert drawn.get((state, event), state) == (state if outcome < 0 else outcome)
