"""The burst receiver's hardware."""

from gfdm_model.chains import detector_of
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_rtl.parts.burst_receiver import area
from gfdm_rtl.parts.burst_receiver.aligner import Aligner
from gfdm_rtl.parts.burst_receiver.burst_receiver import BurstReceiver
from gfdm_rtl.parts.burst_receiver.dc_filter import DcFilter
from gfdm_rtl.parts.burst_receiver.estimator import Estimator
from gfdm_rtl.parts.burst_receiver.finder import Finder
from gfdm_rtl.parts.burst_receiver.tracker import Tracker
from gfdm_rtl.parts.burst_receiver.unmapper import Unmapper
from gfdm_rtl.parts.burst_receiver.unpacker import Unpacker
from gfdm_rtl.parts.hardware import Hardware


def _borrowed(design: Design) -> list[tuple[Design, str]]:
    names = (*(unit.name for unit in detector_of(design).units), "reorder")
    return [(design, "fft"), *((payload_design(design), name) for name in names), (design, "decoder")]


UNITS = (
    Hardware(BurstReceiver, area.burst_receiver, borrows=_borrowed),
    Hardware(DcFilter, area.dc_filter),
    Hardware(Finder, area.finder),
    Hardware(Aligner, area.aligner),
    Hardware(Tracker, area.tracker),
    Hardware(Estimator, area.estimator),
    Hardware(Unmapper, area.unmapper),
    Hardware(Unpacker, area.unpacker),
)
