"""What the two-stage detector's units are made of."""

import itertools
from collections.abc import Hashable, Sequence
from functools import partial

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.quantise import Step
from gfdm_model.design.design import Design
from gfdm_model.parts.two_stage.channel_store import matrix_signal, weighting
from gfdm_model.parts.two_stage.demapper import cost_steps, scales_of
from gfdm_model.parts.two_stage.despreader import estimate_steps, precision_steps
from gfdm_model.parts.two_stage.divider import Quotient
from gfdm_model.parts.two_stage.equaliser import equaliser_steps, inverse_steps
from gfdm_rtl.estimate.inventory import FLAG_BITS, Inventory, Operand, Read, code_bits, table_bits, widths_of
from gfdm_rtl.parts.frontend.area import label_bits, response_store
from gfdm_rtl.parts.two_stage.channel_store import banks, store_latency
from gfdm_rtl.parts.two_stage.demapper import axis_stride, demapper_latency
from gfdm_rtl.parts.two_stage.despreader import (
    despreader_latency,
    multiplied_twiddles,
    twiddle_magnitudes,
    twiddle_zeros,
)
from gfdm_rtl.parts.two_stage.divider import determinant_bits, exponent_shifts
from gfdm_rtl.parts.two_stage.equaliser import equaliser_latency
from gfdm_rtl.parts.two_stage.metrics import metric_bits, row_turns
from gfdm_rtl.primitives.arithmetic import tree_stages
from gfdm_rtl.primitives.sharing import QUANTISE_STAGES, product_stages, turns

Sums = list[list[tuple[Operand, Operand]]]


def _operands(name: Hashable, count: int, bits: int, *, signed: bool = True) -> list[Operand]:
    return [Operand((name, index), bits, signed) for index in range(count)]


def _constant(*values: int) -> Operand:
    """One for each modulation."""
    return Operand(values, max(values).bit_length(), False, values[0] if len(set(values)) == 1 else None)


def _complex(a: Sequence[Operand], b: Sequence[Operand]) -> Sums:
    """As `complex_terms`. Each has its parts in turn."""
    return [list(zip(a, b, strict=True)), [(part, b[n ^ 1]) for n, part in enumerate(a)]]


def _times_vector(a: Sequence[Operand], x: Sequence[Operand]) -> Sums:
    return [
        [(a[n // 2], part), *([(a[2], x[n ^ 2]), (a[3], x[n ^ 3])] if len(a) > 1 else [])]
        for n, part in enumerate(x)
    ]


def _determinant(a: Sequence[Operand]) -> Sums:
    return [[(a[0], a[1]), (a[2], a[2]), (a[3], a[3])]]


def _divide(
    logic: Inventory,
    determinant: int,
    kinds: Sequence[tuple[int, int, Quotient]],
    table: Codes,
    interval: int,
) -> None:
    """Each kind has so many numerators of so many bits."""
    shifts, index = exponent_shifts(determinant), len(table).bit_length() - 1
    reciprocal = Operand("reciprocal", int(table.max()).bit_length(), False)
    logic.registers += determinant * (interval > 1)
    logic.mux_stage(sum(index + shift for shift in shifts))
    logic.fetched(len(table), reciprocal.bits, Read.TABLE)

    def lane(step: Quotient, operands: list[Operand]) -> int:
        zeros, length = max(step.shift, 0), operands[0].bits + step.shift
        for before, after in zip([0, *shifts], [*shifts, 0], strict=True):
            zeros, longer = max(zeros - before, 0), length
            length = min(length, code_bits(step.aligned) + step.aligned.shift + 3 + max(2 * after - 1, 0))
            logic.mux_stage(max(length - zeros, 1), 1 + bool(before))
            logic.muxes += longer - length
        aligned = Operand(operands[0], logic.quantised(length, step.aligned))
        logic.sums_of_products([[(aligned, reciprocal)]], 1, partial(logic.quantised, step=step.product))
        return code_bits(step.product)

    for kind, (count, bits, step) in enumerate(kinds):
        logic.share(
            [[each] for each in _operands(("numerator", kind), count, bits)], interval, partial(lane, step)
        )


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
        sums = [each for n in range(0, values, 2) for each in _complex(entries[n : n + 2], weight)]
        logic.sums_of_products(sums, clocks, partial(logic.quantised, step=weights.entry), signs_differ=True)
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

    def loaded(bits: int) -> int:
        logic.add(1 if clocks > 1 else transmit / elements, bits)
        logic.registers += bits
        return logic.quantised(bits + inverse.product_shift + 1, inverse.gram)

    sums = [_complex(each, each)[0] for each in columns] + (_complex(*columns) if columns[1:] else [])
    logic.sums_of_products(sums, clocks, loaded, signs_differ=transmit > 1)
    sums = [each for column in columns for each in _complex(column, received)]
    logic.sums_of_products(sums, clocks, partial(logic.quantised, step=steps.matched), signs_differ=True)
    logic.delay(w["noise"], product_stages(elements, clocks, terms) + 1 + QUANTISE_STAGES, clocks)
    logic.delay(w["noise"] * (clocks > 1), product_stages(1, 1, terms))
    logic.registers += 2 * transmit * w["matched"]

    filtered, scaled = w["matched"], w["noise"] + 1
    if transmit == 2:
        gram, noise = _operands("gram", 4, w["gram"]), _operands("noise", 2, scaled)
        logic.sums_of_products(_determinant(gram), clocks)
        sums = _times_vector(gram, _operands("matched", 4, w["matched"]))
        filtered = logic.sums_of_products(sums, clocks, signs_differ=True)
        scaled = logic.sums_of_products([[(each, noise[n // 2])] for n, each in enumerate(gram)], clocks)
        # They wait for the sums, in a line that starts with the multipliers' last register.
        logic.delay(4 * scaled, 3, clocks)
        logic.product_registers -= 4 * scaled * (clocks == 1)
    kinds = [(2 * transmit, filtered, steps.equalised), (elements, scaled, inverse.covariance)]
    _divide(logic, determinant_bits(design, "gram"), kinds, table, clocks)
    logic.delay(FLAG_BITS + 4, equaliser_latency(design), clocks)
    beat = 2 * transmit * w["equalised"] + elements * w["covariance"]
    logic.elastic(equaliser_latency(design) // clocks + 3, beat)
    return logic


def despreader(design: Design, top: str) -> Inventory:
    logic, w, clocks, size = Inventory(), widths_of(design), design.clocks_per_sample, design.subsymbols
    values, elements, interval = 2 * design.transmit, design.transmit**2, size * clocks
    (twiddles, step), (steps, table) = estimate_steps(design), precision_steps(design)
    magnitudes, equalised = twiddle_magnitudes(design), _operands("equalised", values, w["equalised"])
    zeros, stages = twiddle_zeros(design), 2
    term = w["equalised"] + (max(magnitudes) >> zeros).bit_length()
    if sums := [[(x, _constant(each >> zeros))] for each in multiplied_twiddles(design) for x in equalised]:
        logic.sums_of_products(sums, clocks)
        logic.delay(values * w["equalised"], product_stages(len(sums), clocks), clocks)
        stages += product_stages(len(sums), clocks)
    logic.delay(elements * w["covariance"] + FLAG_BITS + 4, stages, clocks)
    logic.registers += values * (w["equalised"] + len(magnitudes) * term)
    logic.add_stage(values * (len(magnitudes) if size > 1 else 0), term)

    def total(bits: int, count: int, step: Step, zeros: int = 0) -> int:
        bits += size.bit_length()
        logic.add(size > 1, bits)
        logic.muxes += (size > 1) * bits
        logic.registers += bits * (turns(count, clocks) if size > 1 else 1)
        return logic.quantised(bits + zeros, step)

    def estimates_of(_: list[Operand]) -> int:
        for by_bin in abs(twiddles).swapaxes(0, 1).tolist():
            ways = [len({tuple(each) for each in by_bin}) * (size > 1) + 1] * (1 + any(map(all, by_bin)))
            logic.mux_stage(term * len(ways), ways[0])
            logic.add(len(ways) - 1, term)
        logic.registers += size * term
        return sum(total(term, values, step, zeros) for _ in range(size))

    def mean_of(_: list[Operand]) -> int:
        logic.registers += 2 * w["covariance"]
        return total(w["covariance"], elements, steps.mean)

    copies = list(itertools.product(range(1 + (size > 2)), magnitudes, range(1 + (size > 1))))
    jobs = [[Operand((n ^ other, *rest), term) for other, *rest in copies] for n in range(values)]
    logic.share(jobs, clocks, estimates_of)
    logic.share([[each] for each in _operands("covariance", elements, w["covariance"])], clocks, mean_of)

    adjugate, estimates = 2, values * size * w["estimate"]
    if design.transmit == 2:
        adjugate = w["covariance"]
        logic.sums_of_products(_determinant(_operands("mean", 4, adjugate)), interval)
        logic.add(2, adjugate)
        logic.delay(4 * adjugate, product_stages(1, interval, 3), interval)
    _divide(
        logic,
        determinant_bits(design, "covariance"),
        [(elements, adjugate, steps.precision)],
        table,
        interval,
    )
    logic.delay(estimates + FLAG_BITS, despreader_latency(design) - stages - 4 - QUANTISE_STAGES, interval)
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
    sums = [[(each, scale)] for each in _operands("x", values, w["estimate"])]
    logic.sums_of_products(sums, clocks, partial(logic.quantised, step=steps.amplitude))
    sums = _times_vector(precision, _operands("u", values, w["amplitude"]))
    logic.sums_of_products(
        sums, clocks, partial(logic.quantised, step=steps.correlation), signs_differ=terms > 1
    )
    for stages in (1 + product_stages(values, clocks), product_stages(values, clocks, terms)):
        logic.delay(transmit**2 * w["precision"], stages + QUANTISE_STAGES, clocks)
    _metrics(logic, design)

    metric, bits, stride = metric_bits(design), qam.axis_bits, axis_stride(design)
    kept = min(max(each.reach for each in scales).bit_length(), metric + 1)

    def decide(best: list[Operand]) -> int:
        logic.least(bits * (qam.peak - 1) - 4 * (bits > 2), metric)
        logic.add_stage(bits, metric + 1)
        if not design.soft_output:
            return bits
        logic.least(bits, metric + 1)
        logic.add(bits, metric)
        logic.registers += bits * kept
        scale = _constant(*(each.llr for each in scales))
        logic.sums_of_products([[(x, scale)] for x in _operands(best[0], bits, kept, signed=False)], stride)
        logic.least(2 * bits, w["llr"])
        return bits * (1 + w["llr"])

    logic.share([_operands(("best", n), qam.peak + 1, metric) for n in range(values)], clocks, decide, stride)
    vector = design.levels * label_bits(design)
    logic.registers += vector
    logic.delay(FLAG_BITS + 5, demapper_latency(design), clocks)
    logic.elastic(demapper_latency(design) // (size * clocks) + 4, vector)
    return logic


def _metrics(logic: Inventory, design: Design) -> None:
    w, steps, qam, transmit = widths_of(design), cost_steps(design), design.constellation, design.transmit
    codes, half = qam.peak + 1, (qam.peak + 1) // 2
    b, p = w["correlation"] + qam.axis_bits, w["precision"] + qam.axis_bits
    left = max(b + steps.correlation_shift, p + steps.precision_shift) + 1
    multiples = 2 * transmit * b + transmit**2 * p
    # An amplitude of 1 only delays b and P[0, 1], and its square adds nothing.
    logic.delay(multiples - transmit * p, 2 + transmit)
    logic.registers += (multiples * (half - 1) + transmit * p * (half > 1)) * transmit
    logic.adders += multiples * (half - 1) * (1 + (half > 2) / 2)
    for code in range(half):
        amplitudes = {int(each.amplitudes[code * (each.peak + 1) // codes]) for each in design.constellations}
        logic.mux_stage(multiples * (amplitudes != {1}), len(amplitudes))
    logic.add_stage(2 * codes, left + 1)
    if transmit == 1:
        return
    metric, count = metric_bits(design), row_turns(design)

    def row(operands: list[Operand]) -> int:
        logic.add_stage(3, left)
        logic.muxes += 3 * left * (count == codes)
        logic.registers += left
        logic.add_stage(2 * codes * half + codes, left)
        logic.muxes += 2 * codes * left
        logic.add_stage(codes * (half + 1), left + 2)
        logic.sums(codes, half, metric - tree_stages(half))
        if count == 1:
            return 0
        logic.least(codes - 1, metric)
        logic.add(codes, metric)
        logic.registers += codes * metric * tree_stages(codes)
        return metric

    def search(antenna: list[Operand]) -> int:
        logic.registers += sum(each.bits for each in antenna) * (count > 1)
        logic.registers += 2 * (codes * left + (half - 1) * p)
        jobs = [[Operand((antenna[0], n, code % half), p) for n in range(4)] for code in range(codes)]
        logic.share(jobs, count, row)
        logic.least(codes * (codes // count - 1 + (codes - 1) * (count == 1)), metric)
        return 2 * codes * metric

    shared = _operands("cross", 2 * half, p)
    antennas = [_operands(("antenna", t), 2 * codes + half, left) + shared for t in range(2)]
    logic.share(antennas, design.clocks_per_sample, search, count)
