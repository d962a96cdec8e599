"""1/√energy as a shift and a mantissa, by a table with linear interpolation."""

from typing import NamedTuple

from amaranth import Cat, Mux, Value
from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.inverse_root import root_steps
from gfdm_rtl.primitives.arithmetic import quantise
from gfdm_rtl.primitives.indexing import lowest_bit, select_one_hot
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import FETCH_STAGES, Ram

INVERSE_ROOT_STAGES = FETCH_STAGES + 6


class Inverse(NamedTuple):
    shift: Value
    inverse: Value
    mantissa: Value
    overflow: Value


def largest_shift(design: Design) -> int:
    return root_steps(design)[0].energy_bits // 2 - 1


def inverse_root(pipe: Pipeline, design: Design, energy: Value) -> Inverse:
    """One energy a clock, in `INVERSE_ROOT_STAGES`. An energy past a column's full scale is clipped."""
    unit, largest = root_steps(design)[0], largest_shift(design)
    clipped = energy[unit.energy_bits :].any()
    was_clipped = pipe.hold("clipped", clipped)
    energy = pipe.step(energy=Mux(clipped, (1 << unit.energy_bits) - 1, energy[: unit.energy_bits]))

    held_energy = pipe.hold("energy", energy)
    pairs = [energy.word_select(largest - shift, 2).any() for shift in range(largest)]
    leading = lowest_bit(pipe.m, "pairs", Cat(*pairs, 1))
    shift = pipe.hold("shift", pipe.step(shift=select_one_hot(leading, range(largest + 1))))
    normal = (held_energy() << Cat(0, shift()))[: unit.energy_bits]
    mantissa = pipe.hold(
        "mantissa", pipe.step(mantissa=normal.shift_right(unit.energy_bits - unit.mantissa_bits))
    )

    widths = [int(largest_entry).bit_length() for largest_entry in root_steps(design)[1].max(axis=0)]
    layout = data.StructLayout({"base": widths[0], "slope": widths[1]})
    rows = [{"base": base, "slope": slope} for base, slope in root_steps(design)[1].tolist()]
    entry = Ram(pipe.m, "root_table", layout, len(rows), rows).fetch(pipe, mantissa()[unit.offset_bits :])
    base, fall = pipe.step(base=entry.base, fall=entry.slope * mantissa()[: unit.offset_bits])
    exact = pipe.step(interpolated=base.shift_left(unit.offset_bits) - fall)
    inverse = pipe.step(inverse=quantise(pipe.m, exact, unit.step))
    return Inverse(shift(), inverse.code, mantissa(), inverse.overflow | was_clipped())
