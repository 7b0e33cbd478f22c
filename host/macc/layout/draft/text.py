"""From a plan to the text of a commented layout that passes the check."""

import re
from collections.abc import Iterator
from dataclasses import replace

from macc.errors import InputError
from macc.layout.draft import render
from macc.layout.draft.placing import Aims, can_measure, trial_for
from macc.layout.draft.plain import plain_text
from macc.layout.draft.plan import Plan
from macc.layout.draft.sketch import Sketch, sketch_of
from macc.layout.draft.templates import track_for
from macc.layout.file.risks import LOST_CARS, STUCK_TURNOUTS


def draft(plan: Plan) -> str:
    """It accepts the risks that it cannot cover, so ask the owner before writing it.

    Raises InputError, with what would mend it, if no safe layout fits the answers.
    """
    try:
        sketch = sketch_of(plan)
        return _network_text(sketch) if plan.has_turnouts else plain_text(sketch)
    except InputError as error:
        where = re.sub(r", line \d+", "", error.where)  # of a file that the owner never saw
        raise InputError(where, error.why, error.remedy) from None


def _network_text(sketch: Sketch) -> str:
    """With the most protection that fits. A refusal is that of the layout that asks least."""
    trial, refusals = trial_for(sketch), []
    is_measured = can_measure(trial)
    for aims in _falling_aims(sketch.plan, is_measured):
        given_up = [LOST_CARS] if is_measured and not aims.whole else []
        given_up += [] if aims.flank or sketch.plan.contacts else [STUCK_TURNOUTS]
        try:
            track = replace(track_for(sketch, trial, aims), accept=given_up)
            return render.checked_text(sketch, render.accepting_open_risks(sketch, track))
        except InputError as error:
            refusals.append(error)
    raise refusals[-1]


def _falling_aims(plan: Plan, is_measured: bool) -> Iterator[Aims]:
    """Parted couplings and stuck turnouts are commoner than a train that sets off backward."""
    for whole in (True, False) if is_measured else (False,):
        for flank in (False,) if plan.contacts else (True, False):
            for backward in (True, False) if whole else (False,):
                yield Aims(whole, flank, backward)
