"""The tables and sentences that the text and the page share."""

import importlib.metadata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.errors import printable
from gfdm_model.reports.loss import ML_GAP_HEADING, describe_target, loss_row, ml_gap_cell
from gfdm_model.reports.tables import RESOURCE_TITLES, Row, Table, cell
from gfdm_model.studies.error_rates.intervals import TAIL
from gfdm_model.studies.loss.target import Target
from gfdm_model.studies.word_lengths.confirmation import Check, Confirmed
from gfdm_model.studies.word_lengths.narrowing import clips
from gfdm_model.studies.word_lengths.search import ATTEMPTS, WordLengths

CONFIDENCE = 1 - 2 * TAIL / ATTEMPTS
_OF_PACKETS = ("packet_bytes", "training_interval", "phase_noise", "adc_bits")
_EARLIER = (
    "An earlier release chose these formats, and not for this FPGA. The losses are as saved, and the costs "
    "are today's. A new search may find cheaper formats."
)
_LIMITS_OF_A_LINK = (
    "That case may be errors at a high SNR, or the transmitter's rounding, where all that is allowed "
    "counts as the whole limit."
)


def goal_of(found: WordLengths) -> str:
    at = Target(*map(found.settings.get, Target._fields))
    target = describe_target(at, found.start.algorithm, found.start.soft_output)
    return f"{found.settings['max_loss_db']:g} dB {target}"


def subject_of(found: WordLengths) -> str:
    design = found.start
    shape = f"K = {design.subcarriers}, M = {design.subsymbols}, {design.transmit}x{design.receive}"
    output = ", soft output" if design.soft_output else ""
    kind = f"{' and '.join(design.modulations)}, {design.algorithm}{output}"
    name = printable(found.source or "a design")
    return f"{name} ({shape}, {kind}), for the {found.device.name}, with seed {found.settings['seed']}"


def _loss_of(result: Confirmed) -> str:
    return f"{result.loss_db:.3f} dB, and at most {result.loss_db_high:.3f}"


def _misfit(found: WordLengths) -> str:
    return f" It does not fit the {found.device.name}." if _shortages(found) else ""


def verdict_of(found: WordLengths) -> str:
    if best := found.best:
        return f"PASSED: {_loss_of(best)}; the limit is {goal_of(found)}.{_misfit(found)}"
    return f"FAILED: no formats were shown to be within {goal_of(found)}.\nLimited by {found.limited_by}."


def origin_of(found: WordLengths, result: Confirmed) -> str:
    """The comment that heads a design file."""
    return (
        f"Made by gfdm wordlength, of mimo-gfdm {importlib.metadata.version('mimo-gfdm')}, "
        f"from {subject_of(found)}.{_misfit(found)}\n{measurement_of(result, goal_of(found))}"
    )


def measurement_of(result: Confirmed, goal: str) -> str:
    levels = dict.fromkeys(f"{check.condition['level_db']:+g}" for check in result.checks)
    channels = dict.fromkeys(channels_of(check.condition) for check in result.checks)
    return (
        f"It lost {_loss_of(result)}; the limit was {goal}.\n"
        f"Levels: {', '.join(levels)} dB. Channels: {'; '.join(channels)}."
    )


def compared_designs(found: WordLengths) -> dict[str, Design]:
    results = {"uniform": found.uniform, "found": found.best}
    return {"given": found.start} | {name: each.design for name, each in results.items() if each}


def compared_areas(found: WordLengths) -> dict[str, Sequence[int]]:
    return {name: found.device.area_of(design) for name, design in compared_designs(found).items()}


def formats_table(found: WordLengths, best: Confirmed) -> Table:
    designs, rows = compared_designs(found), []
    for name, spec in best.design.formats.items():
        own = ["pinned" if name in found.settings["pins"] else "-", ""]
        if table := found.sensitivity.get(name):
            own = [cell(table.get(width), ".3f") for width in (spec.width, spec.width - 1)]
        peak = [cell(found.peaks.get(name), ".3g")] if found.peaks else []
        span = f"{'±' if spec.signed else ''}{(spec.high + 1) * spec.lsb:g}"
        formats = [str(each.formats[name]) for each in designs.values()]
        rows.append([name, *formats, spec.rounding, span, *peak, *own])
    heading = (
        "signal",
        *designs,
        "rounding",
        "range",
        *["peak"] * bool(found.peaks),
        "own loss dB",
        "a bit less",
    )
    return Table(heading, rows)


def own_loss_notes(found: WordLengths) -> list[str]:
    notes = [
        "The last two columns are estimates, with every other signal wide.",
        "Each is from the signal's own worst case, so their sum can be far above the measured loss.",
    ]
    if "at_per" in found.settings:
        return [*notes, _LIMITS_OF_A_LINK]
    floor = "That case may be errors at a high SNR, where all that are allowed count as the whole limit."
    return notes if not detector_of(found.start).has_floor else [*notes, floor]


def resources_table(found: WordLengths) -> Table:
    areas = compared_areas(found) | {found.device.name: found.device.available}
    return Table(("estimated", *RESOURCE_TITLES), [[name, *map(str, area)] for name, area in areas.items()])


def checks_table(result: Confirmed) -> Table:
    return Table.of([_check_row(each) for each in result.checks])


def gaps_table(gaps: Sequence[Mapping[str, Any]]) -> Table:
    rows = [[channels_of(each["condition"]), ml_gap_cell(each)] for each in gaps]
    return Table(("channels of", ML_GAP_HEADING), rows)


def _check_row(check: Check) -> Row:
    error_db = check.transmit_error_db
    return {
        "channels of": channels_of(check.condition),
        "level": f"{check.condition['level_db']:+g} dB",
        **loss_row(check.loss),
        "high SNR, dB": f"{check.high_snr_db:.1f}",
        f"its extra {'PER' if check.loss.at_per else 'SER'}": f"{check.high_snr_extra_ser:.2g}",
        "allowed": f"{check.high_snr_max_extra_ser:.2g}",
        **({} if error_db is None else {"transmit error, dB": f"{error_db:.1f}"}),
        "overflows": _listed(check.overflows),
    }


def _listed(overflows: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in overflows.items()) or "none"


def channels_of(condition: Mapping[str, Any]) -> str:
    modulation = f", {condition['modulation']}" if "modulation" in condition else ""
    modulation += f" {condition['rate']}" if "rate" in condition else ""
    if "capture" in condition:
        return f"capture {condition['capture']}{modulation}"
    settings = [
        f"{key.replace('_', ' ')} {','.join(f'{each:g}' for each in np.ravel(value))}"
        for key, value in condition.items()
        if (isinstance(value, float) and key != "level_db") or key in _OF_PACKETS
    ]
    return ", ".join([condition["profile"], *settings]) + modulation


def captures_of(found: WordLengths) -> list[str]:
    captures = zip(found.settings["captures"], found.capture_overflows, strict=True)
    return [
        f"Capture {index}, at a gain of {each['gain']:.4g}. Overflows on its samples: {_listed(overflows)}."
        for index, (each, overflows) in enumerate(captures)
    ]


def warnings_of(found: WordLengths) -> list[str]:
    pins, rate = found.settings["pins"], found.settings["overflow_rate"]
    warnings = [_EARLIER] if found.earlier else []
    if rate > 0:
        warnings.append(f"The envelope allows an overflow rate of {rate:g}.")
    clipping = [
        f"{'The pinned ' if name in pins else ''}{name} = {spec} clips: the envelope reaches {peak:.3g}."
        for name, spec in (found.best.design.formats.items() if found.best else ())
        if clips(spec, peak := found.peaks.get(name, 0))
    ]
    return warnings + _shortages(found) + clipping


def _shortages(found: WordLengths) -> list[str]:
    if not found.best:
        return []
    usage = zip(RESOURCE_TITLES, found.device.area_of(found.best.design), found.device.available, strict=True)
    return [
        f"The design needs about {used} {name}, and the {found.device.name} has {there}."
        for name, used, there in usage
        if used > there
    ]
