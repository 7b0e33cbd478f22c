"""A risk that the detectors do not cover must be accepted by name."""

from collections.abc import Callable

from macc.layout.check.risks import exposure_to, short_overlaps
from macc.layout.check.survey import Breaches, Survey
from macc.layout.file.risks import SHORT_OVERLAPS


def covered(risk: str) -> Callable[[Survey], Breaches]:
    def breaches(survey: Survey) -> Breaches:
        if risk not in survey.layout.track.accept and (open_ := exposure_to(survey.layout, risk)):
            yield open_.key, open_.why, f"{open_.remedy} {_or_accept(risk)}"

    return breaches


def end_overlap(survey: Survey) -> Breaches:
    if SHORT_OVERLAPS not in survey.layout.track.accept:
        for key, why, remedy in short_overlaps(survey.layout):
            yield key, why, f"{remedy} {_or_accept(SHORT_OVERLAPS)}"


def _or_accept(risk: str) -> str:
    return f'Or take the risk: add "{risk}" to track.accept.'
