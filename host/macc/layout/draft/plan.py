"""An owner's answers about a new layout."""

from dataclasses import dataclass, field

from macc.layout.draft.kinds import KINDS, Kind
from macc.layout.file.pins import CHIP_INPUTS
from macc.layout.file.scales import DEFAULT_SCALE

INPUTS = ("pico", *CHIP_INPUTS, "station")
SHAPES = {
    "loop": "an oval with no turnouts",
    "line": "a shelf, on which trains run to and fro",
    "passing": "an oval with a passing loop",
    "staging": "an oval through a staging yard, with a track for each train",
    "single": "a single line with a passing loop, where two trains cross",
}
THROW_S = {"solenoid": 0.5, "servo": 2.0, "motor": 3.0}  # the longest that is usual for each
TO_THE_END = -1  # in place of a last pickup: every train's last car draws current


@dataclass
class Plan:
    """What is empty or zero is left for `macc.layout.draft.text` to choose."""

    name: str = "My layout"
    scale: str = DEFAULT_SCALE
    shape: str = "loop"
    length_mm: int = 0
    trains: int = 0
    addresses: list[int] = field(default_factory=list)
    train_length_mm: list[int] = field(default_factory=list)
    run_on_s: float = 0.1
    detectors: list[int] = field(default_factory=list)  # how many, or where each one is
    inputs: str = ""
    kind: str = "beams"
    on_ms: int = 250
    off_ms: int | None = None
    first_pickup_mm: list[int] = field(default_factory=list)
    last_pickup_mm: list[int] = field(default_factory=list)
    magnet_mm: list[int] = field(default_factory=list)
    loop_mm: list[int] = field(default_factory=list)
    west_mm: int = 0
    clear_mm: int = 0
    drives: float = THROW_S["motor"]  # in seconds
    turnouts: list[tuple[str, int]] = field(default_factory=list)  # each one's key and address
    contacts: bool = False
    top_mm_s: int = 0
    accept: list[str] = field(default_factory=list)

    @property
    def train_count(self) -> int:
        return self.trains or len(self.addresses) or max(2, len(self.train_length_mm))

    @property
    def has_turnouts(self) -> bool:
        return self.shape not in ("loop", "line")

    @property
    def reverses(self) -> bool:
        return self.shape in ("line", "single")

    @property
    def track_count(self) -> int:
        """Side by side, between the turnouts."""
        return max(2, self.train_count) if self.shape == "staging" else 2

    @property
    def turnout_count(self) -> int:
        return 2 * (self.track_count - 1) if self.has_turnouts else 0

    @property
    def detector(self) -> Kind:
        return KINDS[self.kind]

    @property
    def has_pairs(self) -> bool:
        return len(self.detector.channels) == 2


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def one_each(values: list[int], count: int) -> list[int]:
    """One value serves for all."""
    return values * count if len(values) == 1 else values
