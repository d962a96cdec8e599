"""The code's hardware."""

from gfdm_rtl.parts.hardware import Hardware
from gfdm_rtl.parts.ldpc import area
from gfdm_rtl.parts.ldpc.decoder import Decoder
from gfdm_rtl.parts.ldpc.encoder import Encoder

ENCODING = (Hardware(Encoder, area.encoder),)
DECODING = (Hardware(Decoder, area.decoder),)
