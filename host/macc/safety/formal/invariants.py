"""The distance module's invariants. Each docstring is the plain reading of its predicate."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, pairwise, permutations, starmap, takewhile
from typing import NamedTuple

from macc.safety.formal.course import Course, Junction
from macc.safety.formal.state import Held, Holdings, Loan, Plan, State
from maccfw import codes
from maccfw.report.status import BLOCK_ASPECT, TURNOUT_MOVING, TURNOUT_SET, TURNOUT_THROWN

RED, YELLOW, GREEN = codes.ASPECT_RED, codes.ASPECT_YELLOW, codes.ASPECT_GREEN
_ROUNDING_MM = 3  # the firmware's sums are in integers
_ROUNDING_MM_S = 0.2


def facing(state: State) -> list[int]:
    """The marks that are met in the way in which the trains run."""
    return [m for m in state.course.marks if state.course.down[m] == state.down]


def aspect(state: State, mark: int) -> int:
    """That of the block which begins at this mark."""
    return state.shown[state.course.block[mark]] & BLOCK_ASPECT


class Ahead(NamedTuple):
    """What a train has ahead of it. Distances are from the mark of its front."""

    free_mm: float  # to the first track that any train holds, or to the buffer
    lent_mm: float  # to the end of what that train lends; or 0
    leader: int | None  # that train, if it is the rear of it that comes first

    @property
    def empty_mm(self) -> float:
        return max(self.free_mm, self.lent_mm)


def ahead_of(course: Course, held: Holdings, train: int, loans: Sequence[Loan] = ()) -> Ahead:
    taken = {other: course.pieces(each.rear, each.front) for other, each in held.items()}
    for mark, at_mm in course.ahead[held[train].front]:
        there = [other for other, pieces in taken.items() if course.piece[mark] in pieces]
        if len(there) == 1 and held[leader := there[0]].rear == mark:
            lent_mm = at_mm + loans[leader].to_mm if loans and loans[leader].to_mm > 0 else 0
            return Ahead(at_mm + held[leader].rear_mm, lent_mm, leader)
        if there:
            return Ahead(at_mm, 0, None)
    return Ahead(course.buffer_mm[held[train].front], 0, None)


def in_whole_sections(course: Course, held: Held) -> Held:
    """A section is freed only once the rear has left all of it."""
    if not held.rear_mm:
        return held
    return held._replace(rear_mm=course.sections_from(held.rear, held.rear_mm)[0][1])


def in_danger(state: State) -> set[int]:
    """The marks whose blocks are held, in an overlap, barred, or on a lost train's path."""
    course = state.course
    found = {
        m
        for m in facing(state)
        if m in course.last or state.closed[course.block[m]] or state.obstructed[course.detector[m]]
    }
    held = {train: in_whole_sections(course, each) for train, each in state.held.items()}
    for train, (rear, _, front) in held.items():
        ahead = ahead_of(course, held, train, state.loans)
        overlap_mm = course.trains[train].overlap_mm
        in_block = (
            bool(state.loans) and ahead.leader is not None and state.loans[ahead.leader].in_block
        )
        trips_mm = (
            at_mm
            for m, at_mm in course.ahead[front]
            if at_mm + overlap_mm[m] <= ahead.empty_mm and at_mm + in_block <= ahead.free_mm
        )
        trip_mm = 0 if state.lost[train] else max(trips_mm, default=0)
        found.update(course.stretch(rear, front))
        found.update(m for m, at_mm in course.ahead[front] if trip_mm <= at_mm < ahead.free_mm)
    return found.intersection(facing(state))


def own_sections(course: Course, sections: bytes, train: int, held: Held) -> list[int]:
    """Those that a train holds in one unbroken run from its rear."""
    onward = (section for section, _ in course.sections_from(held.rear, held.rear_mm))
    return list(takewhile(lambda section: sections[section] == 1 + train, onward))


def junctions_from_rear(course: Course, held: Held, beyond_mm: float) -> Iterator[Junction]:
    """Those that a train fouls, up to this far past the mark of its front."""
    to_mm = course.span_mm(held.rear, held.front) + beyond_mm
    return course.junctions_within(held.rear, held.rear_mm, to_mm)


def ahead_in(plan: Plan) -> Ahead:
    return ahead_of(plan.course, plan.seen, plan.train, plan.loans)


def trip_detector_mm(plan: Plan) -> float:
    """To the first detector beyond the end of the authority."""
    ahead = plan.course.ahead[plan.seen[plan.train].front]
    return next((at_mm for _, at_mm in ahead if at_mm > plan.end_mm), math.inf)


def overlap_end_mm(plan: Plan) -> float:
    """To the end of the overlap beyond that detector."""
    ahead = plan.course.ahead[plan.seen[plan.train].front]
    overlap_mm = plan.course.trains[plan.train].overlap_mm
    return next((at_mm + overlap_mm[m] for m, at_mm in ahead if at_mm > plan.end_mm), math.inf)


def is_lent(plan: Plan, section: int) -> bool:
    """Whether all of it lies within what its holder lends."""
    holder = plan.sections[section] - 1
    if holder not in plan.seen:
        return False
    onward = pairwise(plan.courses[holder].sections_from(*plan.seen[holder][:2]))
    lent = takewhile(lambda pair: pair[1][1] <= plan.loans[holder].to_mm, onward)
    return any(section == each for (each, _), _ in lent)


def surely_left_mm(course: Course, train: int, held: Held, near_mm: int) -> int:
    """How far past the mark of its rear a train's last car is, at the least."""
    return course.span_mm(held.rear, held.front) + near_mm - course.trains[train].full_mm


def turned(was: State, now: State, train: int) -> bool:
    leg = now.courses[train].leg
    return leg[was.held[train].front] != leg[now.held[train].front]


def placed_anew(was: State, now: State, train: int) -> bool:
    """By an order; or by the start check, which may find a placed train longer than its file."""
    if {codes.ORDER_LOCATE, codes.ORDER_WITHDRAW} & set(now.orders):
        return True
    old, new = was.held[train], now.held[train]
    return was.placed[train] and old.front == new.front and old != new


def stayed(was: State, now: State) -> list[int]:
    """The trains that were on the track, and still are."""
    return [train for train in now.held if train in was.held]


def partition(was: State, now: State) -> bool:
    """Every block is Red, Yellow or Green, and only one of them."""
    return all(shown & BLOCK_ASPECT in (RED, YELLOW, GREEN) for shown in now.shown)


def no_green_behind_red(was: State, now: State) -> bool:
    """The block directly behind a Red one is not Green, even while the aspects are changing."""
    return not any(
        aspect(now, m) == GREEN and aspect(now, now.course.after[m]) == RED for m in facing(now)
    )


def red_means_danger(was: State, now: State) -> bool:
    """Once the aspects have caught up, the Red blocks are exactly those that are held, in an
    overlap, closed, obstructed or on the path of a lost train."""
    reds = {m for m in facing(now) if aspect(now, m) == RED}
    return any(now.placed) or not (now.settled and now.held) or reds == in_danger(now)


def one_holder(was: State, now: State) -> bool:
    """Each train holds the blocks from its rear to its front, and no other block is held. It holds
    them alone, unless a follower has entered the one that its rear is leaving, and so tripped."""
    course = now.course
    claims: dict[int, list[int]] = {}
    for train, (rear, _, front) in now.held.items():
        for m in course.stretch(rear, front):
            claims.setdefault(course.block[m], []).append(train)

    def is_rightly_held(block: int, holder: int) -> bool:
        trains = claims.get(block, [])
        if len(trains) < 2:
            return holder == (1 + trains[0] if trains else 0)
        return holder - 1 in trains and any(
            now.held[follower].front == now.held[leader].rear
            and (now.lost[follower] or not now.consent)
            for follower, leader in permutations(trains, 2)
        )

    return any(now.placed) or all(starmap(is_rightly_held, enumerate(now.holders)))


def sections_are_kept(was: State, now: State) -> bool:
    """A section has one holder, who keeps it until its rear has passed. The sections are dealt
    afresh only when a train is placed or withdrawn, or has turned back."""
    if now.sections == was.sections or now.down != was.down:
        return True
    if was.held.keys() != now.held.keys() or any(placed_anew(was, now, n) for n in now.held):
        return True

    def are_kept(train: int) -> bool:
        course = now.courses[train]
        had = own_sections(course, was.sections, train, was.published[train])
        rear, _ = course.sections_from(*now.published[train][:2])[0]
        return all(now.sections[each] == 1 + train for each in dropwhile(rear.__ne__, had))

    return all(turned(was, now, train) or are_kept(train) for train in now.held)


def onward_only(was: State, now: State) -> bool:
    """A front moves one detector at a time, in the direction of travel, and a rear only follows
    it. Only placing moves them otherwise, or a reversal. That takes no new block, but for one that
    the train had claimed, and which its front may have entered unseen."""

    def is_onward(train: int) -> bool:
        course = now.courses[train]
        (old_rear, old_mm, old_front), (rear, rear_mm, front) = was.held[train], now.held[train]
        if turned(was, now, train):
            sections = own_sections(course, was.sections, train, was.held[train])
            claimed = takewhile(
                lambda m: course.sections_from(m, 0)[0][0] in sections,
                (m for m, _ in course.ahead[old_front] if m not in course.last),
            )
            before = {course.piece[m] for m in (*course.stretch(old_rear, old_front), *claimed)}
            return all(course.piece[m] in before for m in course.stretch(rear, front))
        follows = rear_mm >= old_mm if rear == old_rear else rear in course.stretch(old_rear, front)
        return follows and front in (old_front, course.after[old_front])

    return all(placed_anew(was, now, n) or is_onward(n) for n in stayed(was, now))


def rear_keeps_its_length(was: State, now: State) -> bool:
    """A rear moves on only to a whole length, and a tape measure's error, behind where a detector
    surely saw the front."""
    return all(
        held.rear_mm <= surely_left_mm(now.courses[train], train, held, now.near_mm[train])
        for train in stayed(was, now)
        if (held := now.held[train])[:2] != was.held[train][:2]
        and not (turned(was, now, train) or placed_anew(was, now, train))
    )


def limits_by_order(was: State, now: State) -> bool:
    """A speed restriction changes only by an order that was accepted."""
    ordered = {codes.ORDER_RESTRICT, codes.ORDER_UNRESTRICT} & set(now.orders)
    return bool(ordered) or now.limits_mm_s == was.limits_mm_s


def opened_by_order(was: State, now: State) -> bool:
    """Only the order to open it opens a closed block. Only the order to locate a lost train
    finds it, and until then it frees no track."""
    opened = any(old > new for old, new in zip(was.closed, now.closed, strict=True))
    found = any(
        not (now.lost[train] and now.held[train][:2] == was.held[train][:2])
        for train in stayed(was, now)
        if was.lost[train] and not turned(was, now, train)
    )
    return (codes.ORDER_OPEN in now.orders or not opened) and (
        codes.ORDER_LOCATE in now.orders or not found
    )


def withdrawn_by_order(was: State, now: State) -> bool:
    """Only the order to withdraw it takes a train off the track, and only the order to locate it
    brings one in. A train that is off the track holds none of it."""
    left, came = was.held.keys() - now.held.keys(), now.held.keys() - was.held.keys()
    return (
        (codes.ORDER_WITHDRAW in now.orders or not left)
        and (codes.ORDER_LOCATE in now.orders or not came)
        and all(number - 1 in now.held for number in set(now.sections[:-1]) - {0})
    )


def blades_move_clear(was: State, now: State) -> bool:
    """A turnout is ordered to move only while no train but its holder may be fouling it. A train
    may be anywhere from its rear to its next detector."""
    ordered = {
        drive: (new >> 8) - 1
        for drive, (old, new) in enumerate(zip(was.drives, now.drives, strict=True))
        if new & ~old & TURNOUT_MOVING
    }
    return not ordered or all(
        ordered.get(junction.lock, train) == train
        for train, held in now.published.items()
        for junction in junctions_from_rear(
            now.courses[train], held, now.courses[train].block_mm[held.front]
        )
    )


def consent_needs_overlap(was: State, now: State) -> bool:
    """While the monitor consents, by its own record each train has a next detector, and its
    overlap free beyond it. The exception is the moment in which trains are turned back in turn."""
    course = now.course
    is_turning = len({course.leg[each.front] for each in now.monitored.values()}) > 1
    return (
        is_turning
        or not now.consent
        or all(
            front not in course.last
            and ahead_of(course, now.monitored, train).free_mm
            >= course.block_mm[front] + course.trains[train].overlap_mm[course.after[front]]
            for train, (_, _, front) in now.monitored.items()
        )
    )


def trips_latch(was: State, now: State) -> bool:
    """A first cause stays until a reset, and the monitor's consent returns only with a start."""
    kept = not was.cause or now.cause == was.cause or codes.ORDER_RESET in now.orders
    return kept and (was.consent or not now.consent or now.just_started)


def overlap_beyond(plan: Plan) -> bool:
    """An authority to move ends short of a detector that has the train's overlap beyond it, and at
    least the safety distance short of any train. All that track is free, or else is lent."""
    if not plan.step:
        return True
    course, empty_mm = plan.course, ahead_in(plan).empty_mm
    has_overlap = math.inf > overlap_end_mm(plan) <= empty_mm
    is_buffer = empty_mm == course.buffer_mm[plan.seen[plan.train].front]
    return has_overlap and (is_buffer or plan.end_mm + course.safety_mm <= empty_mm)


def lent_track_is_left(plan: Plan) -> bool:
    """No part of a train that is still coupled is on the track that it lends. That track ends a
    whole length, and a tape measure's error, behind where a detector surely saw the front. If the
    train must be shown whole, it also ends no further on than a detector that the train has
    cleared."""
    course, held, loan = plan.course, plan.seen[plan.train], plan.loans[plan.train]
    if loan.to_mm > max(0, surely_left_mm(course, plan.train, held, loan.near_mm)):
        return False
    return not (loan.to_mm > 0 and course.trains[plan.train].proves_whole) or (
        loan.left in course.stretch(held.rear, held.front)
        and loan.to_mm <= course.span_mm(held.rear, loan.left)
    )


def only_overlap_is_lent(plan: Plan) -> bool:
    """Lent track begins no sooner than the first beam of the follower's trip detector. So no
    authority reaches it, and only a train that overruns can meet cars that were lost there."""
    return not plan.step or trip_detector_mm(plan) <= ahead_in(plan).free_mm


def within_own_sections(plan: Plan) -> bool:
    """A train holds every section that it stands in, unless trains are being placed or it is
    lost. One that is given speed holds those up to its trip detector as well, and those of its
    overlap that its leader does not lend."""
    if not plan.step and (plan.placing or plan.lost):
        return True
    course, (rear, rear_mm, front) = plan.course, plan.seen[plan.train]
    own_mm = needed_mm = float(course.block_mm[front])
    if plan.step:
        own_mm, needed_mm = trip_detector_mm(plan), overlap_end_mm(plan)
        if not math.inf > needed_mm <= course.buffer_mm[front]:
            return False
    front_mm = course.span_mm(rear, front)
    return all(
        plan.sections[section] == 1 + plan.train
        or (at_mm - front_mm >= own_mm and is_lent(plan, section))
        for section, at_mm in course.sections_from(rear, rear_mm)
        if at_mm - front_mm < needed_mm
    )


def junctions_are_locked(plan: Plan) -> bool:
    """A train that is given speed holds the lock of every turnout and crossing that it would foul,
    from its rear to the end of its overlap. Each of those turnouts has been set for its route."""
    if not plan.step:
        return True
    held = plan.seen[plan.train]
    return all(
        plan.locks[lock] == 1 + plan.train
        and (
            lies is None or plan.drives[lock] & (TURNOUT_SET | TURNOUT_THROWN) == TURNOUT_SET | lies
        )
        for lock, _, _, lies in junctions_from_rear(plan.course, held, overlap_end_mm(plan))
    )


def can_stop(plan: Plan) -> bool:
    """From the speed that it is given, a train can brake within its authority, even if its front
    is as far on as it can be. So the faster it runs, the more blocks it needs."""
    braking_mm = plan.course.trains[plan.train].braking_mm[plan.step]
    return not plan.step or plan.far_mm + braking_mm <= plan.end_mm + _ROUNDING_MM


def within_limits(plan: Plan) -> bool:
    """While any part of a train is in a restricted block, it is given no more than that speed,
    or else its lowest."""
    course, train = plan.course, plan.course.trains[plan.train]
    speed_mm_s = train.speed_mm_s[plan.step]
    if speed_mm_s <= train.crawl_mm_s or not any(plan.limits_mm_s):
        return True
    under = course.stretch(plan.tail, plan.seen[plan.train].front)
    limits = filter(None, (plan.limits_mm_s[course.block[m]] for m in under))
    return all(speed_mm_s * plan.factor <= limit + _ROUNDING_MM_S for limit in limits)


def closed_is_an_obstacle(plan: Plan) -> bool:
    """A train at rest is given no speed from which it cannot stop short of a closed block."""
    if not (plan.step and plan.at_rest):
        return True
    course = plan.course
    reach_mm = plan.far_mm + course.trains[plan.train].braking_mm[plan.step]
    ahead = course.ahead[plan.seen[plan.train].front]
    return not any(plan.closed[course.block[m]] and at_mm < reach_mm for m, at_mm in ahead)


def lost_trains_stand(plan: Plan) -> bool:
    """A train that is lost, or off the track, is given no speed."""
    return not (plan.lost and plan.step)


def others_wait(plan: Plan) -> bool:
    """While a train that has stalled is seeking its next detector, no other sets off, unless it
    too has yet to show where it is."""
    return not (plan.must_wait and plan.at_rest and plan.step)


def one_snapshot(plan: Plan) -> bool:
    """A train's authority and speed come from one snapshot of all the trains, and that is what
    tracking records."""
    return plan.seen == plan.tracked


class Scope(NamedTuple):
    words: str
    includes: Callable[[Course], bool]


ANY = Scope("any layout", lambda _: True)
QUEUES = Scope("a loop or a line", lambda course: course.is_queue)
NETWORKS = Scope("a network", lambda course: not course.is_queue)
SIGNALLED = Scope(
    "a loop or a line on which each block has one detector at its entry",
    lambda course: course.is_queue and not course.shares_blocks,
)


class Invariant(NamedTuple):
    holds: Callable[..., bool]
    requirements: tuple[str, ...]
    scope: Scope = ANY

    @property
    def name(self) -> str:
        return self.holds.__name__


OF_EACH_CYCLE = (
    Invariant(partition, ("DCM1",)),
    Invariant(no_green_behind_red, ("DCM2",), SIGNALLED),
    Invariant(red_means_danger, ("DCM1", "DCM7", "DCM8"), SIGNALLED),
    Invariant(one_holder, ("DCM4",), SIGNALLED),
    Invariant(sections_are_kept, ("DCM3", "DCM4")),
    Invariant(onward_only, ("DCM5",)),
    Invariant(rear_keeps_its_length, ("DCM4", "R2")),
    Invariant(limits_by_order, ("DCM6",)),
    Invariant(opened_by_order, ("DCM8", "DCM9")),
    Invariant(withdrawn_by_order, ("R21",)),
    Invariant(blades_move_clear, ("R24",), NETWORKS),
    Invariant(consent_needs_overlap, ("P5",), QUEUES),
    Invariant(trips_latch, ("P3",)),
)
OF_EACH_PLAN = (
    Invariant(overlap_beyond, ("DCM3",), QUEUES),
    Invariant(lent_track_is_left, ("DCM4", "R15")),
    Invariant(only_overlap_is_lent, ("DCM3", "R15"), QUEUES),
    Invariant(within_own_sections, ("DCM3",)),
    Invariant(junctions_are_locked, ("R23", "R24"), NETWORKS),
    Invariant(can_stop, ("DCM3",)),
    Invariant(within_limits, ("DCM6",)),
    Invariant(closed_is_an_obstacle, ("DCM7",)),
    Invariant(lost_trains_stand, ("DCM8",)),
    Invariant(others_wait, ("R22",)),
    Invariant(one_snapshot, ("DCM10",)),
)


def broken_by_cycle(was: State, now: State) -> list[str]:
    return [x.name for x in OF_EACH_CYCLE if x.scope.includes(now.course) and not x.holds(was, now)]


def broken_by_plan(plan: Plan) -> list[str]:
    if plan.train not in plan.tracked:  # it is off the track, so the rest say nothing of it
        return [] if lost_trains_stand(plan) else [lost_trains_stand.__name__]
    return [x.name for x in OF_EACH_PLAN if x.scope.includes(plan.course) and not x.holds(plan)]
