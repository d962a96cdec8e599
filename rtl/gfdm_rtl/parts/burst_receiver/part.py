"""The burst receiver's hardware."""

from gfdm_rtl.parts.burst_receiver.aligner import Aligner
from gfdm_rtl.parts.burst_receiver.burst_receiver import BurstReceiver
from gfdm_rtl.parts.burst_receiver.dc_filter import DcFilter
from gfdm_rtl.parts.burst_receiver.estimator import Estimator
from gfdm_rtl.parts.burst_receiver.finder import Finder
from gfdm_rtl.parts.burst_receiver.tracker import Tracker
from gfdm_rtl.parts.burst_receiver.unmapper import Unmapper
from gfdm_rtl.parts.burst_receiver.unpacker import Unpacker
from gfdm_rtl.parts.hardware import Hardware

UNITS = (
    Hardware(BurstReceiver),
    Hardware(DcFilter),
    Hardware(Finder),
    Hardware(Aligner),
    Hardware(Tracker),
    Hardware(Estimator),
    Hardware(Unmapper),
    Hardware(Unpacker),
)
