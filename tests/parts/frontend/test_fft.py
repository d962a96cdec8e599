import numpy as np
import pytest

from gfdm_model.arithmetic.formats import Format
from gfdm_model.chains import check_computable
from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.errors import InputError
from gfdm_model.parts.frontend.fft import fft
from marks import tiers
from model.examples import every_rule, random_codes, small, values, varied
from model.judges import complex_codes, complex_numbers, constants, every_judge, times, total

UNIT = Format(width=2, fraction=0)
SIZES = [odd << twos for odd in (1, 3, 5) for twos in range(13) if 2 <= odd << twos <= 4096]


def of_size(size, **changes):
    return small(subcarriers=size, subsymbols=1, cyclic_prefix=1, transmit=1, receive=1, **changes)


def halvings(size):
    return min(range(13), key=lambda shift: (abs(2 * shift - np.log2(size)), shift))


def reference_fft(judge, formats, codes, spec, done=1):
    """Decimation in frequency by recursion, in natural order. Codes are [..., length, 2]."""
    length = codes.shape[-2]
    if length == 1:
        return codes
    radix = next(radix for radix in (4, 2, 3, 5) if length % radix == 0)
    span, twiddle = length // radix, formats["twiddle"]
    target = formats["fft" if span > 1 else "spectrum"]

    def roots(powers, order, spec):
        return complex_numbers(judge, constants(judge, np.exp(-2j * np.pi * powers / order), spec), spec)

    runs = [complex_numbers(judge, run[..., None, :, :], spec) for run in np.split(codes, radix, axis=-2)]
    branches = np.arange(radix)[:, None]
    inner = twiddle if radix % 2 else UNIT
    sums = total(times(run, roots(branches * p, radix, inner)) for p, run in enumerate(runs))
    if span > 1:
        sums = times(sums, roots(branches * np.arange(span), length, twiddle))
    split = complex_codes(judge, sums, target, halvings(done * radix) - halvings(done))
    return reference_fft(judge, formats, split, target, done * radix).swapaxes(-2, -3).reshape(codes.shape)


@every_judge
@every_rule
@pytest.mark.parametrize(
    "sizes", tiers([[2, 3, 4, 5, 6, 12, 20, 32]], ci=[[40, 64, 96]]), ids=["short", "long"]
)
def test_passes_are_exact_and_quantised_once(sizes, judge, rounding, overflow):
    generator = np.random.default_rng(3)
    for size in sizes:
        design = varied(of_size(size), generator, widths=judge.widths, rule=(rounding, overflow))
        formats = design.formats
        samples = random_codes(generator, formats["samples"], 2, 1, 1 + size, 2)
        wanted = reference_fft(judge, formats, samples[:, :, 1:], formats["samples"])
        assert np.array_equal(fft(design, samples, new_tally(2)), wanted), size


@pytest.mark.parametrize("size", SIZES)
def test_the_spectrum_is_the_unitary_dft_times_the_gain(size):
    design = of_size(size)
    formats, tally = design.formats, new_tally(2)
    samples, _ = formats["samples"].encode(np.random.default_rng(size).normal(0, 0.7, (2, 1, 1 + size, 2)))
    wanted = design.fft_gain * np.fft.fft(values(samples, formats["samples"])[..., 1:], norm="ortho")
    found = values(fft(design, samples, tally), formats["spectrum"])
    error = np.abs(found - wanted) / formats["spectrum"].lsb
    assert np.sqrt(np.mean(error**2)) < 0.7
    assert error.max() < 4  # half-up's bias gathers in the lowest bins
    assert 0.79 < design.fft_gain < 1.415
    assert not tally.any()


@pytest.mark.parametrize("size", [64, 96, 160, 512])
@pytest.mark.parametrize("pattern", ["dc", "tone", "corners"])
def test_full_scale_saturates_and_never_wraps(size, pattern):
    design, n = of_size(size), np.arange(-1, size)
    peak = {"dc": 0, "tone": 5, "corners": size // 2}[pattern]
    wave = -(1 + 1j) * np.exp(2j * np.pi * peak * n / size) * (0.7 if pattern == "tone" else 2)
    spec, out, tally = design.formats["samples"], design.formats["spectrum"], new_tally(1)
    samples, _ = spec.encode(np.stack([wave.real, wave.imag], axis=-1) * spec.high * spec.lsb)
    spectrum = fft(design, samples[None, None], tally)[0, 0]
    assert spectrum[peak].tolist() == [out.low, out.low]
    assert "spectrum" in named_overflows(tally)


def test_overflows_are_counted_for_their_own_block():
    design, tally = of_size(64), new_tally(3)
    samples = np.zeros((3, 1, 65, 2), np.int64)
    samples[1] = design.formats["samples"].high
    fft(design, samples, tally)
    assert tally.any(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize("size", [7, 9, 15, 100])
def test_other_sizes_are_refused_by_name(size):
    with pytest.raises(InputError, match=f"no size D = {size}"):
        check_computable(of_size(size))
