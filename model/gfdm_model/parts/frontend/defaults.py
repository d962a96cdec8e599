"""The default formats of the signals around the detector (see docs/word-lengths/defaults.md).

The general rules hold on flat channels, on 3GPP's correlated antennas, and within 6 dB of the nominal level.
The lean ones are for the nominal level, uncorrelated antennas and a channel that fills the prefix.
Changing a rule, here or in a detector, changes users' bits and port widths, so it needs a new version.
"""

import math

from gfdm_model.design.settings import Sizes, bits_to_hold
from gfdm_model.design.values import Values

LOUDEST = 2  # the amplitude at 6 dB over the nominal level
# The Es/N0 in dB at which ML has an SER of 1e-3 with QPSK, 16-QAM and 64-QAM, for so many antennas at each
# end. It is measured with M = 1 and 3GPP's high correlation, the hardest of the links.
_SNR_DB = {1: (29, 37.5, 45), 2: (24.5, 33.8, 41), 3: (30, 45, 55), 4: (34, 53, 65)}


def noise_bits(design: Values, antennas: int) -> float:
    """−log₂ N0 at an SER of 1e-3, on the hardest link of so many antennas, at the quietest level."""
    return (_SNR_DB[antennas][design.constellation.axis_bits - 1] + 6) / (10 * math.log10(2))


def louder_noise_bits(design: Values) -> int:
    """With a channel code, each doubling of the receive antennas works in twice the noise."""
    return max(bits_to_hold(design.receive / 2), 0)


def resolution(sizes: Sizes) -> tuple[int, int]:
    """The fraction bits that an amplitude needs before the FFT, and after it."""
    return sizes["samples"][1] - 1, sizes["spectrum"][1]


def general_sizes(design: Values, antennas: int) -> Sizes:
    """Ranges follow from the loudest level, and resolutions from the noise of a link of `antennas`."""
    gain, transmit = design.fft_gain, design.transmit
    # With these fraction bits, all the roundings of an amplitude together add under 1% to the noise.
    base = math.ceil(noise_bits(design, antennas) / 2 + 3.5)
    # A gain below 1 shrinks all that follows the FFT, and the noise with it.
    inner = base + (gain < 1)
    signal_range = bits_to_hold(LOUDEST * 8 * gain * math.sqrt(transmit))
    return {
        # On a flat channel, correlated antennas are loud together, and one clipped sample spoils a block.
        "samples": (bits_to_hold(LOUDEST * 7 * math.sqrt(transmit)), base + 1),
        # Each transmit antenna adds its own response's error.
        "response": (bits_to_hold(LOUDEST * 5), base + 1 + (transmit > 2)),
        "twiddle": (1, base + 3),
        "fft": (signal_range, inner + 2),
        "spectrum": (signal_range, inner),
        "llr": _llr_size(design),
    }


def lean_sizes(design: Values) -> Sizes:
    """Ranges follow from the nominal level, and resolutions from the noise at SER 1e-3."""
    gain, transmit = design.fft_gain, design.transmit
    # Denser constellations and a lone antenna reach that error rate at a higher SNR.
    base = 6 + design.constellation.axis_bits + (2 if design.receive == 1 else 0)
    # A gain below 1 shrinks all that follows the FFT, and the noise with it.
    inner = base + (gain < 1)
    signal_range = bits_to_hold(8 * gain * math.sqrt(transmit))
    return {
        "samples": (bits_to_hold(5.5 * math.sqrt(transmit)), base + 1),
        "response": (3, base + 1),
        "twiddle": (1, min(base + 5, 15)),
        "fft": (signal_range, inner + 2),
        "spectrum": (signal_range, inner),
        "llr": _llr_size(design),
    }


def _llr_size(design: Values) -> tuple[int, int]:
    whole_bits = 12 if isinstance(design.llr_clip, str) else bits_to_hold(1.1 * design.llr_clip)
    return whole_bits, max(7 - whole_bits, 3)
