"""From the length that beams saw, to `length_mm` and `seen_mm`.

Track is freed behind a train by its full length, and beams can miss a low wagon at either end. So
beams may lengthen a train, but only its owner can shorten it, or say at which end they miss it.
"""

from typing import Any, NamedTuple

from macc.commissioning.guide import Guide
from macc.layout.file.model import MAX_TRAIN_MM

_COUPLERS_MM, _TAPE_SHARE = 20, 0.03  # a difference within either is none


class Seen(NamedTuple):
    """A beam that is slow to release makes a train seem longer, by up to its `off_ms`."""

    least_mm: int
    most_mm: int


def unmeasured(train: dict[str, Any]) -> str:
    """The warning for a track with no beams."""
    keys = " and ".join(key for key in ("length_mm", "pickups_mm", "magnet_mm") if key in train)
    return f"Only beams can measure a train's length. Check {train['name']}'s {keys} with a tape."


def lengths(
    train: dict[str, Any], seen: Seen | None, turns_back: bool, guide: Guide, ask: bool
) -> tuple[dict[str, Any], list[str]]:
    """The keys to write, and warnings. `train` is as a board describes it."""
    name, length_mm = train["name"], train["length_mm"]
    first_mm, last_mm = train.get("seen_mm", (0, length_mm))
    as_filed = _keys(train, length_mm, first_mm, last_mm)
    if seen is None:
        return as_filed, [f"No beam saw all of {name} pass. Check its length with a tape."]
    filed_mm, slack_mm = last_mm - first_mm, max(_COUPLERS_MM, round(_TAPE_SHARE * length_mm))
    if seen.least_mm > filed_mm:
        gained_mm = seen.most_mm - filed_mm
        return _keys(train, length_mm + gained_mm, first_mm, last_mm + gained_mm), []
    if seen.most_mm >= filed_mm - slack_mm:
        return as_filed, []
    found = f"Beams saw {seen.most_mm} mm of {name}, and the layout says {filed_mm}."
    if ask:
        guide.request(f"\n{found} Either it is shorter, or they miss a low wagon at one end.")
        if told := _ask_owner(train, seen, slack_mm, guide):
            return told, []
    remedy = "If it is shorter, correct length_mm."
    if turns_back:  # each end leads in turn, so neither guess is on the safe side
        return as_filed, [f"{found} {remedy} If they miss one of its ends, write seen_mm."]
    guess = "They are taken to miss its tail: if it is its front, correct seen_mm."
    guessed = _keys(train, length_mm, first_mm, first_mm + seen.most_mm)
    return guessed, [f"{found} {guess} {remedy}"]


def _ask_owner(
    train: dict[str, Any], seen: Seen, slack_mm: int, guide: Guide
) -> dict[str, Any] | None:
    question = "How long is it over all its cars, by your tape?"
    least_mm = max(1, seen.least_mm - slack_mm)
    length_mm = guide.ask_mm(question, train["length_mm"], least_mm, MAX_TRAIN_MM)
    if length_mm is None:
        return None
    length_mm = max(length_mm, seen.least_mm)
    if (missed_mm := length_mm - seen.most_mm) <= slack_mm:
        return _keys(train, length_mm, 0, length_mm)
    question = f"Beams miss {missed_mm} mm. How much of that is at the front, as it set off?"
    filed_mm = min(missed_mm, train.get("seen_mm", [0])[0])
    first_mm = guide.ask_mm(question, filed_mm, 0, missed_mm + slack_mm)
    if first_mm is None:
        return None
    first_mm = min(first_mm, missed_mm)
    return _keys(train, length_mm, first_mm, first_mm + seen.most_mm)


def _keys(train: dict[str, Any], length_mm: int, first_mm: int, last_mm: int) -> dict[str, Any]:
    """A `seen_mm` of None takes that key out of the file."""
    if (first_mm, last_mm) != (0, length_mm):
        return {"length_mm": length_mm, "seen_mm": [first_mm, last_mm]}
    return {"length_mm": length_mm} | ({"seen_mm": None} if "seen_mm" in train else {})
