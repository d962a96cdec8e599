"""Designs at the corners of what is legal."""

import dataclasses
import itertools
import random

from gfdm_model import Design, InputError
from gfdm_model.arithmetic.formats import MAX_FRACTION, MAX_WIDTH, OVERFLOWS, ROUNDINGS
from gfdm_model.chains import check_computable
from gfdm_model.design import keys as limits
from gfdm_model.design.catalogue import ALGORITHMS
from gfdm_model.parts.sphere.keys import MAX_LANES, MAX_NODE_BUDGET, MAX_QR_LANES, MAX_STORED_CHANNELS

# Each takes a signal's default format to a width and a fraction.
FORMATS = {
    "default": lambda spec: (spec.width, spec.fraction),
    "narrowest": lambda spec: (1 + spec.signed, spec.fraction - spec.width + 1 + spec.signed),
    "no range": lambda spec: (1 + spec.signed, spec.fraction),
    "finest": lambda spec: (MAX_WIDTH, spec.fraction + MAX_WIDTH - spec.width),
    "most range": lambda spec: (MAX_WIDTH, spec.fraction),
    "negative fraction": lambda spec: (spec.width, -3),
    "least fraction": lambda spec: (spec.width, -MAX_FRACTION),
    "most fraction": lambda spec: (spec.width, MAX_FRACTION),
}
# By llr_clip. The default format cannot hold the least, and is too wide for 64-QAM at the others.
LLR_FORMATS = {1e-3: "fxp-s8/12", 1e6: "fxp-s8/-13", "none": "fxp-s12/3"}
AXES = {
    # Subsymbols, transmit and receive antennas.
    "shape": [
        (1, 1, 1),
        (1, 1, 8),
        (2, 1, 1),
        (1, 2, 2),
        (3, 1, 2),
        (5, 1, 1),
        (1, 3, 3),
        (8, 2, 2),
        (4, 4, 8),
    ],
    "subcarriers": [2, 3, 5, 64, "most"],
    "cyclic_prefix": [0, 1, "most"],
    "modulation": ["qpsk", "16qam", "64qam"],
    "output": ["hard", 1e-3, 8.0, 1e6, "none"],  # or soft, with this llr_clip
    "regularise": [True, False],
    "node_budget": ["least", "most", "none"],
    "pool": [1, 3, limits.MAX_BLOCK],
    "lanes": [1, 3, MAX_LANES],
    "qr_multipliers": [1, 128],
    "qr_lanes": [1, 3, MAX_QR_LANES],
    "stored_channels": [2, 3, MAX_STORED_CHANNELS],
    "clocks_per_sample": [1, 3, limits.MAX_CLOCKS_PER_SAMPLE],
    "input_fifo": [limits.MIN_INPUT_FIFO, 21, limits.MAX_INPUT_FIFO],
    "formats": list(FORMATS),
    "rounding": list(ROUNDINGS),
    "overflow": list(OVERFLOWS),
}


def corner_design(corner, *, two_stage=False):
    """Takes a value of each axis."""
    keys = dict(corner)
    subsymbols, transmit, receive = keys.pop("shape")
    output, formats = keys.pop("output"), keys.pop("formats")
    rules = {rule: keys.pop(rule) for rule in ("rounding", "overflow")}
    if keys["subcarriers"] == "most":
        keys["subcarriers"] = limits.MAX_BLOCK >> (subsymbols - 1).bit_length()
    if keys["cyclic_prefix"] == "most":
        keys["cyclic_prefix"] = keys["subcarriers"] * subsymbols
    budgets = {"least": subsymbols * transmit, "most": MAX_NODE_BUDGET, "none": "none"}
    keys["node_budget"] = budgets[keys["node_budget"]]
    if two_stage:
        keys = {name: value for name, value in keys.items() if name not in ALGORITHMS["sphere"].keys}
        keys["algorithm"] = "two-stage"
        transmit = min(transmit, 2)
    if output != "hard":
        keys |= {"soft_output": True, "llr_clip": output}
    design = Design(subsymbols=subsymbols, transmit=transmit, receive=receive, **keys)
    if output in LLR_FORMATS:
        design = design.replace(formats={"llr": LLR_FORMATS[output]})
    check_computable(design)
    # No design can have every format at a limit, so each signal goes there if the model still takes it.
    for name in random.Random(repr(corner)).sample(list(design.formats), len(design.formats)):
        design = with_format(design, name, formats, **rules) or design
    return design


def with_format(design, name, kind, **rules):
    """None if the model refuses it."""
    width, fraction = FORMATS[kind](design.formats[name])
    try:
        spec = dataclasses.replace(design.formats[name], width=width, fraction=fraction, **rules)
        design = design.replace(formats={name: spec})
        check_computable(design)
    except InputError:
        return None
    return design


def pairwise_corners():
    """Corners in which every two values of two axes meet, unless they make an FFT size that there is not."""

    def pairs(corner):
        return set(itertools.combinations(corner.items(), 2))

    def has_fft(shape, subcarriers):
        return shape[0] not in (3, 5) or subcarriers not in (3, 5)

    generator, corners = random.Random(0), []
    values = [(axis, value) for axis in AXES for value in AXES[axis]]
    missing = [(a, b) for a, b in itertools.combinations(values, 2) if a[0] != b[0]]
    while missing:
        draws = [{axis: generator.choice(AXES[axis]) for axis in AXES} | dict(missing[0]) for _ in range(60)]
        legal, wanted = [each for each in draws if has_fft(each["shape"], each["subcarriers"])], set(missing)
        if legal:
            corners.append(max(legal, key=lambda corner: len(pairs(corner) & wanted)))
        met = pairs(corners[-1]) if legal else {missing[0]}
        missing = [pair for pair in missing if pair not in met]
    return corners
