"""The hardware of every top, by name."""

from collections import Counter

from gfdm_model.chains import RECEIVER, chain_of, check_computable, detector_of, unit_of
from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_CLOCK_RATIO
from gfdm_model.design.steps import per_design
from gfdm_model.errors import InputError, real_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.parts.burst_receiver.part import RECEIVING
from gfdm_model.parts.frontend.part import FRONT_END
from gfdm_model.parts.ldpc.part import DECODING, ENCODING
from gfdm_model.parts.sphere.part import SPHERE
from gfdm_model.parts.transmitter.part import TRANSMITTING
from gfdm_model.parts.two_stage.part import TWO_STAGE
from gfdm_rtl.parts.burst_receiver import part as burst_receiver
from gfdm_rtl.parts.frontend import part as frontend
from gfdm_rtl.parts.hardware import Delays, DetectorHardware, Hardware
from gfdm_rtl.parts.ldpc import part as ldpc
from gfdm_rtl.parts.modem import part as modem
from gfdm_rtl.parts.sphere import part as sphere
from gfdm_rtl.parts.transmitter import part as transmitter
from gfdm_rtl.parts.two_stage import part as two_stage
from gfdm_rtl.primitives.joined import Joined
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent

PARTS = {FRONT_END: frontend.UNITS, SPHERE: sphere.UNITS, TWO_STAGE: two_stage.UNITS}
PARTS |= {ENCODING: ldpc.ENCODING, DECODING: ldpc.DECODING, TRANSMITTING: transmitter.UNITS}
PARTS |= {RECEIVING: (*burst_receiver.UNITS, *modem.UNITS)}
_DETECTORS = {SPHERE: sphere.Sphere(), TWO_STAGE: two_stage.TwoStage()}


def hardware_of(design: Design, top: str) -> Hardware:
    unit = unit_of(design, top)
    known = {
        each.component.name: each for part in chain_of(design, top).parts for each in PARTS.get(part, ())
    }
    return known[(unit.original or unit).name]


def detector_hardware(design: Design) -> DetectorHardware:
    return _DETECTORS[detector_of(design)]


def inner_tops(design: Design, top: str) -> list[str]:
    return [member.name for member in unit_of(design, top).members if member.ports]


def build_unit(design: Design, top: str) -> UnitComponent:
    check_computable(design)  # refuses a design before Amaranth has a half-made component to warn about
    component = hardware_of(design, top).component
    if not issubclass(component, Joined):
        return component(design, top)
    return component(
        design, [build_unit(design, each) for each in inner_tops(design, top)], timing(design, top=top)
    )


def timing(design: DesignSource, *, top: str = RECEIVER, clock_ratio: float | None = None) -> Timing:
    """Worst-case clocks, for any input.

    With `clock_ratio`, the receiver's terms for a live signal are those for a sample every so many clocks.
    """
    design = load_design(design)
    check_computable(design)
    unit = unit_of(design, top)
    if clock_ratio is not None:
        if top != RECEIVER:
            raise InputError(f"a clock ratio is for the receiver, and not for the top {top}")
        clock_ratio = real_number("the clock ratio", clock_ratio, 1, MAX_CLOCK_RATIO)
    if top == RECEIVER:
        return receiver_timing(design, clock_ratio)
    return hardware_of(design, top).component.timing(unit.view(design))


def frame_clocks(design: Design, top: str) -> int:
    """About how long a frame takes to come in, and to make room for the next."""
    is_block = chain_of(design, top).name == RECEIVER
    return design.block_samples if is_block else timing(design, top=top).cycles_per_block


@per_design
def delays_of(design: Design) -> Delays:
    clocks, place, interval = Counter[str](), "before", 0
    for unit in unit_of(design, RECEIVER).members:
        if (unit.original or unit) in detector_of(design).units:
            place = "after"
        elif unit.ports:
            clocks[place if unit.rate.repeats else "channel"] += hardware_of(design, unit.name).delay(
                unit.view(design)
            )
            interval = max(interval, timing(design, top=unit.name).cycles_per_block)
    return Delays(clocks["before"], clocks["after"], clocks["channel"], interval)


def receiver_timing(design: Design, clock_ratio: float | None) -> Timing:
    return detector_hardware(design).receiver_timing(design, delays_of(design), clock_ratio)
