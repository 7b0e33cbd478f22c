"""Whether each detector has a place of its own on the track."""

from collections.abc import Iterator
from itertools import pairwise

from macc.files.schema import Mistake
from macc.files.toml import Key
from macc.layout.file.detectors import Detector
from macc.layout.file.joins import require_on_segment
from macc.layout.file.network import Site, sites_of
from macc.layout.file.slips import inches_hint
from macc.layout.file.tables import Tables
from macc.layout.file.values import require_known, under

B_MARGIN_MM = 20  # a train must cover both channels at once, and b must lie within its block


def check_places(layout: Tables) -> None:
    for name, detector in layout.detectors.items():
        with under("detectors", name):
            (_on_its_segments if layout.segments else _on_the_track)(layout, detector)
            _ends_beyond_its_beginning(layout, detector)
    _places_differ(layout)
    _stretches_do_not_overlap(layout)
    _b_offsets(layout)


def _on_the_track(layout: Tables, detector: Detector) -> None:
    length_mm = layout.track.length_mm
    places = (
        ("at_mm", detector.at_mm, length_mm - layout.loop),
        ("to_mm", detector.to_mm, length_mm),
    )
    for key, at_mm, most_mm in places:
        if at_mm is not None and at_mm > most_mm:
            why = f"{at_mm} is not within the track's length of {length_mm} mm"
            remedy = "Measure from 0 at one point of the track, or correct track.length_mm."
            raise Mistake(why, remedy, key)


def _on_its_segments(layout: Tables, detector: Detector) -> None:
    require_known(detector.segment, "segment", layout.segments, "segment")
    require_on_segment(layout, detector.segment, detector.at_mm, "at_mm")
    require_on_segment(layout, detector.segment, detector.to_mm or 0, "to_mm")
    for index, (segment, _, to_mm) in enumerate(detector.also):
        require_known(segment, "segment", layout.segments, "also", index)
        require_on_segment(layout, segment, to_mm, "also", index)
    if (over_mm := detector.site.to_mm - layout.segments[detector.segment].length_mm) > 0:
        why = f"beam b would lie {over_mm} mm beyond the end of {detector.segment}"
        raise Mistake(why, "Mount both beams on one segment. b is at the higher place.", "at_mm")


def _ends_beyond_its_beginning(layout: Tables, detector: Detector) -> None:
    if detector.site.span_mm < 0 and not layout.loop:
        why = f"{detector.to_mm} is below at_mm, which is {detector.at_mm}"
        remedy = "Give the lower rail gap as at_mm. to_mm is the other one's place, not a length."
        also = " List track beyond the segment's end under also." if layout.segments else ""
        raise Mistake(why, remedy + also, "to_mm")


def _places_differ(layout: Tables) -> None:
    for (before, one), (name, other) in pairwise(layout.detectors.items()):
        if (one.segment, one.at_mm) == (other.segment, other.at_mm):
            why = f"{before} is at {one.at_mm} mm too"
            raise Mistake(why, "Give each detector its own place.", "detectors", name, "at_mm")


def _watched_rails(layout: Tables) -> Iterator[tuple[Site, str, Key]]:
    for name, detector in layout.detectors.items():
        if detector.kind == "current":
            sites = sites_of(detector.site, detector.also, layout.track.length_mm)
            for index, site in enumerate(sites):
                yield site, name, ("also", index - 1) if index and detector.also else ("to_mm",)


def _stretches_do_not_overlap(layout: Tables) -> None:
    rails = sorted(_watched_rails(layout), key=lambda each: each[0])
    for lower, upper in pairwise(rails):
        segment, from_mm, to_mm = upper[0].segment, upper[0].at_mm, lower[0].to_mm
        if lower[0].segment == segment and from_mm < to_mm:
            (_, name, key), (_, other, _) = (upper, lower) if "also" in upper[2] else (lower, upper)
            where = f" of {segment}" if layout.segments else ""
            shared = f"from {from_mm} to {min(to_mm, upper[0].to_mm)} mm{where}"
            why = f"{other} already watches the rails {shared}"
            remedy = (
                "End one stretch where the next begins, at the rail gap. to_mm is not a length."
            )
            raise Mistake(why, remedy, "detectors", name, *key)


def _b_offsets(layout: Tables) -> None:
    shortest = min(layout.trains, key=lambda name: layout.trains[name].seen_length_mm)
    train, blocks = layout.trains[shortest], layout.blocks
    seen = f"the seen_mm of train {shortest}" if any(train.unseen_mm) else f"train {shortest}"
    last_on = {detector.segment: name for name, detector in layout.detectors.items()}
    for name, detector in layout.detectors.items():
        bounds = [(seen, train.seen_length_mm, inches_hint(train.length_mm, layout.scale))]
        if layout.loop or name != last_on[detector.segment]:
            bounds.append((f"block {name}", blocks[name], ""))
        for what, length_mm, hint in bounds:
            if detector.b and detector.b_offset_mm > length_mm - B_MARGIN_MM:
                why = f"{detector.b_offset_mm} is too much for {what}, which is {length_mm} mm long"
                remedy = f"Mount b nearer to a: at least {B_MARGIN_MM} mm less than that length."
                raise Mistake(why, f"{remedy} {hint}".strip(), "detectors", name, "b_offset_mm")
