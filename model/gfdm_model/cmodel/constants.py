"""The sizes and formats that the C header and its wrappers give their users."""

import math

from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS, Format
from gfdm_model.chain.stage import Stage
from gfdm_model.chains import RECEIVER_FLAGS, all_stages
from gfdm_model.cmodel.literals import rule_name
from gfdm_model.design.catalogue import ALGORITHMS
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.finder import frequency_format
from gfdm_model.parts.burst_receiver.scenes import flush_samples
from gfdm_model.vectors.packages import SIZES, Group


def model_constants(design: Design) -> list[Group]:
    sizes = {name: getattr(design, name) for name in (*SIZES, "active_count", "data_size", "block_samples")}
    settings = {
        "first_bin": design.first_bin % design.block_size,
        "bits_per_symbol": design.constellation.bits,
        "modulations": sum(1 << qam.bits for qam in design.constellations),
        **{name.replace("-", "_"): int(name == design.algorithm) for name in ALGORITHMS},
        "regularise": int(bool(design.regularise)),
        "soft_output": int(design.soft_output),
    }
    rules = {
        rule_name(kind, rule): number
        for kind, known in (("rounding", ROUNDINGS), ("overflow", OVERFLOWS))
        for number, rule in enumerate(known)
    }
    stages = {name: stage for name, stage in all_stages(design).items() if name != "saturated"}
    inner = {name: spec for name, spec in design.formats.items() if name not in stages}
    return [
        Group(sizes, "BLOCK_SIZE is D, BLOCK_SAMPLES has the prefix too, and DATA_SIZE is M * ACTIVE_COUNT."),
        Group(
            settings,
            "BITS_PER_SYMBOL is the largest. Bit n of MODULATIONS is set if a symbol may have n bits.",
        ),
        Group({f"flag_{name}": 1 << bit for bit, name in enumerate(RECEIVER_FLAGS[:3])}, "A block's flags."),
        Group(rules, "The values of X_ROUNDING and X_OVERFLOW."),
        *([_burst_receiver(design)] if design.modem else []),
        *map(_stage, stages.values()),
        *(Group(_format(name, spec), f"{name}, a signal inside a stage") for name, spec in inner.items()),
    ]


def _burst_receiver(design: Design) -> Group:
    values = {
        "max_payload": design.max_payload,
        "flush_samples": flush_samples(design),
        "frequency_fraction": frequency_format(design).fraction,
    }
    return Group(values, "The burst receiver. A packet has ended FLUSH_SAMPLES after its last sample.")


def code_count(stage: Stage) -> int:
    return math.prod(stage.largest_axes.values()) * stage.parts


def axes_text(stage: Stage) -> str:
    return ", ".join(f"{axis} {size}" for axis, size in stage.largest_axes.items())


def _stage(stage: Stage) -> Group:
    sizes = {f"{stage.name}_codes": code_count(stage), f"{stage.name}_parts": stage.parts}
    axes = f" [{axes_text(stage)}{', part 2' if stage.is_complex else ''}]" if stage.largest_axes else ""
    return Group(sizes | _format(stage.name, stage.format), stage.name + axes)


def _format(name: str, spec: Format) -> dict[str, int]:
    values = {key: int(getattr(spec, key)) for key in ("width", "fraction", "signed", "low", "high")}
    values |= {"rounding": ROUNDINGS.index(spec.rounding), "overflow": OVERFLOWS.index(spec.overflow)}
    return {f"{name}_{key}": value for key, value in values.items()}
