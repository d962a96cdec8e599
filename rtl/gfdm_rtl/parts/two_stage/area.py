"""What the two-stage detector's units are made of."""

import itertools
import math
from collections.abc import Hashable, Sequence

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.channel_store import matrix_signal, weighting
from gfdm_model.parts.two_stage.demapper import cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps, precision_steps
from gfdm_model.parts.two_stage.divider import Quotient
from gfdm_model.parts.two_stage.equaliser import equaliser_steps, inverse_steps
from gfdm_rtl.estimate.inventory import FLAG_BITS, Inventory, Operand, Read, code_bits, table_bits, widths_of
from gfdm_rtl.parts.frontend.area import label_bits, response_store
from gfdm_rtl.parts.two_stage.channel_store import banks, store_latency
from gfdm_rtl.parts.two_stage.demapper import demapper_latency
from gfdm_rtl.parts.two_stage.despreader import despreader_latency, multiplied_twiddles, twiddle_magnitudes
from gfdm_rtl.parts.two_stage.divider import determinant_bits, exponent_shifts
from gfdm_rtl.parts.two_stage.equaliser import equaliser_latency
from gfdm_rtl.primitives.arithmetic import tree_stages
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, product_stages, turns

Jobs = list[tuple[Operand, Operand]]


def _operands(name: Hashable, count: int, bits: int, *, signed: bool = True) -> list[Operand]:
    return [Operand((name, index), bits, signed) for index in range(count)]


def _constant(*values: int) -> Operand:
    """One for each modulation."""
    return Operand(values, max(values).bit_length(), False, values[0] if len(set(values)) == 1 else None)


def _complex(a: Sequence[Operand], b: Sequence[Operand]) -> Jobs:
    """In the order of `complex_terms`. Each has its parts in turn."""
    return [*zip(a, b, strict=True), *((part, b[n ^ 1]) for n, part in enumerate(a))]


def _times_vector(a: Sequence[Operand], x: Sequence[Operand]) -> Jobs:
    jobs: Jobs = []
    for n, part in enumerate(x):
        jobs += [(a[n // 2], part), *([(a[2], x[n ^ 2]), (a[3], x[n ^ 3])] if len(a) > 1 else [])]
    return jobs


def _determinant(a: Sequence[Operand]) -> Jobs:
    return [(a[0], a[1]), (a[2], a[2]), (a[3], a[3])]


def _divide(
    logic: Inventory,
    determinant: int,
    numerators: Sequence[tuple[int, Quotient]],
    table: Codes,
    interval: int,
) -> None:
    shifts, index, reciprocal = exponent_shifts(determinant), len(table).bit_length() - 1, int(table.max())
    logic.mux_stage(sum(index + shift for shift in shifts))
    logic.fetched(len(table), reciprocal.bit_length(), Read.TABLE)
    for bits, (shift, aligned, product) in numerators:
        zeros, length = max(shift, 0), bits + shift
        for before, after in zip([0, *shifts], [*shifts, 0], strict=True):
            zeros, longer = max(zeros - before, 0), length
            length = min(length, code_bits(aligned) + aligned.shift + 3 + max(2 * after - 1, 0))
            logic.mux_stage(max(length - zeros, 1), 1 + bool(before))
            logic.muxes += longer - length
        logic.quantise_stages(1, length, aligned, QUANTISE_STAGES)
        logic.quantise_stages(1, code_bits(aligned) + reciprocal.bit_length(), product, QUANTISE_STAGES)
    factor = Operand("reciprocal", reciprocal.bit_length(), False)
    jobs = [(Operand(n, code_bits(each.aligned)), factor) for n, (_, each) in enumerate(numerators)]
    logic.shared_products(jobs, interval)


def channel_store(design: Design, top: str) -> Inventory:
    logic, w, count = response_store(design, banks(design)), widths_of(design), banks(design)
    clocks, values, received = (
        design.clocks_per_sample,
        2 * design.receive * design.transmit,
        2 * design.receive,
    )
    settings = w["noise"] + 3 * design.has_modulation_list
    logic.slots(count)
    logic.counters(design.subsymbols, design.data_size, clocks)
    logic.registers += count * settings
    logic.mux_stage(settings, count)
    logic.mux_stage(received * w["spectrum"], design.subsymbols)
    beat = received * w["spectrum"] + settings
    logic.delay(beat + FLAG_BITS, store_latency(design) - 3, clocks)
    if weights := weighting(design):
        weight, entries = (
            _operands("weight", 2, table_bits(weights.weights)),
            _operands("H", values, w["response"]),
        )
        logic.fetched(design.subsymbols, 2 * weight[0].bits, Read.TABLE)
        logic.shared_products(
            [job for n in range(0, values, 2) for job in _complex(entries[n : n + 2], weight)], clocks
        )
        exact = logic.sums(values, 2, w["response"] + weight[0].bits)
        logic.quantise_stages(values, exact, weights.entry, QUANTISE_STAGES)
    logic.elastic(store_latency(design) // clocks + 4, beat + values * w[matrix_signal(design)])
    return logic


def equaliser(design: Design, top: str) -> Inventory:
    logic, w, clocks, transmit = Inventory(), widths_of(design), design.clocks_per_sample, design.transmit
    (inverse, table), steps, entry = inverse_steps(design), equaliser_steps(design), w[matrix_signal(design)]
    terms, elements = 2 * design.receive, transmit**2
    columns, received = (
        [_operands(t, terms, entry) for t in range(transmit)],
        _operands("y", terms, w["spectrum"]),
    )
    logic.registers += terms * (transmit * entry + w["spectrum"])
    logic.least(1, w["noise"])
    jobs = [(part, part) for column in columns for part in column] + (
        _complex(*columns) if columns[1:] else []
    )
    jobs += [job for column in columns for job in _complex(column, received)]
    logic.shared_products(jobs, clocks)
    gram_bits = logic.sums(elements, terms, 2 * entry)
    matched_bits = logic.sums(2 * transmit, terms, entry + w["spectrum"])
    logic.add(transmit, gram_bits)
    logic.registers += elements * gram_bits + 2 * transmit * matched_bits
    logic.quantise_stages(elements, gram_bits + inverse.product_shift + 1, inverse.gram, QUANTISE_STAGES)
    logic.quantise_stages(2 * transmit, matched_bits, steps.matched, QUANTISE_STAGES)
    logic.delay(w["noise"], product_stages(len(jobs), clocks, terms) + 1 + QUANTISE_STAGES, clocks)

    filtered, scaled = w["matched"], w["noise"] + 1
    if transmit == 2:
        gram, noise = _operands("gram", 4, w["gram"]), _operands("noise", 2, scaled)
        jobs = _determinant(gram) + _times_vector(gram, _operands("matched", 4, w["matched"]))
        logic.shared_products(jobs + [(each, noise[n // 2]) for n, each in enumerate(gram)], clocks)
        logic.sums(1, 3, 2 * w["gram"])
        filtered, scaled = logic.sums(4, 3, w["gram"] + filtered), w["gram"] + scaled
        logic.registers += 4 * 2 * scaled
    numerators = [(filtered, steps.equalised)] * 2 * transmit + [(scaled, inverse.covariance)] * elements
    _divide(logic, determinant_bits(design, "gram"), numerators, table, clocks)
    logic.delay(FLAG_BITS + 4, equaliser_latency(design), clocks)
    beat = 2 * transmit * w["equalised"] + elements * w["covariance"]
    logic.elastic(equaliser_latency(design) // clocks + 3, beat)
    return logic


def despreader(design: Design, top: str) -> Inventory:
    logic, w, clocks, size = Inventory(), widths_of(design), design.clocks_per_sample, design.subsymbols
    values, elements, interval = 2 * design.transmit, design.transmit**2, size * clocks
    (twiddles, step), (steps, table) = estimate_steps(design), precision_steps(design)
    magnitudes, equalised = twiddle_magnitudes(design), _operands("equalised", values, w["equalised"])
    zeros = min((each & -each).bit_length() - 1 for each in magnitudes)
    term, stages = w["equalised"] + (max(magnitudes) >> zeros).bit_length(), 4
    if jobs := [(x, _constant(each >> zeros)) for each in multiplied_twiddles(design) for x in equalised]:
        logic.shared_products(jobs, clocks)
        logic.delay(values * w["equalised"], product_stages(len(jobs), clocks), clocks)
        stages += product_stages(len(jobs), clocks)
    logic.delay(elements * w["covariance"] + FLAG_BITS + 4, stages, clocks)
    logic.registers += values * (w["equalised"] + len(magnitudes) * term)
    logic.add_stage(values * (len(magnitudes) if size > 1 else 0), term)
    for by_bin in abs(twiddles).swapaxes(0, 1).tolist():
        ways = [len({tuple(each) for each in by_bin}) * (size > 1) + 1] * (1 + any(map(all, by_bin)))
        logic.mux_stage(values * term * len(ways), ways[0])
        logic.add(values * (len(ways) - 1), term)
    logic.registers += values * size * term
    totals = {(values * size, term + size.bit_length()), (elements, w["covariance"] + size.bit_length())}
    for count, bits in totals:
        logic.add_stage(count * (size > 1), bits)
        logic.muxes += count * (size > 1) * bits
    logic.quantise_stages(values * size, term + size.bit_length() + zeros, step, QUANTISE_STAGES)
    logic.quantise_stages(elements, w["covariance"] + size.bit_length(), steps.mean, QUANTISE_STAGES)

    adjugate, estimates = 2, values * size * w["estimate"]
    if design.transmit == 2:
        adjugate = w["covariance"]
        logic.shared_products(_determinant(_operands("mean", 4, adjugate)), interval)
        logic.sums(1, 3, 2 * adjugate)
        logic.add(2, adjugate)
        logic.delay(4 * adjugate, product_stages(3, interval, 3), interval)
    numerators = [(adjugate, steps.precision)] * elements
    _divide(logic, determinant_bits(design, "covariance"), numerators, table, interval)
    logic.delay(estimates + FLAG_BITS, despreader_latency(design) - stages - 2 - QUANTISE_STAGES, interval)
    logic.elastic(despreader_latency(design) // interval + 4, estimates + elements * w["precision"])
    return logic


def demapper(design: Design, top: str) -> Inventory:
    logic, w, steps, clocks = Inventory(), widths_of(design), cost_steps(design), design.clocks_per_sample
    transmit, size, qam = design.transmit, design.subsymbols, design.constellation
    values, terms, scales = (
        2 * transmit,
        2 * transmit - 1,
        [scales_of(design, each) for each in design.constellations],
    )
    scale, precision = (
        _constant(*(each.amplitude for each in scales)),
        _operands("P", transmit**2, w["precision"]),
    )
    logic.mux_stage(values * w["estimate"], size)
    logic.shared_products([(each, scale) for each in _operands("x", values, w["estimate"])], clocks)
    logic.quantise_stages(values, w["estimate"] + scale.bits, steps.amplitude, QUANTISE_STAGES)
    logic.shared_products(_times_vector(precision, _operands("u", values, w["amplitude"])), clocks)
    exact = logic.sums(values, terms, w["precision"] + w["amplitude"])
    logic.quantise_stages(values, exact, steps.correlation, QUANTISE_STAGES)
    for stages in (1 + product_stages(values, clocks), product_stages(values * terms, clocks, terms)):
        logic.delay(transmit**2 * w["precision"], stages + QUANTISE_STAGES, clocks)

    cost = _costs(logic, design)
    logic.least(transmit * qam.bits * (qam.peak - 1), cost)
    logic.add_stage(transmit * qam.bits, cost + 1)
    if design.soft_output:
        count, kept = transmit * qam.bits, min(max(each.reach for each in scales).bit_length(), cost + 1)
        scale = _constant(*(each.llr for each in scales))
        logic.least(count, cost + 1)
        logic.add(count, cost)
        logic.registers += count * kept
        logic.shared_products(
            [(each, scale) for each in _operands("size", count, kept, signed=False)], clocks
        )
        logic.least(2 * count, w["llr"])
    vector = design.levels * label_bits(design)
    logic.registers += vector
    logic.delay(FLAG_BITS + 5, demapper_latency(design), clocks)
    logic.elastic(demapper_latency(design) // (size * clocks) + 4, vector)
    return logic


def _costs(logic: Inventory, design: Design) -> int:
    """Returns the bits of a cost."""
    w, steps, qam, transmit = widths_of(design), cost_steps(design), design.constellation, design.transmit
    codes, half = qam.peak + 1, (qam.peak + 1) // 2
    b, p = w["correlation"] + qam.axis_bits, w["precision"] + qam.axis_bits
    left = max(b + steps.correlation_shift, p + steps.precision_shift) + 1
    multiples = 2 * transmit * b + transmit**2 * p
    logic.registers += multiples * half + 2 * transmit * w["correlation"] + transmit**2 * w["precision"]
    logic.adders += multiples * (half - 1) * (1 + (half > 2) / 2)
    for code in range(half):
        amplitudes = {int(each.amplitudes[code * (each.peak + 1) // codes]) for each in design.constellations}
        logic.mux_stage(multiples, len(amplitudes))
    logic.add_stage(2 * transmit * codes, left + 1)
    if transmit == 1:
        return left + 1

    logic.add_stage(4 * codes, left)
    logic.registers += (3 * half + 2 * (half - 1)) * p + 2 * (4 * b + 2 * p)
    rows = [
        [
            *(Operand((name, t, code), left) for name in ("own", "re", "im")),
            *_operands(("own", t), codes, left),
            *_operands("p", half, p),
            *_operands(("q", t), 2 * half - 1, p),
        ]
        for t, code in itertools.product(range(2), range(codes))
    ]
    count = turns(len(rows), design.clocks_per_sample)
    units, cost = math.ceil(len(rows) / count), left + tree_stages(codes + 2) + 1
    logic.in_turn(
        [each for n in range(0, len(rows), count) for each in zip(*rows[n : n + count], strict=True)]
    )
    logic.delay((units + min(units, 2) * codes) * left, 3)
    logic.add_stage(units * 2 * codes, left + 1)
    logic.least(units * 2 * codes, left + 1)
    logic.registers += units * 2 * codes * left
    logic.add_stage(units * 2 * codes * (half - 1), left + 1)
    logic.sums(units * codes, codes + 2, left + 1)
    logic.registers += units * codes * cost * (count - 1)
    logic.least(4 * codes * (codes - 1), cost)
    return cost
