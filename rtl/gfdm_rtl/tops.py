"""Every block that can stand alone, by name."""

from gfdm_model.chains import check_computable, check_top
from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_CLOCK_RATIO
from gfdm_model.errors import InputError, real_number
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_rtl.algorithms import HARDWARE
from gfdm_rtl.parts.frontend.fft import Fft
from gfdm_rtl.parts.frontend.framer import Framer
from gfdm_rtl.parts.frontend.permutation import Permutation
from gfdm_rtl.parts.frontend.reorder import Reorder
from gfdm_rtl.primitives.timing import Timing
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.receiver import Receiver

_CLASSES = (Receiver, Framer, Fft, Permutation, Reorder)
_TOPS = {
    algorithm: {
        block.name: block
        for block in list[type[UnitComponent]]((*_CLASSES, each.detector, *each.before, *each.inside))
    }
    for algorithm, each in HARDWARE.items()
}
UNIT_NAMES = {name for tops in _TOPS.values() for name in tops}
DEFAULT_TOP = "receiver"


def _block_class(design: Design, top: str) -> type[UnitComponent]:
    check_computable(design)  # refuses a design before Amaranth has a half-made block to warn about
    return _TOPS[design.algorithm][check_top(design, top)]


def build_unit(design: Design, top: str) -> UnitComponent:
    return _block_class(design, top)(design)


def timing(design: DesignSource, *, top: str = DEFAULT_TOP, clock_ratio: float | None = None) -> Timing:
    """Worst-case clocks, for any input.

    With `clock_ratio`, the receiver's terms for a live signal are those for a sample every so many clocks.
    """
    design = load_design(design)
    block = _block_class(design, top)
    if clock_ratio is None:
        return block.timing(design)
    if block is not Receiver:
        raise InputError(f"a clock ratio is for the receiver, and not for the top {top}")
    return Receiver.timing(design, real_number("the clock ratio", clock_ratio, 1, MAX_CLOCK_RATIO))
