"""Turns the places where a path runs over locks into the uses that the firmware works through."""

from collections.abc import Sequence

from macc.layout.interlock.course import Course, Reversal
from macc.layout.interlock.locks import Lock, Use


def settled_uses(
    course: Course, reversals: Sequence[Reversal], locks: Sequence[Lock], uses: list[Use]
) -> list[Use]:
    """One that is `by_front` then ends at the mark whose sight of the train frees it."""
    lap_mm = course.path.lap_mm
    for reversal in reversals:
        dead_mm = reversal.at_mm - reversal.end_mm
        uses = [
            use
            for use in uses
            if (use.from_mm - reversal.end_mm) % lap_mm + use.to_mm - use.from_mm > 2 * dead_mm
        ]
    uses = _joined(uses)
    for reversal in reversals:
        uses = _held_through(course, reversal, uses)
    return [_with_its_end(course, reversals, locks[use.lock], use) for use in uses]


def _joined(uses: list[Use]) -> list[Use]:
    joined: list[Use] = []
    for use in sorted(uses, key=lambda use: (use.lock, use.side, use.from_mm)):
        last = joined[-1] if joined else None
        if last and (last.lock, last.side) == (use.lock, use.side) and use.from_mm < last.to_mm:
            joined[-1] = last._replace(to_mm=max(last.to_mm, use.to_mm))
        else:
            joined.append(use)
    return joined


def _held_through(course: Course, reversal: Reversal, uses: list[Use]) -> list[Use]:
    """It has no turn for what it needs as soon as it has turned back, so it takes that before."""
    lap_mm, trip_mm = course.path.lap_mm, course.at_mm(reversal.trip)
    hold_mm = 2 * reversal.at_mm - reversal.held_mm
    others, held = [], dict[tuple[int, int], Use]()
    for use in uses:
        shifts_mm = [
            laps * lap_mm
            for laps in (-1, 0, 1)
            if use.from_mm + laps * lap_mm < reversal.held_mm
            and use.to_mm + laps * lap_mm > hold_mm
        ]
        others += [] if shifts_mm else [use]
        for shift_mm in shifts_mm:
            key = use.lock, use.side
            was = held.get(key, Use(use.lock, trip_mm, reversal.at_mm + 1, use.side))
            held[key] = was._replace(
                from_mm=min(was.from_mm, use.from_mm + shift_mm),
                to_mm=max(was.to_mm, use.to_mm + shift_mm),
            )
    for use in held.values():
        length_mm = use.to_mm - use.from_mm
        if length_mm >= lap_mm:  # it never lets go
            others.append(use._replace(from_mm=trip_mm, to_mm=trip_mm + lap_mm + 1))
        else:
            from_mm = use.from_mm % lap_mm
            others.append(use._replace(from_mm=from_mm, to_mm=from_mm + length_mm))
    return others


def _with_its_end(course: Course, reversals: Sequence[Reversal], lock: Lock, use: Use) -> Use:
    if not use.by_front:
        return use
    first = course.last_before(use.from_mm - 1) + 1
    on_it = range(first, course.last_before(use.to_mm) + 1)
    watching = [n for n in on_it if course.mark(n).detector in lock.clear]
    last = first + len(course.path.marks) - 1
    last = min((each.last_wait for each in reversals if each.at_mm > use.from_mm), default=last)
    for front in range(first, last + 1):
        # A train that only faces the turnout has shown its way once it is seen beyond.
        has_passed = use.to_mm == use.from_mm + 1 or course.least_rear_mm(front) >= use.to_mm
        if has_passed and all(course.has_left(n, front) for n in watching):
            return use._replace(to_mm=course.at_mm(front))
    return use._replace(by_front=False)
