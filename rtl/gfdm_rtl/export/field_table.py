"""The packing table as formulas in the beat b and the entry e, for the datasheet."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Field, Port

HEADINGS = ("field", "entries", "holds", "format", "bits, or the real part's", "imaginary part's")


def field_rows(port: Port) -> list[tuple[object, ...]]:
    return [
        (
            f"`{f.name}`",
            f.entries,
            f"`{element(f, port.in_recordings)}`",
            f"`{f.stage.format}`",
            *_slices(port, f),
        )
        for f in port.fields
    ]


def _slices(port: Port, field: Field) -> list[str]:
    stage = field.stage
    stride = f"{stage.parts * stage.part_bits}*e + " if field.entries > 1 else ""
    starts = [port.offset(field) + part * stage.part_bits for part in range(stage.parts)]
    return [*(f"`[{stride}{start} +: {stage.format.width}]`" for start in starts), ""][:2]


def element(field: Field, in_recordings: bool = False) -> str:
    stage, row = field.stage, "n" if in_recordings else "b"
    if not stage.inner_axes:
        return f"{stage.name}[{row}]" if stage.rows else stage.name
    places = np.unravel_index(field.index.reshape(-1, field.entries), tuple(stage.inner_axes.values()))
    return f"{stage.name}[{f'{row}, ' if stage.rows else ''}{', '.join(map(_formula, places))}]"


def _formula(index: Codes) -> str:
    """One axis of a stage, given as [beat, entry]."""
    start = index[0, 0]
    by_beat, by_entry = index[:, 0] - start, index[0] - start
    assert (index == start + by_beat[:, None] + by_entry).all(), "the beat and the entry do not separate"
    terms = [_term("e", by_entry), _term("b", by_beat), str(start or "")]
    return " + ".join(filter(None, terms)) or "0"


def _term(letter: str, values: Codes) -> str:
    """One digit of a counter, scaled. Or the FFT's order; and any other is spelt out."""
    if not values.any():
        return ""
    run = int(np.flatnonzero(values)[0])
    scale, counts = int(values[run]), np.arange(len(values)) // run
    radix = int(values.max()) // scale + 1
    if scale < 0 or (values != counts % radix * scale).any():
        return _bit_reversed(letter, values) or f"{values.tolist()}[{letter}]"
    wraps = int(counts[-1]) >= radix
    return (
        letter
        + (f" // {run}" if run > 1 else "")
        + (f" % {radix}" if wraps else "")
        + (f" * {scale}" if scale > 1 else "")
    )


def _bit_reversed(letter: str, values: Codes) -> str | None:
    """A last pass of radix 3 or 5 is in order."""
    bits = (len(values) & -len(values)).bit_length() - 1
    radix = len(values) >> bits
    order = [int(f"{n // radix:0{bits}b}"[::-1], 2) + (n % radix << bits) for n in range(len(values))]
    if values.tolist() != order:
        return None
    if radix == 1:
        return f"bit_reversed({letter}, {bits})"
    return f"bit_reversed({letter} // {radix}, {bits}) + {letter} % {radix} * {1 << bits}"
