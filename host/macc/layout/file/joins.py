"""Whether the track of a layout holds together: its shape, its joins and its crossings."""

from collections.abc import Iterator

from macc.files.schema import Mistake
from macc.files.toml import Key, quote, spell
from macc.layout.file.network import BUFFER, SEGMENT_ENDS, TURNOUT_ENDS
from macc.layout.file.tables import Tables
from macc.layout.file.values import MAX_TRACK_MM, require_known


def check_track(layout: Tables) -> None:
    if layout.track.shape == "network":
        _keys_of_a_network(layout)
        _ends_exist(layout)
        _turnout_ends_used_once(layout)
        _segments_join_both_ways(layout)
        _no_segment_is_adrift(layout)
        _crossings(layout)
    elif key := next(_network_keys(layout), None):
        remedy = 'Remove it, or write shape = "network" and describe the track as segments.'
        raise Mistake(
            f"this is for a network, and the track is a {layout.track.shape}", remedy, *key
        )
    _plan(layout)


def require_on_segment(layout: Tables, segment: str, at_mm: int, *key: str | int) -> None:
    if at_mm > (length_mm := layout.segments[segment].length_mm):
        why = f"{at_mm} is not within {segment}, which is {length_mm} mm long"
        remedy = f"Measure from the from end of {segment}, or correct its length_mm."
        raise Mistake(why, remedy, *key)


def _network_keys(layout: Tables) -> Iterator[Key]:
    yield from ((each,) for each in ("segments", "turnouts", "crossings") if getattr(layout, each))
    for name, detector in layout.detectors.items():
        if "segment" in detector.model_fields_set:
            yield "detectors", name, "segment"
        if detector.also:
            yield "detectors", name, "also"
    for name, train in layout.trains.items():
        if train.route:
            yield "trains", name, "route"
        if train.heading == "down":
            yield "trains", name, "heading"


def _keys_of_a_network(layout: Tables) -> None:
    if not layout.segments:
        remedy = 'Add [segments], with lines like Main = { length_mm = 6500, from = "W.toe", ... }.'
        raise Mistake("a network needs segments", remedy, "track", "shape")
    if layout.track.length_mm > MAX_TRACK_MM:
        why = (
            f"the segments add up to {layout.track.length_mm} mm, over the limit of {MAX_TRACK_MM}"
        )
        raise Mistake(why, "Check their lengths. A bare number is mm.", "segments")
    for name, detector in layout.detectors.items():
        if "segment" not in detector.model_fields_set:
            example = quote(next(iter(layout.segments)))
            remedy = f"Add the one that it lies on, as in segment = {example}."
            why = "on a network, a detector needs a segment"
            raise Mistake(why, remedy, "detectors", name, "segment")


def _ends(layout: Tables) -> Iterator[tuple[Key, str]]:
    """Each end of a segment that is no buffer, and what it joins."""
    for name, segment in layout.segments.items():
        for side, end in segment.ends.items():
            if end != BUFFER:
                yield ("segments", name, side), end


def _ends_exist(layout: Tables) -> None:
    kinds = (("segment", layout.segments, SEGMENT_ENDS), ("turnout", layout.turnouts, TURNOUT_ENDS))
    for key, end in _ends(layout):
        owner, _, side = end.rpartition(".")
        (what, names, _), (other, others, sides) = kinds if side in SEGMENT_ENDS else kinds[::-1]
        if owner in others and owner not in names:
            remedy = f"Write {' or '.join(quote(f'{owner}.{each}') for each in sides)}."
            raise Mistake(f"{owner} is a {other}, which has no end called {side}", remedy, *key)
        require_known(owner, what, names, *key)


def _turnout_ends_used_once(layout: Tables) -> None:
    named = {end for _, end in _ends(layout)}
    all_ends = [(name, f"{name}.{side}") for name in layout.turnouts for side in TURNOUT_ENDS]
    loose = {end: name for name, end in all_ends if end not in named}
    users: dict[str, Key] = {}
    for key, end in _ends(layout):
        owner, _, side = end.rpartition(".")
        if side in TURNOUT_ENDS and users.setdefault(end, key) != key:
            free = [each for each in loose if loose[each] == owner] or list(loose)
            hint = f" Nothing joins {free[0]} yet." if free else ""
            why = f"{end} is used twice: also by {spell(users[end])}"
            raise Mistake(why, f"Join one segment to each end of a turnout.{hint}", *key)
    for end, name in loose.items():
        remedy = (
            f"Write {quote(end)} as the from or the to of the segment that lies there. "
            f'A siding that no train uses is a segment too, whose other end is "{BUFFER}".'
        )
        raise Mistake(f"no segment joins {end}", remedy, "turnouts", name)


def _segments_join_both_ways(layout: Tables) -> None:
    for key, end in _ends(layout):
        owner, _, side = end.rpartition(".")
        if side not in SEGMENT_ENDS:
            continue
        own, answer = f"{key[1]}.{key[2]}", layout.segments[owner].ends[side]
        if end == own:
            remedy = f'Name what it meets, or write "{BUFFER}". In a ring, from joins to.'
            raise Mistake("an end cannot join itself", remedy, *key)
        if answer != own:
            other = spell(("segments", owner, side))
            why = f"this joins {end} one way only: {other} is {quote(answer)}"
            remedy = f"Make {other} {quote(own)}, or correct this end. A fork needs a turnout."
            raise Mistake(why, remedy, *key)


def _no_segment_is_adrift(layout: Tables) -> None:
    """Between two buffers, a segment is a line of its own only if some train is meant for it."""
    used = {word for train in layout.trains.values() for word in train.route}
    for name, segment in layout.segments.items():
        if set(segment.ends.values()) == {BUFFER} and name not in used and len(layout.segments) > 1:
            remedy = "Join one of its ends to the rest, give it a train of its own, or remove it."
            why = "this segment joins nothing, and no route runs over it"
            raise Mistake(why, remedy, "segments", name)


def _crossings(layout: Tables) -> None:
    for name, each in layout.crossings.items():
        for side, segment, at_mm in (("a", each.a, each.a_mm), ("b", each.b, each.b_mm)):
            require_known(segment, "segment", layout.segments, "crossings", name, side)
            require_on_segment(layout, segment, at_mm, "crossings", name, f"{side}_mm")
        if each.a == each.b and abs(each.a_mm - each.b_mm) <= 2 * each.clear_mm:
            why = f"{each.a} cannot cross itself within {abs(each.a_mm - each.b_mm)} mm"
            remedy = "Give the crossing's place on each of the two tracks that meet there."
            raise Mistake(why, remedy, "crossings", name, "b_mm")


def _plan(layout: Tables) -> None:
    ends = [f"{name}.{side}" for name in layout.segments for side in SEGMENT_ENDS]
    points = [*layout.turnouts, *layout.crossings, *layout.detectors, *ends]
    for name in layout.plan:
        if name in layout.segments and name not in points:
            remedy = f"Pin {quote(f'{name}.from')}, {quote(f'{name}.to')}, or a detector on it."
            raise Mistake(f"{name} is a segment, not a point", remedy, "plan", name)
        require_known(name, "turnout, crossing, detector or segment end", points, "plan", name)
