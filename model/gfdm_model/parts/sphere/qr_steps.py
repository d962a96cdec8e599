"""The sorted QR's quantise steps."""

from typing import NamedTuple

from gfdm_model.arithmetic.quantise import FLOOR, Step
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.parts.sphere.inverse_root import root_steps


class QrSteps(NamedTuple):
    load: Step
    measure: Step
    energy: Step  # a column's norm must fit the format of its entries, so its square saturates there
    downdate: Step
    normalise: Step
    diagonal: Step
    project: Step
    update: Step
    column_shift: int  # aligns a column with q·r
    product_shift: int  # aligns q·r with a column


@per_design
def qr_steps(design: Design) -> QrSteps:
    make = StepMaker(design)
    width, fraction, terms = make.width, make.fraction, 2 * design.qr_rows
    top = width["column"] - 1
    unit, _ = root_steps(design)
    mantissa_bits = unit.mantissa_bits
    product = fraction["q"] + fraction["r"]
    common = max(fraction["column"], product)
    column_shift, product_shift = common - fraction["column"], common - product
    update_width = max(width["column"] + column_shift, width["q"] + width["r"] + 1 + product_shift) + 1
    root = "inverse_root"
    return QrSteps(
        load=make.into("column", width["matrix"], fraction["matrix"], "matrix"),
        measure=make.product("norm", "column", "column", terms),
        energy=Step(0, 0, (1 << unit.energy_bits) - 1, FLOOR, 0, design.signal_index("column"), number=-1),
        downdate=make.product("norm", "r", "r", 2),
        normalise=make.into("q", width["column"] + width[root], top + fraction[root], "column", root),
        diagonal=make.into(
            "r",
            mantissa_bits + width[root],
            mantissa_bits + fraction[root] + fraction["column"] - top,
            "column",
            root,
        ),
        project=make.product("r", "q", "column", terms),
        update=make.into("column", update_width, common, "q", "r"),
        column_shift=column_shift,
        product_shift=product_shift,
    )
