"""What a pair of radios does to a signal, beside the channel and the noise."""

from dataclasses import dataclass

from gfdm_model.errors import InputError, real_number, whole_number

# What a message calls each setting, and its range.
_SETTINGS = {
    "frequency_offset": ("the frequency offset in bins", -2048, 2048),
    "clock_offset": ("the clock offset in ppm", -10_000, 10_000),
    "doppler": ("the Doppler shift in Hz", 0, 1e9),
}
_IN_DBC = {"dc_offset": ("the DC offset in dBc", -200, 60), "iq_image": ("the I/Q image in dBc", -200, 0)}


@dataclass(frozen=True, kw_only=True)
class Impairments:
    """All are off by default (see docs/vectors/radio-link.md).

    `frequency_offset` is in FFT bins, and `clock_offset` in ppm by which the transmitter's clock is fast.
    `doppler` is the largest shift in Hz, and `phase_noise` is (rms degrees, bandwidth in Hz): both need a
    sample rate. `dc_offset` and `iq_image` are the receiver's, in dB against the signal. `adc_bits` rounds
    and clips I and Q.
    """

    frequency_offset: float = 0.0
    clock_offset: float = 0.0
    doppler: float = 0.0
    phase_noise: tuple[float, float] | None = None
    dc_offset: float | None = None
    iq_image: float | None = None
    adc_bits: int | None = None

    def __post_init__(self) -> None:
        given = _SETTINGS | {name: each for name, each in _IN_DBC.items() if getattr(self, name) is not None}
        for name, (what, low, high) in given.items():
            object.__setattr__(self, name, real_number(what, getattr(self, name), low, high))
        if self.adc_bits is not None:
            object.__setattr__(self, "adc_bits", whole_number("the ADC's bits", self.adc_bits, 2, 24))
        if self.phase_noise is not None:
            if not isinstance(self.phase_noise, tuple | list) or len(self.phase_noise) != 2:
                raise InputError(f"the phase noise is (degrees, Hz), not {self.phase_noise!r}")
            degrees = real_number("the phase noise in degrees", self.phase_noise[0], 0, 3600)
            bandwidth = real_number("the phase noise's bandwidth in Hz", self.phase_noise[1], 1e-3, 1e11)
            object.__setattr__(self, "phase_noise", (degrees, bandwidth))

    @property
    def needs_sample_rate(self) -> bool:
        return bool(self.doppler or self.phase_noise)
