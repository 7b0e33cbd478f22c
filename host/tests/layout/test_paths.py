"""From the words of a route to its legs, marks and passages."""

import json
import random
import tomllib
from itertools import pairwise

import pytest

from macc.errors import InputError
from macc.files.schema import validate
from macc.layout.compile.description import layout_text
from macc.layout.file.described import network_of
from macc.layout.file.model import Layout
from macc.layout.file.network import Site
from macc.layout.path import Passage, paths_of
from macc.layout.read import parse_layout

SHELF = {"S": ("end", "end")}
RING = {"S": ("S.to", "S.from")}
PAIR = {"A": ("B.to", "B.from"), "B": ("A.to", "A.from")}
NOSE_TO_NOSE = {"A": ("B.from", "B.to"), "B": ("A.from", "A.to")}
LINE = {"A": ("end", "B.from"), "B": ("A.to", "end")}
BALLOON = {"M": ("end", "W.toe"), "L": ("W.thrown", "W.closed")}
DOG_BONE = BALLOON | {"M": ("E.toe", "W.toe"), "K": ("E.closed", "E.thrown")}
WYE = {"A": ("end", "P.toe"), "B": ("end", "Q.toe"), "C": ("end", "R.toe")}
WYE |= {"F": ("P.closed", "Q.thrown"), "G": ("Q.closed", "R.thrown"), "H": ("R.closed", "P.thrown")}


@pytest.fixture(scope="module")
def path_on(example):
    """One train's path on segments of 1 m. Segment A has magnets A1 at 300 and A2 at 700 mm."""
    tram = tomllib.loads(example("tram"))
    chips = {
        f"X{n}": {"chip": "pcf8575", "sda": "GP4", "scl": "GP5", "address": 0x20 + n}
        for n in range(3)
    }

    def build(ends, route, heading="up", detectors=None):
        words = route.replace("<", "reverse").split()
        first = next(word for word in words if word != "reverse")
        places = {f"{s}{n}": {"segment": s, "at_mm": 400 * n - 100} for s in ends for n in (1, 2)}
        places |= detectors or {}
        turnouts = sorted({end[:-4] for pair in ends.values() for end in pair if ".toe" in end})
        train = {"route": words, "heading": heading, "pickups_mm": [0, 99]}
        data = tram | {
            "expanders": chips,
            "segments": {s: {"length_mm": 1000, "from": a, "to": b} for s, (a, b) in ends.items()},
            "turnouts": {n: {"accessory": 1, "throw_s": 1, "clear_mm": 99} for n in turnouts},
            "detectors": {
                name: place | {"a": f"X{n // 16}.P{n % 16}"}
                for n, (name, place) in enumerate(places.items())
            },
            "trains": {
                "Red": tram["trains"]["Red"] | train | {"start": first + "12"[heading == "down"]}
            },
        }
        layout = validate(data, Layout, "", "layout")
        assert network_of(json.loads(layout_text(layout))) == layout.network
        return paths_of(layout.network)["Red"]

    return build


def spelt(route):
    """Such as "A+ *B+ | B- A-", where the star is at the start."""
    legs = [[f"{run.segment}{'+' if run.up else '-'}" for run in leg] for leg in route.legs]
    legs[0][route.start] = f"*{legs[0][route.start]}"
    return " | ".join(" ".join(leg) for leg in legs)


@pytest.mark.parametrize(
    ("ends", "route", "heading", "legs"),
    [
        (RING, "S", "up", "*S+"),
        (RING, "S", "down", "*S-"),
        (RING, "S S", "up", "*S+ S+"),
        (RING, "S <", "up", "*S+ | S-"),
        (SHELF, "S <", "up", "*S+ | S-"),
        (SHELF, "S < <", "down", "*S- | S+"),
        (SHELF, "S < S <", "up", "*S+ | S-"),
        (SHELF, "< S < S", "up", "*S+ | S-"),
        (PAIR, "A B", "up", "*A+ B+"),
        (PAIR, "B A", "down", "*B- A-"),
        (NOSE_TO_NOSE, "A B", "up", "*A+ B-"),
        (LINE, "A B < A <", "up", "*A+ B+ | B- A-"),
        (LINE, "A B < B A <", "up", "*A+ B+ | B- A-"),
        (LINE, "< A B < A", "up", "*A+ B+ | B- A-"),
        (LINE, "B < A <", "up", "A+ *B+ | B- A-"),
        (LINE, "A < B <", "down", "B- *A- | A+ B+"),
        (LINE, "A B < < < A <", "up", "*A+ B+ | B- | B+ | B- A-"),
        (BALLOON, "M L M <", "up", "*M+ L+ M- | M+ L+ M-"),
        (BALLOON, "L M <", "up", "M+ *L+ M- | M+ L+ M-"),
        (BALLOON, "M < L", "down", "M+ L+ *M- | M+ L+ M-"),
        (BALLOON, "M L < M <", "up", "*M+ L+ | L- M-"),
        (DOG_BONE, "M L M K", "up", "*M+ L+ M- K+"),
        (WYE, "A F B < G C < H A <", "up", " | ".join(["A+ F+ B- | B+ G+ C- | C+ H+ A-"] * 2)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_route_becomes_whole_legs(path_on, ends, route, heading, legs):
    assert spelt(path_on(ends, route, heading).route) == (legs if "*" in legs else f"*{legs}")


def test_a_return_loop_is_never_run_down(path_on):
    with pytest.raises(InputError, match=r'does not close(.|\n)*heading = "up"'):
        path_on(BALLOON, "L M <", "down")


def test_the_first_mark_counts_from_the_start_and_not_from_the_leg(example):
    path = paths_of(parse_layout(example("tram")).network)["Red"]
    ways = [("E1", None), ("E1", False), ("W4", None), ("W4", True), ("S2", None)]
    at_mm = [path.marks[path.first_mark_at(*way)].at_mm for way in ways]
    assert at_mm == [4780, 9020, 11_680, 2120, 10_100]
    with pytest.raises(ValueError, match="does not pass S2 heading up"):
        path.first_mark_at("S2", True)
    assert path.reversals_mm == [6900, 13_800]
    assert path.passages == [
        Passage("W", 2600, thrown=False, facing=True, leg=0),
        Passage("E", 4300, thrown=False, facing=False, leg=0),
        Passage("E", 9500, thrown=True, facing=True, leg=1),
        Passage("W", 11_200, thrown=True, facing=False, leg=1),
    ]
    assert path.opposite(path.first_mark_at("E1")) == path.first_mark_at("E1", False)
    assert path.opposite(path.first_mark_at("W4")) == path.first_mark_at("W4", True)
    assert path.opposite(path.first_mark_at("N1")) is None


def test_the_opposite_mark_is_the_one_that_retraces_the_way(path_on):
    path = path_on(RING, "S S < S S <")
    assert [path.opposite(n) for n in range(8)] == [7, 6, 5, 4, 3, 2, 1, 0]
    path = path_on(DOG_BONE, "M L M K")
    assert {path.opposite(n) for n in range(len(path.marks))} == {None}


def current(segment, at_mm, to_mm, *also):
    return {"kind": "current", "segment": segment, "at_mm": at_mm, "to_mm": to_mm, "also": [*also]}


def meetings(path, detector):
    marks = (path.marks[n] for n in path.marks_at(detector))
    return [(mark.at_mm, mark.span_mm, mark.stretch.run.segment, mark.up) for mark in marks]


def test_a_current_detector_has_a_mark_for_each_unbroken_run(path_on):
    block = current("M", 800, 1000, ["L", 0, 100], ["L", 850, 1000], ["L", 400, 500])
    path = path_on(BALLOON, "M L M <", detectors={"C": block})
    one_way = [(800, 300, "M", True), (1400, 100, "L", True), (1850, 350, "L", False)]
    assert meetings(path, "C") == one_way + [(3000 + at_mm, *rest) for at_mm, *rest in one_way]
    assert path.opposite(path.first_mark_at("C", False)) == path.marks_at("C")[3]


def test_a_run_goes_on_over_the_end_of_a_lap_and_not_over_a_reversal(path_on):
    block = {"C": current("A", 0, 200, ["B", 900, 1000])}
    path = path_on(PAIR, "A B A B", detectors=block)
    assert meetings(path, "C") == [(3900, 300, "B", True), (1900, 300, "B", True)]
    path = path_on(SHELF, "S <", detectors={"C": current("S", 800, 1000)})
    assert meetings(path, "C") == [(800, 200, "S", True), (1000, 200, "S", False)]


def test_places_on_the_path_and_on_the_track(path_on):
    path = path_on(NOSE_TO_NOSE, "A B")
    places = [("A", 0, True), ("B", 1000, False), ("B", 100, False), ("B", 100, False)]
    assert [path.place(at_mm) for at_mm in (2000, 1000, 1900, -100)] == places
    over_the_join = [Site("B", 0, 100), Site("A", 0, 250)]
    assert path.covers(-100, 250) == path.covers(1900, 250) == over_the_join
    assert path.spans(over_the_join) == [(1900, 2250)]
    assert path.spans([Site("A", 500, 500), Site("B", 0, 999)]) == [(500, 1000), (1001, 2000)]
    assert path.covers(300, 300) == path.spans([]) == []


def random_ends(rng):
    """Segments whose ends are dealt out at random, to turnouts, each other and buffers."""
    turnouts = rng.randint(0, 4)
    names = [f"S{letter}" for letter in "abcdefghi"[: rng.randint(3 * turnouts // 2 + 1, 9)]]
    free = [f"{name}.{side}" for name in names for side in ("from", "to")]
    rng.shuffle(free)
    sides = ("toe", "closed", "thrown")
    joins = {free.pop(): f"T{n}.{side}" for n in range(turnouts) for side in sides}
    while free:
        one = free.pop()
        if free and (
            rng.random() < 0.7 or joins.get(f"{one[:2]}.from", joins.get(f"{one[:2]}.to")) == "end"
        ):
            other = free.pop()
            joins |= {one: other, other: one}
        else:
            joins[one] = "end"
    return {name: (joins[f"{name}.from"], joins[f"{name}.to"]) for name in names}


def ways_on(ends, segment, up):
    """From the file's own words, so that this shares nothing with `Network.onward`."""
    owner, _, side = ends[segment][up].partition(".")
    if side in ("from", "to"):
        return [(owner, side == "from")]
    legs = {"": [], "toe": ["closed", "thrown"]}.get(side, ["toe"])
    wanted = [f"{owner}.{leg}" for leg in legs]
    ways = [(s, not to) for s, pair in ends.items() for to in (0, 1) if pair[to] in wanted]
    return [way for way in ways if way[1] or (way[0], True) not in ways]


def random_round(rng, ends):
    """The words of a route, and the runs that they mean; or nothing if the walk does not close."""
    runs = [(rng.choice(list(ends)), rng.random() < 0.5)]
    words = [runs[0][0]]
    for _ in range(12):
        segment, up = runs[-1]
        if (ways := ways_on(ends, segment, up)) and rng.random() < 0.85:
            runs.append(rng.choice(ways))
            words += [segment] * (words[-1] == "<" and runs[-1][0] == segment) + [runs[-1][0]]
        else:
            runs.append((segment, not up))
            words += ["<", segment] if rng.random() < 0.5 else ["<"]
        if runs[-1] == runs[0]:
            return words[: -1 if words[-1] != "<" else None], runs[:-1]
    return None


def test_any_round_of_any_network_is_read_as_it_was_driven(path_on):
    rng, shapes = random.Random(1), set()
    for _ in range(250):
        ends = random_ends(rng)
        if ("end", "end") in ends.values() or not (driven := random_round(rng, ends)):
            continue
        words, runs = driven
        path = path_on(ends, " ".join(words), "up" if runs[0][1] else "down")
        rounds, start = 1 + words.count("<") % 2, path.route.start
        read = [stretch.run for stretch in path.stretches]
        assert read[start:] + read[:start] == runs * rounds, (ends, words)
        assert len(path.route.legs) == max(1, rounds * words.count("<"))
        shapes.add((rounds, len(path.route.legs) > 1, bool(path.passages), start > 0))
        for mark in path.marks:
            site = path.network.detectors[mark.detector]
            assert path.place(mark.at_mm) == (site.segment, site.at_mm, mark.up)
        passages = {each.at_mm: each for each in path.passages}
        for before, after in pairwise([*path.stretches, path.stretches[0]]):
            passage = passages.get(before.to_mm)
            thrown = [passage.turnout] if passage and passage.thrown else []
            if before.leg == after.leg:
                assert path.network.joins_when(thrown)[before.run] == after.run
                assert (passage is None) == (before.run in path.network.joins)
    assert len(shapes) >= 7
