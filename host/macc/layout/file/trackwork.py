"""What a layout file says of a network's segments, turnouts and crossings, and of its drawing."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from macc.files.schema import Mistake, Table, number, show, whole
from macc.layout.file.network import BUFFER, SEGMENT_ENDS, TURNOUT_ENDS, Drive
from macc.layout.file.pins import STATION, Pin
from macc.layout.file.units import as_length_mm, length
from macc.layout.file.values import MAX_TRACK_MM, Name, Place, under

MAX_ACCESSORY = 2044  # the last linear DCC address
MAX_STATION_ID = 32767
MAX_THROW_S = 60

_LEAST_SURE_MM = 30  # a smaller place on the plan that has decimals is probably not in mm
_END_LIKE = (
    'Write a turnout\'s "W.toe", "W.closed" or "W.thrown"; a segment\'s "Main.from" or "Main.to"; '
    f'or "{BUFFER}" for a buffer.'
)


def _end(value: object) -> str:
    """Spelt one way, so that ends can be compared as text."""
    if isinstance(value, str):
        owner, dot, side = (part.strip() for part in value.rpartition("."))
        if not dot and side.lower() == BUFFER:
            return BUFFER
        if owner and side.lower() in (*SEGMENT_ENDS, *TURNOUT_ENDS):
            return f"{owner}.{side.lower()}"
    raise Mistake(f"{show(value)} is not an end of a turnout or a segment", _END_LIKE)


def _point(value: object) -> tuple[int, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        remedy = "Write [x, y]: mm to the right of the drawing's corner, and mm down from it."
        raise Mistake("this is not a point", remedy)
    point = []
    for index, each in enumerate(value):
        with under(index):
            if isinstance(each, float) and abs(each) < _LEAST_SURE_MM and not each.is_integer():
                remedy = f'Did you mean metres or feet? Then write "{each:g} m" or "{each:g} ft".'
                raise Mistake(f"{each:g} is not a whole number of mm", remedy)
            point.append(as_length_mm(each, -MAX_TRACK_MM, MAX_TRACK_MM))
    return point[0], point[1]


def _undotted(plan: object) -> object:
    """Without quotes, TOML makes `Main.from = [0, 0]` a key of a table Main."""
    if not isinstance(plan, dict):
        return plan
    points: dict[str, object] = {}
    for name, value in plan.items():
        sides = value if isinstance(value, dict) and value else {"": value}
        for side, point in sides.items():
            key = f"{name}.{side}" if side else name
            if key in points:
                raise Mistake("this point is given twice", "Remove one of the two.", key)
            points[key] = point
    return points


End = Annotated[str, BeforeValidator(_end)]
Clearance = Annotated[int, length(10, 5000)]
Point = Annotated[tuple[int, int], BeforeValidator(_point)]
Plan = Annotated[dict[str, Point], BeforeValidator(_undotted)]


class Segment(Table):
    length_mm: Annotated[int, length(1, MAX_TRACK_MM)]
    from_: End = Field("", alias="from")
    to: End = ""

    @property
    def ends(self) -> dict[str, str]:
        """What each of its own two ends joins."""
        return {"from": self.from_, "to": self.to}

    @model_validator(mode="after")
    def _both_ends_given(self) -> Self:
        for side, end in self.ends.items():
            if not end:
                raise Mistake("this end joins nothing", f"Add {side}. {_END_LIKE}", side)
        return self


class Turnout(Table):
    accessory: Annotated[int, whole(1, MAX_ACCESSORY)] | None = None
    station_id: Annotated[int, whole(0, MAX_STATION_ID)] | None = None
    inverted: StrictBool = False
    throw_s: Annotated[float, number(0, MAX_THROW_S)]
    clear_mm: Clearance
    contact: Pin | None = None

    @model_validator(mode="after")
    def _can_be_driven_and_read(self) -> Self:
        choice = "accessory, for a DCC address, or station_id, for a turnout that the station knows"
        if self.accessory is None and self.station_id is None:
            raise Mistake("nothing drives this turnout", f"Add {choice}.")
        if self.accessory is not None and self.station_id is not None:
            raise Mistake("this turnout has two drives", f"Keep either {choice}.", "station_id")
        if self.contact and self.contact.source == STATION:
            remedy = "Wire it to one of the Pico's pins, or to an expander."
            raise Mistake("a contact cannot be read through the station", remedy, "contact")
        return self


class Crossing(Table):
    a: Name
    a_mm: Place
    b: Name
    b_mm: Place
    clear_mm: Clearance


def drives_of(turnouts: Mapping[str, Turnout]) -> list[Drive]:
    """In order of first use. Turnouts with the same address share one."""
    moved: dict[tuple[int | None, int | None], list[str]] = {}
    for name, turnout in turnouts.items():
        moved.setdefault((turnout.accessory, turnout.station_id), []).append(name)
    return [
        Drive(*address, max(turnouts[name].throw_s for name in names), tuple(names))
        for address, names in moved.items()
    ]
