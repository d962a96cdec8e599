"""What stands in the way when even the widest formats miss a loss limit."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from gfdm_model.chains import effort_of
from gfdm_model.studies.engine.saved_study import NotSavedError
from gfdm_model.studies.loss.meter import Loss, LossMeter
from gfdm_model.studies.word_lengths.confirmation import Condition, loss_failure
from gfdm_model.studies.word_lengths.narrowing import Family


class Blame(NamedTuple):
    text: str
    needs_bits: bool = False  # nothing that the user set explains it


def blame(
    family: Family, condition: Condition, loss: Loss, max_loss_db: float, overflow_rate: float
) -> Blame:
    """Lifts each constraint alone, and all together. `loss` is that of the family's widest design."""
    settings, meter, _ = condition
    modulation = f" with {settings['modulation']}" if "modulation" in settings else ""
    modulation += f" at rate {settings['rate']}," if "rate" in settings else ""
    where = f"on {settings['profile']} channels{modulation} at {settings['level_db']:+g} dB"
    failure = f"{where} the widest formats give {loss_failure(loss, max_loss_db)}"
    if loss.status == "inconclusive":
        return Blame(f"too few channels: {failure}")
    ample, whole = effort_of(family.base).ample(), family.headroom._replace(whole_bits={})
    lifted = {}
    if effort_of(family.base).varies:
        lifted[f"node_budget = {family.base.node_budget}"] = replace(family, base=ample)
    for name, pin in family.pins.items():
        others = {other: each for other, each in family.pins.items() if other != name}
        lifted[f"the pin {name} = {pin}"] = replace(family, pins=others)
    if overflow_rate:
        lifted[f"the overflow rate of {overflow_rate:g}"] = replace(family, headroom=whole)
    free = replace(family, base=ample, pins={}, headroom=whole)
    *alone, together = meter.losses([each.design(each.widest()) for each in (*lifted.values(), free)])
    left = {name: each.loss_db for name, each in zip(lifted, alone, strict=True) if each.loss_db is not None}
    cause = min(left, key=left.__getitem__, default=None)
    if cause is not None and left[cause] < max_loss_db:
        text = f"{cause}: {failure}; without that, {left[cause]:.3f} dB"
        if lifted[cause].base != family.base:
            with suppress(NotSavedError):
                text += f". Set node_budget = {_needed_budget(family, meter, max_loss_db)}, and search again"
        return Blame(text)
    if together.loss_db is not None and together.loss_db < max_loss_db:
        return Blame(f"{' and '.join(lifted)}, since lifting no single one is enough: {failure}")
    cause = "the envelope's levels or the rounding and overflow rules"
    if meter.target.at_per:
        cause = "the envelope's levels, the converters' bits, `back_off`, or the formats' ranges and rules"
    if family.extra_bits:
        cause = f"the widest formats that can be computed, or {cause}"
    return Blame(f"{cause}, and not a pin or the budget: {failure}", needs_bits=True)


def _needed_budget(family: Family, meter: LossMeter, max_loss_db: float) -> int:
    """The least doubling that leaves half of the limit for the formats."""
    widest, most = family.design(family.widest()), effort_of(family.base).ample().vector_budget
    budget = min(2 * widest.vector_budget, most)
    while budget < most:
        (loss,) = meter.losses([widest.replace(node_budget=budget)])
        if loss.loss_db is not None and loss.loss_db < max_loss_db / 2:
            break
        budget = min(2 * budget, most)
    return budget
