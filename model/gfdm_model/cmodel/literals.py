"""Python values as C initialisers."""

import json
import textwrap

import numpy as np

from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.vectors.packages import c_integer

_COLUMNS = 116


def rule_name(kind: str, rule: str) -> str:
    """The constant for a rounding or an overflow rule, without its prefix."""
    return f"{kind}_{rule}".replace("-", "_")


def initialiser(value: object) -> str:
    """A long one is spread over lines, with an item on each unless the items are short."""
    text = _literal(value)
    if (
        len(text) <= _COLUMNS - 36
        or not isinstance(value, list | tuple | np.ndarray)
        or isinstance(value, Step)
    ):
        return text
    items = [f"{_literal(each)}," for each in value]
    # The no-break spaces keep a short item on one line.
    rows = items if max(map(len, items)) > 30 else [" ".join(item.replace(" ", "\xa0") for item in items)]
    lines = (textwrap.fill(row, _COLUMNS, initial_indent="    ", subsequent_indent="    ") for row in rows)
    return "\n".join(["{", *lines, "}"]).replace("\xa0", " ")


def _literal(value: object) -> str:
    if isinstance(value, Step):
        rules = (
            rule_name("rounding", ROUNDINGS[value.rounding]),
            rule_name("overflow", OVERFLOWS[value.wraps]),
        )
        rounding, overflow = (f"GFDM_{rule.upper()}" for rule in rules)
        return f"{{{value.shift}, {c_integer(value.low)}, {c_integer(value.high)}, {rounding}, {overflow}}}"
    if isinstance(value, list | tuple | np.ndarray):
        return f"{{{', '.join(map(_literal, value))}}}"
    if isinstance(value, int | np.integer):
        return c_integer(int(value))
    return json.dumps(value) if isinstance(value, str) else str(value)
