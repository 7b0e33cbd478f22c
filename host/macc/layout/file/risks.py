"""The risks that `macc check` reports on, and that a layout may accept by name."""

from macc.files.schema import Mistake, show, suggest

LOST_CARS = "lost-cars"
FALSE_READINGS = "false-readings"
SHORT_OVERLAPS = "short-overlaps"
BACKWARD_RUNAWAYS = "backward-runaways"
STUCK_TURNOUTS = "stuck-turnouts"
RISKS = (LOST_CARS, FALSE_READINGS, SHORT_OVERLAPS, BACKWARD_RUNAWAYS, STUCK_TURNOUTS)


def parse_risks(value: object) -> list[str]:
    """Each once, in the order of RISKS."""
    if not isinstance(value, list):
        remedy = f'Put the risks in brackets, as in accept = ["{LOST_CARS}"].'
        raise Mistake(f"{show(value)} is not a list", remedy)
    words = [str(each).strip().lower() for each in value]
    for index, word in enumerate(words):
        if word not in RISKS:
            raise Mistake(f"there is no risk {show(value[index])}", suggest(word, RISKS), index)
    return [risk for risk in RISKS if risk in words]
