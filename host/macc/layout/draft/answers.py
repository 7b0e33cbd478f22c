"""Reads what an owner types. Each function raises Mistake for an answer that will not do."""

import re
from collections.abc import Callable, Iterable, Mapping

from macc.files.schema import Mistake, as_number, as_whole, show
from macc.layout.draft.plan import THROW_S, TO_THE_END, flag
from macc.layout.file import slips
from macc.layout.file.detectors import MAX_DELAY_MS
from macc.layout.file.model import MAX_ADDRESS, MAX_DETECTORS, MAX_TRACK_MM, MAX_TRAIN_MM
from macc.layout.file.risks import parse_risks
from macc.layout.file.scales import RATIOS, caution_for, ratio_of
from macc.layout.file.trackwork import MAX_ACCESSORY, MAX_STATION_ID, MAX_THROW_S
from macc.layout.file.units import as_length_mm, as_lengths_mm


def numeral(text: str) -> object:
    """A number, or else the text. 1,200 and 1.200 stay text: either may mean two things."""
    plain = re.fullmatch(r"[0-9]{1,9}", text)
    if not plain and re.fullmatch(r"[0-9]{0,9}[.,][0-9]{1,2}", text):
        return float(text.replace(",", "."))
    return int(text) if plain else text


def _words(text: str) -> list[str]:
    return re.split(r"[\s,;]+", text.strip(",; "))


def has_unit(text: str) -> bool:
    return bool(re.search(r"[^0-9\s.,;]", text))


def _unquoted(text: str) -> str:
    """Advice shows a length in the quotes that a file needs, and people type what they see."""
    return re.sub(r'(?<![^\s,;])"([^"]*[a-z])"', r"\1", text)


def length_mm(text: str, low: int, high: int) -> int:
    value = _unquoted(text) if has_unit(text) else numeral(text)
    whole_mm = as_length_mm(value, low, high)
    if isinstance(value, float) and value != whole_mm:
        raise Mistake(f"{value} is not a whole number of mm", f"Give its unit, as in {value} m.")
    return whole_mm


def lengths_mm(text: str, low: int, high: int) -> list[int]:
    if has_unit(text):
        return as_lengths_mm(_unquoted(text), low, high)
    return [length_mm(word, low, high) for word in _words(text)]


def places_on_trains_mm(text: str) -> list[int]:
    return lengths_mm(text, 0, MAX_TRAIN_MM)


def last_pickups_mm(text: str) -> list[int]:
    return [TO_THE_END] if text.lower() == "end" else places_on_trains_mm(text)


def seconds(text: str, most_s: float) -> float:
    return as_number(numeral(re.sub(r"(?<=\d) ?s$", "", text)), 0, most_s)


def delay_ms(text: str) -> int:
    """Makers give delays in seconds, so a bare 2 is not taken for milliseconds."""
    if re.search(r"\d ?s$", text):
        return round(1000 * seconds(text, MAX_DELAY_MS / 1000))
    value = numeral(re.sub(r" ?ms$", "", text))
    if not has_unit(text) and isinstance(value, int | float) and 0 < value <= MAX_DELAY_MS / 1000:
        raise Mistake(f"{value} may be seconds", f"Give its unit, as in {value} s or 250 ms.")
    return as_whole(value, 0, MAX_DELAY_MS)


def addresses(text: str) -> list[int]:
    if re.search(r"\d\s*[+&/]\s*\d", text):
        raise slips.double_header()
    return [as_whole(numeral(word), 1, MAX_ADDRESS) for word in _words(text)]


def choice(words: Iterable[str], aliases: Mapping[str, str] = {}) -> Callable[[str], str]:
    known = {word: word for word in words}

    def choose(text: str) -> str:
        if not (word := {**aliases, **known}.get(text.lower())):
            raise Mistake(f"{show(text)} is not a choice here", f"Choose from {', '.join(known)}.")
        return word

    return choose


def is_yes(text: str) -> bool:
    return choice(("yes", "no"), {"y": "yes", "n": "no"})(text) == "yes"


def name(text: str) -> str:
    if not (0 < len(text) <= 200 and " ".join(text.split()).isprintable()):
        raise Mistake("a name is 1 to 200 characters of plain text", "Give another.")
    return " ".join(text.split())


def scale(text: str) -> str:
    """1:48 stays a ratio, which is exact where the name O is not."""
    ratio = ratio_of(text, flag("scale"))
    names = (each for each in RATIOS if each != "O" or caution_for(text))
    return next((each for each in names if RATIOS[each] == ratio), f"1:{ratio:g}")


def detectors(text: str) -> list[int]:
    numbers = lengths_mm(text, 0, MAX_TRACK_MM)
    if len(numbers) == 1 and has_unit(text):
        raise Mistake("this is only one place", "Give how many there are, or the place of each.")
    as_whole(numbers[0] if len(numbers) == 1 else len(numbers), 2, MAX_DETECTORS)
    if len(set(numbers)) < len(numbers):
        raise Mistake("two detectors have the same place", "Give each place once, as in 0 800.")
    return sorted(numbers)


def throw_s(text: str) -> float:
    if re.match(r"[\d.,]", text):
        return seconds(text, MAX_THROW_S)
    return THROW_S[choice(THROW_S, {"tortoise": "motor", "stall motor": "motor"})(text)]


def turnouts(text: str) -> list[tuple[str, int]]:
    """Those that follow the word "station" are ids that the station knows."""
    found, (key, low, high) = [], ("accessory", 1, MAX_ACCESSORY)
    for word in _words(text.lower()):
        if word == "station":
            key, low, high = "station_id", 0, MAX_STATION_ID
        else:
            found.append((key, as_whole(numeral(word), low, high)))
    if len(set(found)) < len(found):
        raise Mistake("two turnouts have the same address", "Each needs a drive of its own here.")
    return found


def risks(text: str) -> list[str]:
    return parse_risks(_words(text))
