"""What a layout file says of a detector."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from macc.files.schema import Mistake, Table, as_whole, one_of, show
from macc.layout.file.network import MAIN, Site
from macc.layout.file.pins import Pin
from macc.layout.file.units import as_length_mm, length
from macc.layout.file.values import MAX_TRACK_MM, Name, Place, under

MAX_DELAY_MS = 10_000
MAX_FURTHER_STRETCHES = 16
USUAL_OFF_MS = 50  # this suits a rough railway

_USUAL_DELAYS_MS = {
    "beam": {"on_ms": 0, "off_ms": USUAL_OFF_MS},
    "current": {"on_ms": 250, "off_ms": 3500},
    "magnet": {"on_ms": 0, "off_ms": USUAL_OFF_MS},
}
_KEYS_OF_ONE_KIND = {"b": "beam", "b_offset_mm": "beam", "to_mm": "current", "also": "current"}
_ALSO_LIKE = 'Write each stretch as [segment, from, to], as in also = [["Lead", 0, 300]].'


def _kind(value: object) -> str:
    if isinstance(value, str) and value.strip().lower() in _USUAL_DELAYS_MS:
        return value.strip().lower()
    raise Mistake(
        f"{show(value)} is not a kind of detector",
        'Write "beam" for light or infrared, "current" for a block detector, '
        'or "magnet" for a reed or Hall switch.',
    )


def _delay_ms(value: object) -> int:
    if isinstance(value, float) and 0 < value < MAX_DELAY_MS / 1000 and not value.is_integer():
        why = f"{value} is not a whole number of milliseconds"
        raise Mistake(why, f"Did you mean seconds? Then write {round(value * 1000)}.")
    return as_whole(value, 0, MAX_DELAY_MS)


def _further_stretch(value: object) -> tuple[object, int, int]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise Mistake("this is not a stretch of track", _ALSO_LIKE)
    with under(1):
        from_mm = as_length_mm(value[1], 0, MAX_TRACK_MM)
    with under(2):
        to_mm = as_length_mm(value[2], 0, MAX_TRACK_MM)
    if to_mm <= from_mm:
        why = f"it ends at {to_mm} mm, which is not beyond its beginning at {from_mm} mm"
        raise Mistake(why, "Give the lower place first, and measure both from the segment's from.")
    return value[0], from_mm, to_mm


Kind = Annotated[Literal["beam", "current", "magnet"], BeforeValidator(_kind)]
Level = Annotated[Literal["high", "low"], one_of("high", "low")]
Offset = Annotated[int, length(10, 120)]
Delay = Annotated[int, BeforeValidator(_delay_ms)]
FurtherStretch = Annotated[tuple[Name, int, int], BeforeValidator(_further_stretch)]


class DetectorDefaults(Table):
    kind: Kind = "beam"
    occupied: Level = "high"
    b_offset_mm: Offset = 40
    on_ms: Delay | None = None  # left to each detector's kind
    off_ms: Delay | None = None

    def fill(self, table: Mapping[str, object]) -> dict[str, object]:
        """A detector's own keys, and those that it leaves to this table or to its kind."""
        with under("kind"):
            kind = _kind(table.get("kind", self.kind))
        given = self.model_dump(exclude_none=True)
        if kind != "beam":
            del given["b_offset_mm"]
        if kind != self.kind and "kind" in self.model_fields_set:
            given |= _USUAL_DELAYS_MS[kind]  # those that are given belong to other hardware
        return {**_USUAL_DELAYS_MS[kind], **given, **table}


class Detector(Table):
    kind: Kind = "beam"
    occupied: Level = "high"
    b_offset_mm: Offset = 40
    on_ms: Delay = 0
    off_ms: Delay = USUAL_OFF_MS
    segment: Name = MAIN
    at_mm: Place
    to_mm: Place | None = None
    also: list[FurtherStretch] = Field(default_factory=list)
    a: Pin
    b: Pin | None = None

    @property
    def channels(self) -> dict[str, Pin]:
        return {"a": self.a, "b": self.b} if self.b else {"a": self.a}

    @property
    def span_mm(self) -> int:
        """From its first channel to its last."""
        return self.b_offset_mm if self.b else 0

    @property
    def site(self) -> Site:
        """As written, so with a negative span if it runs on past a loop's zero."""
        span_mm = self.span_mm if self.to_mm is None else self.to_mm - self.at_mm
        return Site(self.segment, self.at_mm, span_mm)

    @model_validator(mode="after")
    def _keys_suit_its_kind(self) -> Self:
        for key, kind in _KEYS_OF_ONE_KIND.items():
            if key in self.model_fields_set and kind != self.kind:
                why = f"only a {kind} detector has {key}, and this is a {self.kind} detector"
                raise Mistake(why, f'Remove {key}, or write kind = "{kind}".', key)
        if self.kind == "current" and self.to_mm is None:
            remedy = "Add to_mm: the place of the far rail gap, measured as at_mm is."
            raise Mistake("a current detector needs to_mm", remedy, "to_mm")
        if self.to_mm == self.at_mm:
            remedy = "Give the places of the two rail gaps as at_mm and to_mm."
            raise Mistake(f"it watches no track: at_mm is {self.at_mm} too", remedy, "to_mm")
        if len(self.also) > MAX_FURTHER_STRETCHES:
            why = f"it has {len(self.also)} stretches, over the limit of {MAX_FURTHER_STRETCHES}"
            raise Mistake(why, "Share them between two detectors.", "also")
        return self
