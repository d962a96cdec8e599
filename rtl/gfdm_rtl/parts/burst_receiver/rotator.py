"""Turning and then scaling one complex value a clock."""

from collections.abc import Callable

from amaranth import Value

from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.rotator import PHASOR_BITS, Rotation, phasors
from gfdm_rtl.primitives.arithmetic import (
    PRODUCT_STAGES,
    Complex,
    constant_table,
    limited_all,
    parts,
    products,
    rounded_all,
)
from gfdm_rtl.primitives.pipeline import Pipeline
from gfdm_rtl.primitives.ram import Ram

ROTATION_STAGES = PRODUCT_STAGES + 5


def phasor(pipe: Pipeline, design: Design, angle: Value) -> Complex:
    """After `FETCH_STAGES`."""
    layout, rows = constant_table(phasors(design))
    return parts(Ram(pipe.m, "phasors", layout, len(rows), rows).fetch(pipe, angle[-PHASOR_BITS:]))


def rotated(
    pipe: Pipeline, value: Complex, turn: Complex, gain: Callable[[], Value], steps: Rotation
) -> Complex:
    """After `ROTATION_STAGES`. `gain` gives the value for the stage that the pipeline has reached."""
    nearest = pipe.step(nearest_turned=rounded_all(products(pipe, [(value, turn)]), steps.turn))
    (turned,) = pipe.step(turned=limited_all(pipe.m, nearest, steps.turn)[0])
    factor = gain()
    exact = pipe.step(exact_scaled=Complex(turned.re * factor, turned.im * factor))
    nearest = pipe.step(nearest_scaled=rounded_all([exact], steps.scale))
    (scaled,) = pipe.step(scaled=limited_all(pipe.m, nearest, steps.scale)[0])
    return Complex(*scaled)
