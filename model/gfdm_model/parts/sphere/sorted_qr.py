"""Sorted QR of [F; σI] by modified Gram-Schmidt, weakest column first.

A column is sorted by its `norm`, measured once and then lowered by each |r|² taken out of it. On a tie the
lowest column of F goes first. The pivot's energy is measured again, exactly, before it is normalised.
"""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel, kernel
from gfdm_model.arithmetic.products import inner_product
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.arithmetic.tally_log import NO_LEVEL, at_level
from gfdm_model.chain.ports import Field, Packer, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.parts.sphere.departures import departures_of
from gfdm_model.parts.sphere.inverse_root import InverseRoot, inverse_root, normalised, root_steps
from gfdm_model.parts.sphere.matrix import matrix_port
from gfdm_model.parts.sphere.qr_steps import QrSteps, qr_steps

MAX_BATCH = 16  # matrices in the hardware at once: the depth of one LUT RAM
_ROOTS = "inverse roots"


def sorted_qr(design: Design, matrix: Codes, sigma: int, tally: Codes) -> tuple[Codes, Codes, Codes]:
    """F [K, row, column, 2] to q [K, row, level, 2], r [K, level, level, 2] and order [K, level]."""
    found = _compute(Run(design, {"matrix": matrix, "sigma": np.array(sigma)}, tally))
    return found["q"], found["r"], found["order"]


def _compute(run: Run) -> Stages:
    matrix, sigma, steps = run.stages["matrix"], int(run.stages["sigma"]), qr_steps(run.design)
    subcarriers, _, levels, _ = matrix.shape
    q = np.zeros_like(matrix)
    r = np.zeros((subcarriers, levels, levels, 2), np.int64)
    order, lookups = np.zeros((2, subcarriers, levels), np.int64)
    (root_unit, table), last_wins = root_steps(run.design), departures_of(run).last_column_wins
    table = run.tables.get(_ROOTS, table)
    _factorise_all(matrix, sigma, steps, root_unit, table, last_wins, q, r, order, lookups, run.tally)
    return {"q": q, "r": r, "order": order, "root_lookups": lookups}


@kernel
def _factorise_all(
    matrix: Codes,
    sigma: int,
    steps: QrSteps,
    root_unit: InverseRoot,
    table: Codes,
    last_wins: int,
    q: Codes,
    r: Codes,
    order: Codes,
    lookups: Codes,
    tally: Codes,
) -> None:
    subcarriers, rows, levels, _ = matrix.shape
    columns = np.zeros((levels, rows + levels, 2), np.int64)
    unit = np.zeros((rows + levels, 2), np.int64)
    by_column = np.zeros((levels, levels, 2), np.int64)  # R, before its columns are put in order
    norms = np.zeros(levels, np.int64)
    waiting = np.zeros(levels, np.bool_)
    for k in range(subcarriers):
        columns[:], by_column[:], waiting[:] = 0, 0, True
        at_level(tally, NO_LEVEL)
        for row, column, part in np.ndindex(rows, levels, 2):
            columns[column, row, part] = quantise(matrix[k, row, column, part], steps.load, tally)
        for column in range(levels):
            norms[column] = quantise(inner_product(columns[column], columns[column])[0], steps.measure, tally)

        for level in range(levels):
            at_level(tally, level)
            pivot = -1
            for column in range(levels):
                if waiting[column] and (pivot < 0 or norms[column] < norms[pivot] + last_wins):
                    pivot = column
            order[k, level], waiting[pivot] = pivot, False

            # σI's rows are kept in sorted order, so a column meets its σ when it becomes the pivot.
            columns[pivot, rows + level, 0] = sigma
            length, lookups[k, level] = _normalise(columns[pivot], unit, steps, root_unit, table, tally)
            by_column[level, pivot, 0] = length
            for row, part in np.ndindex(rows, 2):
                q[k, row, level, part] = unit[row, part]

            for column in range(levels):
                if waiting[column]:
                    re, im = _remove(unit, columns[column], steps, tally)
                    by_column[level, column, 0], by_column[level, column, 1] = re, im
                    norms[column] = max(norms[column] - quantise(re * re + im * im, steps.downdate, tally), 0)

        for level, other, part in np.ndindex(levels, levels, 2):
            r[k, level, other, part] = by_column[level, order[k, other], part]


@inner_kernel
def _normalise(
    column: Codes, unit: Codes, steps: QrSteps, root_unit: InverseRoot, table: Codes, tally: Codes
) -> tuple[int, int]:
    """Write column/‖column‖ to `unit`. Returns ‖column‖ in the `r` format, and the table's entry for it."""
    energy = quantise(inner_product(column, column)[0], steps.energy, tally)
    shift, inverse, root = inverse_root(energy, root_unit, table, tally)
    for row, part in np.ndindex(len(column), 2):
        unit[row, part] = quantise((int(column[row, part]) << shift) * inverse, steps.normalise, tally)
    return quantise(root, steps.diagonal, tally), normalised(energy, root_unit)[1] >> root_unit.offset_bits


@inner_kernel
def _remove(unit: Codes, column: Codes, steps: QrSteps, tally: Codes) -> tuple[int, int]:
    """Take the part along `unit` out of `column`, and return its size in the `r` format."""
    re, im = inner_product(unit, column)
    re, im = quantise(re, steps.project, tally), quantise(im, steps.project, tally)
    for row in range(len(column)):
        product = (unit[row, 0] * re - unit[row, 1] * im, unit[row, 0] * im + unit[row, 1] * re)
        for part in range(2):
            exact = (column[row, part] << steps.column_shift) - (product[part] << steps.product_shift)
            column[row, part] = quantise(exact, steps.update, tally)
    return re, im


def _tables(design: Design) -> list[Table]:
    table = root_steps(design)[1]
    used = range(len(table) // 4, len(table))
    return [Table(_ROOTS, table, ("base", "slope"), used=used, lookups="root_lookups")]


def _stages(design: Design) -> list[Stage]:
    each, level, formats = {"subcarrier": design.active_count}, {"level": design.levels}, design.formats
    q_axes, r_axes = each | {"row": design.rows} | level, each | level | {"column": design.levels}
    return [
        Stage("q", Rate.BURST, q_axes, formats["q"], "the rows of Q that multiply y", is_complex=True),
        Stage(
            "r", Rate.BURST, r_axes, formats["r"], "upper triangular, with a real diagonal", is_complex=True
        ),
        Stage(
            "order",
            Rate.BURST,
            each | level,
            counter(design.levels - 1),
            "the column of F_k at each level",
            check=_check_order,
        ),
    ]


def _check_order(codes: Codes) -> None:
    if (wrong := (np.sort(codes) != np.arange(codes.shape[-1])).any(axis=-1)).any():
        last, first_wrong = codes.shape[-1] - 1, codes[wrong][0].tolist()
        raise InputError(f"order must name each column once, from 0 to {last}, not {first_wrong}")


def _steps(design: Design) -> dict[str, Step]:
    named = qr_steps(design)._asdict() | {"inverse_root": root_steps(design)[0].step}
    return {name: step for name, step in named.items() if isinstance(step, Step)}


def r_field(pack: Packer) -> Field:
    return pack.field("r", pack.places("r").reshape(-1, pack.design.levels))


def order_field(pack: Packer) -> Field:
    return pack.field("order", pack.places("order").ravel())


def _ports(pack: Packer) -> Ports:
    factors = pack.by_level("one level", pack.columns("q"), r_field(pack), order_field(pack), with_noise=True)
    return Ports(channel=matrix_port(pack), output=factors)


SORTED_QR = Unit(
    name="sorted_qr",
    compute=_compute,
    rate=Rate.BURST,
    reads=("matrix", "sigma"),
    stages=_stages,
    steps=_steps,
    obeys=("column", "norm", "inverse_root", "q", "r", "sort"),
    ports=_ports,
    uses=("regulariser",),
    hides=lambda design: ("metric",),
    tables=_tables,
    work=lambda design, _: design.active_count * design.levels**2 * design.qr_rows // 8,
    call="matrix noise -> q r order",
)
