"""Whether each train can work its route: be seen, start, and call at its stops."""

from collections.abc import Iterator
from itertools import pairwise

from macc.files.schema import Mistake
from macc.layout.file.marks import Mark, marks_along, marks_from_start, stretches_of
from macc.layout.file.network import Network, Route
from macc.layout.file.routes import way
from macc.layout.file.tables import Stop, Tables
from macc.layout.file.trains import SEEN_KEYS, Train
from macc.layout.file.values import MAX_TRACK_MM, require_known, under

MAX_ROUTE_WORDS = 256
MAX_MARKS = 256  # so that a byte can number them. A line with every detector has this many.
MAX_LAP_MM = 2 * MAX_TRACK_MM  # the longest line, there and back

_SEEN_REMEDIES = {
    "current": "Add pickups_mm = [first, last]: its wheels that draw current, back from its front.",
    "magnet": "Add magnet_mm: how far its magnet is behind its front.",
}


class _Course:
    """The detectors that a route meets."""

    def __init__(self, network: Network, route: Route) -> None:
        stretches = stretches_of(network, route)
        self.start = stretches[route.start]
        self.lap_mm = stretches[-1].to_mm
        self.marks = marks_along(network, stretches)
        self.legs = [[m for m in self.marks if m.leg == leg] for leg in range(len(route.legs))]
        self.runs = route.legs

    def meetings(self, detector: str, up: bool | None = None) -> list[Mark]:
        return [self.marks[n] for n in marks_from_start(self.marks, self.start, detector, up)]

    def neighbours(self) -> Iterator[tuple[Mark, Mark, int]]:
        """Each mark, the next one before a reversal, and the distance between them."""
        for marks in self.legs:
            yield from ((a, b, b.at_mm - a.at_mm) for a, b in pairwise(marks))
        if len(self.legs) == 1:
            first, last = self.marks[0], self.marks[-1]
            yield last, first, first.at_mm + self.lap_mm - last.at_mm

    def passings(self, detector: str, up: bool) -> list[tuple[str, int]]:
        """For each time that a train runs past a detector: the next, and how far on it is."""
        return [
            (following.detector, gap_mm)
            for mark, following, gap_mm in self.neighbours()
            if (mark.detector, mark.up) == (detector, up)
        ]


def check_workings(layout: Tables) -> None:
    """A stop that names no trains is given those that pass it."""
    _routes_are_given(layout)
    routes = layout.network.routes
    by_route = {route: _Course(layout.network, route) for route in set(routes.values())}
    courses = {name: by_route[route] for name, route in routes.items()}
    for name, train in layout.trains.items():
        with under("trains", name):
            _can_be_seen(layout, train)
            _route_fits(courses[name])
            _start(layout, train, courses[name])
        _met_one_at_a_time(name, courses[name])
    _trains_differ(layout)
    for name in layout.limits:
        with under("limits", name):
            _names_a_block(layout, name)
    for name, stop in layout.stops.items():
        with under("stops", name):
            trains = _trains_that_call(layout, stop, courses)
        layout.stops[name] = stop.model_copy(update={"trains": trains})
    _one_stop_in_a_block(layout)


def _routes_are_given(layout: Tables) -> None:
    for name, train in layout.trains.items():
        if layout.segments and not train.route:
            remedy = 'Add the segments that it runs over, in order, as in route = ["Main", "Loop"].'
            raise Mistake("on a network, a train needs a route", remedy, "trains", name, "route")
        if len(train.route) > MAX_ROUTE_WORDS:
            why = f"the route has {len(train.route)} entries, over the limit of {MAX_ROUTE_WORDS}"
            raise Mistake(why, "Write one round: it repeats by itself.", "trains", name, "route")


def _can_be_seen(layout: Tables, train: Train) -> None:
    """By the detectors off its route too, since a faulty turnout may send it there."""
    for name, detector in layout.detectors.items():
        key = SEEN_KEYS[detector.kind]
        if detector.kind in _SEEN_REMEDIES and getattr(train, key) is None:
            why = f"every train needs {key}, because {name} is a {detector.kind} detector"
            raise Mistake(why, _SEEN_REMEDIES[detector.kind], key)


def _route_fits(course: _Course) -> None:
    shorten = "Shorten the route. One with an odd number of reversals counts twice."
    if (count := len(course.marks)) > MAX_MARKS:
        why = f"a lap passes {count} detectors, over the limit of {MAX_MARKS}"
        raise Mistake(why, shorten, "route")
    if course.lap_mm > MAX_LAP_MM:
        why = f"a lap is {course.lap_mm} mm long, over the limit of {MAX_LAP_MM}"
        raise Mistake(why, shorten, "route")
    for runs, marks in zip(course.runs, course.legs, strict=True):
        if len(marks) < 2:
            where = "between two reversals" if len(course.legs) > 1 else "in a lap"
            met = f"only {marks[0].detector}" if marks else "no detector"
            segments = " or ".join(dict.fromkeys(run.segment for run in runs))
            remedy = f"Add detectors on {segments}. A train runs only from one toward another."
            raise Mistake(f"the train meets {met} {where}", remedy, "route")


def _met_one_at_a_time(train: str, course: _Course) -> None:
    for mark, following, gap_mm in course.neighbours():
        if gap_mm == 0:
            why = f"{train} meets this detector and {mark.detector} at the same place"
            raise Mistake(why, "Give each its own place.", "detectors", following.detector, "at_mm")


def _names_a_block(layout: Tables, name: str) -> None:
    require_known(name, "detector", layout.detectors)
    if name not in layout.blocks:
        why = f"{name} is the last detector of the line, which no train passes"
        raise Mistake(why, "Choose an earlier detector.")


def _start(layout: Tables, train: Train, course: _Course) -> None:
    with under("start"):
        _names_a_block(layout, train.start)
        first, segment = course.start.run.segment, layout.detectors[train.start].segment
        if segment != first:
            why = f"{train.start} is on {segment}, and the route begins on {first}"
            remedy = f"Start at a detector on {first}, or begin the route where the train starts."
            raise Mistake(why, remedy)
        if len(course.legs) > 1 and course.meetings(train.start)[0] == course.legs[0][-1]:
            why = f"{train.start} is the last detector before it turns back, which it never passes"
            raise Mistake(why, "Choose an earlier detector, or start it heading the other way.")


def _trains_differ(layout: Tables) -> None:
    """On a loop or a line, `macc check` judges the starts, and can name better ones."""
    owners: dict[int, str] = {}
    starters: dict[str, str] = {}
    for name, train in layout.trains.items():
        if (twin := owners.setdefault(train.address, name)) != name:
            why = f"{twin} has address {train.address} too"
            raise Mistake(why, "Give each train its own address.", "trains", name, "address")
        if layout.segments and (twin := starters.setdefault(train.start, name)) != name:
            remedy = "On a network, give each train a start of its own, even a spare one."
            raise Mistake(f"{twin} starts at {train.start} too", remedy, "trains", name, "start")
    if not layout.in_service:
        remedy = "Remove spare from those that stand on the track at the start."
        raise Mistake("every train is spare", remedy, "trains", next(iter(layout.trains)), "spare")


def _trains_that_call(layout: Tables, stop: Stop, courses: dict[str, _Course]) -> list[str]:
    require_known(stop.detector, "detector", layout.detectors, "detector")
    up, named = stop.heading == "up", "trains" in stop.model_fields_set
    passings = {name: course.passings(stop.detector, up) for name, course in courses.items()}
    for name in stop.trains:
        require_known(name, "train", layout.trains, "trains")
    trains = stop.trains if named else [name for name in passings if passings[name]]
    if not any(passings.values()):
        raise _not_passed(stop, "no train runs", list(courses.values()), "detector")
    for name in trains:
        if not passings[name]:
            raise _not_passed(stop, f"{name} never runs", [courses[name]], "trains")
        following, gap_mm = min(passings[name], key=lambda passing: passing[1])
        if stop.past_mm >= gap_mm:
            if up and gap_mm == layout.blocks.get(stop.detector):
                why = f"{stop.past_mm} is not inside block {stop.detector}, of {gap_mm} mm"
            else:
                why = f"{stop.past_mm} is not short of {following}, which is {gap_mm} mm further on"
            raise Mistake(why, "Measure from the last detector before it.", "past_mm")
    return trains


def _not_passed(stop: Stop, who: str, courses: list[_Course], key: str) -> Mistake:
    up = stop.heading == "up"
    why = f"{who} past {stop.detector} heading {stop.heading}"
    if any(course.meetings(stop.detector, up) for course in courses):
        why += ": it is the last detector before a reversal"
        return Mistake(why, "Choose an earlier detector.", key)
    if any(course.passings(stop.detector, not up) for course in courses):
        remedy = f'Write heading = "{way(not up)}", and measure past_mm that way.'
        return Mistake(why, remedy, "heading" if key == "detector" else key)
    return Mistake(why, "Choose a detector on the route of each train that is to call.", key)


def _one_stop_in_a_block(layout: Tables) -> None:
    calls: dict[tuple[str, str, str], str] = {}
    for name, stop in layout.stops.items():
        for train in stop.trains:
            if (other := calls.setdefault((train, stop.detector, stop.heading), name)) != name:
                why = f"{train} already stops at {other}, in the same block"
                raise Mistake(why, "Give a train one stop in a block.", "stops", name, "detector")
