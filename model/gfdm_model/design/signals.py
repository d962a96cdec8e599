"""The table of quantised signals: the keys of `[formats]`, in data-flow order."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.design.catalogue import PARTS, parts_of
from gfdm_model.design.settings import Signal, Sizes
from gfdm_model.design.values import Values

_IS_MODEMS = {name: part.is_modem for part in PARTS for name in part.signals}
# LLRs leave the receiver last.
SIGNALS = sorted(_IS_MODEMS, key=lambda name: (_IS_MODEMS[name], name == "llr"))
SIGNAL_INDEX = {name: index for index, name in enumerate(SIGNALS)}
CONSTANTS = tuple({name: None for part in PARTS for name, each in part.signals.items() if each.is_constant})


def signals_of(design: Values) -> dict[str, Signal]:
    """Those of the design's parts, whether it uses them or not."""
    own = {name: signal for part in parts_of(design) for name, signal in part.signals.items()}
    return {name: own[name] for name in SIGNALS if name in own}


def modem_signals(design: Values) -> list[str]:
    """Those outside the receiver, which no symbol error rate shows."""
    return [name for name in design.formats if _IS_MODEMS[name]]


def default_sizes(design: Values, *, lean: bool) -> Sizes:
    sizes: Sizes = {}
    for part in parts_of(design):
        sizes |= (part.lean_sizes if lean and part.lean_sizes else part.sizes)(design, sizes)
    return sizes


def default_formats(design: Values, *, lean: bool) -> dict[str, Format]:
    sizes = default_sizes(design, lean=lean)
    return {
        name: Format(
            width=signal.signed + sum(sizes[name]),
            fraction=sizes[name][1],
            signed=signal.signed,
            rounding=signal.rounding,
        )
        for name, signal in signals_of(design).items()
    }


def new_tally(*leading: int) -> Codes:
    """Overflow counters with a last axis of signals."""
    return np.zeros((*leading, len(SIGNALS)), np.int64)


def named_overflows(tally: Codes) -> dict[str, int]:
    """The signals that overflowed, with their counts."""
    totals = tally.reshape(-1, len(SIGNALS)).sum(axis=0)
    return {name: int(count) for name, count in zip(SIGNALS, totals, strict=True) if count}
