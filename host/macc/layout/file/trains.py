"""What a layout file says of a train."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, StrictBool, ValidationInfo, model_validator

from macc.files.schema import Mistake, Table, as_whole, number, show, whole
from macc.layout.file.slips import refuse_two_addresses
from macc.layout.file.units import as_length_mm, as_speed_mm_s, length, scale_of
from macc.layout.file.values import MAX_SPEED_MM_S, Heading, Name, Speed, require_typable, under

MIN_TRAIN_MM, MAX_TRAIN_MM = 30, 20_000
MAX_ADDRESS = 10239
MAX_MOMENTUM_S = 240  # a CV of 255 gives 228 s
MAX_RUN_ON_S = 60
MAX_START_DELAY_S = 60
MAX_TOLERANCE = 0.5
TOP_STEP = 126

# These defaults suit a rough railway.
USUAL_START_DELAY_S = 3.0
USUAL_TOLERANCE = 0.15

# By kind of detector: the key that says what it sees of a train.
SEEN_KEYS = {"beam": "seen_mm", "current": "pickups_mm", "magnet": "magnet_mm"}

_PAIR_LIKE = "Write [first, last], each measured back from the train's front, as in {}."
_SEEN_LIKE, _PICKUPS_LIKE = _PAIR_LIKE.format([0, 520]), _PAIR_LIKE.format([25, 180])

Profile = list[tuple[int, int]]


def _profile_point(point: object, index: int, scale: str | None) -> tuple[int, int]:
    if not isinstance(point, list | tuple) or len(point) != 2:
        raise Mistake("this is not a pair", "Write [step, mm/s], as in [20, 70].", index)
    try:
        return as_whole(point[0], 0, TOP_STEP), as_speed_mm_s(point[1], 0, MAX_SPEED_MM_S, scale)
    except Mistake as mistake:
        remedy = f"Write [step, mm/s], with steps to {TOP_STEP} and speeds to {MAX_SPEED_MM_S}."
        remedy = mistake.remedy if isinstance(point[1], str) else remedy
        raise Mistake(mistake.why, remedy, index) from None


def _profile(value: object, info: ValidationInfo) -> Profile:
    if not isinstance(value, list):
        raise Mistake(f"{show(value)} is not a profile", "Write [[step, mm/s], [step, mm/s]].")
    given = {_profile_point(point, index, scale_of(info)) for index, point in enumerate(value)}
    points = sorted(given - {(0, 0)})
    for (step, mm_s), (next_step, next_mm_s) in pairwise([(0, 0), *points]):
        if step == next_step:
            why = f"step {step} has two speeds, {mm_s} and {next_mm_s} mm/s"
            raise Mistake(why, "Give each step once. Step 0 is always at rest.")
        if next_mm_s < mm_s:
            why = f"the speed falls from {mm_s} at step {step} to {next_mm_s} at step {next_step}"
            raise Mistake(why, "Measure those steps again: a higher step is never slower.")
    if not points or points[-1][1] == 0:
        raise Mistake("the train never moves", "Give at least its top speed, as in [[126, 500]].")
    return points


def _two_lengths_mm(value: object, remedy: str) -> tuple[int, int]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        what = "this" if isinstance(value, list) else show(value)
        raise Mistake(f"{what} is not a pair of lengths", remedy)
    with under(0):
        first_mm = as_length_mm(value[0], 0, MAX_TRAIN_MM)
    with under(1):
        return first_mm, as_length_mm(value[1], 0, MAX_TRAIN_MM)


def _seen(value: object) -> tuple[int, int] | None:
    if value is None:  # only a model that is made without a file can say so
        return None
    first_mm, last_mm = _two_lengths_mm(value, _SEEN_LIKE)
    if last_mm - first_mm < MIN_TRAIN_MM:
        why = f"from {first_mm} to {last_mm} mm leaves beams less than {MIN_TRAIN_MM} mm to see"
        raise Mistake(why, f'{_SEEN_LIKE} A bare number is mm: write inches as "20 in".')
    return first_mm, last_mm


def _pickups(value: object) -> tuple[int, int] | None:
    if value is None:
        return None
    first_mm, last_mm = _two_lengths_mm(value, _PICKUPS_LIKE)
    if last_mm < first_mm:
        why = f"the last pickup, at {last_mm} mm, is ahead of the first, at {first_mm} mm"
        raise Mistake(why, _PICKUPS_LIKE)
    return first_mm, last_mm


def _address(value: object) -> int:
    refuse_two_addresses(value)
    return as_whole(value, 1, MAX_ADDRESS)


Momentum = Annotated[float, number(0, MAX_MOMENTUM_S)]
Function = Annotated[int, whole(0, 28)]


class Train(Table):
    address: Annotated[int, BeforeValidator(_address)]
    length_mm: Annotated[int, length(MIN_TRAIN_MM, MAX_TRAIN_MM)]
    start: Name
    route: list[Name] = Field(default_factory=list)
    heading: Heading = "up"
    spare: StrictBool = False
    cruise_mm_s: Speed
    max_mm_s: Speed
    profile: Annotated[Profile, BeforeValidator(_profile)]
    accel_s: Momentum
    brake_s: Momentum
    run_on_s: Annotated[float, number(0, MAX_RUN_ON_S)]
    speed_tolerance: Annotated[float, number(0, MAX_TOLERANCE)] = USUAL_TOLERANCE
    start_delay_s: Annotated[float, number(0, MAX_START_DELAY_S)] = USUAL_START_DELAY_S
    seen_mm: Annotated[tuple[int, int] | None, BeforeValidator(_seen)] = None
    pickups_mm: Annotated[tuple[int, int] | None, BeforeValidator(_pickups)] = None
    magnet_mm: Annotated[int, length(0, MAX_TRAIN_MM)] | None = None
    analog_mode: StrictBool = False
    functions: list[Function] = Field(default_factory=list)
    departure_function: Function | None = None
    function_names: dict[str, Function] = Field(default_factory=dict)

    @property
    def top_mm_s(self) -> int:
        return self.profile[-1][1]

    @property
    def unseen_mm(self) -> tuple[int, int]:
        """How much of it beams miss, at its front and at its back."""
        first_mm, last_mm = self.seen_by("beam")
        return first_mm, self.length_mm - last_mm

    @property
    def seen_length_mm(self) -> int:
        return self.length_mm - sum(self.unseen_mm)

    def seen_by(self, kind: str) -> tuple[int, int]:
        """The first and the last part that this kind of detector sees, back from the loco's front.

        Raises ValueError if the file does not say, which it must for each kind that it has.
        """
        magnet_mm = None if self.magnet_mm is None else (self.magnet_mm, self.magnet_mm)
        whole_mm = self.seen_mm or (0, self.length_mm)
        seen_mm = {"beam": whole_mm, "current": self.pickups_mm, "magnet": magnet_mm}[kind]
        if seen_mm is None:
            raise ValueError(f"nothing says what a {kind} detector sees of this train")
        return seen_mm

    @model_validator(mode="after")
    def _seen_within_it(self) -> Self:
        for kind, key in SEEN_KEYS.items():
            if getattr(self, key) is not None and self.seen_by(kind)[1] > self.length_mm:
                place = f"it {'lies' if kind == 'magnet' else 'ends'} at {self.seen_by(kind)[1]} mm"
                why = f"{place}, and the train is only {self.length_mm} mm long"
                remedy = "Measure from the front. length_mm is over all the cars, seen or not."
                raise Mistake(why, remedy, key)
        return self

    @model_validator(mode="after")
    def _one_name_for_a_function(self) -> Self:
        names: dict[int, str] = {}
        for name, function in self.function_names.items():
            require_typable(name, "function_names")
            if (twin := names.setdefault(function, name)) != name:
                why = f"F{function} is already called {show(twin)}"
                raise Mistake(why, "Give each function one name.", "function_names", name)
        return self

    @model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if self.cruise_mm_s > self.max_mm_s:
            why = f"{self.cruise_mm_s} is above max_mm_s, which is {self.max_mm_s}"
            raise Mistake(why, "Lower cruise_mm_s, or raise max_mm_s.", "cruise_mm_s")
        if self.max_mm_s > self.top_mm_s:
            why = f"{self.max_mm_s} is above the {self.top_mm_s} mm/s that the profile reaches"
            remedy = f"Lower max_mm_s to {self.top_mm_s} or less, or measure higher steps."
            raise Mistake(why, remedy, "max_mm_s")
        return self
