"""The transmitter's hardware."""

from gfdm_rtl.parts.hardware import Hardware
from gfdm_rtl.parts.transmitter import area
from gfdm_rtl.parts.transmitter.transmitter import Transmitter

UNITS = (Hardware(Transmitter, area.transmitter),)
