"""The front end's hardware."""

from gfdm_rtl.parts.frontend import area
from gfdm_rtl.parts.frontend.fft import Fft, fft_latency
from gfdm_rtl.parts.frontend.framer import Framer, framer_latency
from gfdm_rtl.parts.frontend.permutation import Permutation, permutation_latency
from gfdm_rtl.parts.frontend.receiver import Receiver
from gfdm_rtl.parts.frontend.reorder import REORDER_LATENCY, Reorder
from gfdm_rtl.parts.hardware import Hardware

UNITS = (
    Hardware(Receiver),
    Hardware(Framer, area.framer, framer_latency),
    Hardware(Fft, area.fft, fft_latency),
    Hardware(Permutation, area.permutation, permutation_latency),
    Hardware(Reorder, area.reorder, lambda design: REORDER_LATENCY),
)
