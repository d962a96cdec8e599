"""The bit-true burst receiver against its page, and what it makes of each mishap."""

import binascii
import zlib

import numpy as np
import pytest

from burst_designs import SMALL, TOP, scene_vectors
from gfdm_model import InputError, RadioPackets, load_design
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import check_computable, computed_units
from gfdm_model.design.signals import new_tally
from gfdm_model.packets.listener import listen
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.geometry import geometry_of
from gfdm_model.parts.burst_receiver.scalars import angle, arctangents, logarithm, power
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.sign_off.events import top_events
from marks import tiers
from random_designs import random_burst_receiver

MODEM = load_design("modem")


def numbers(name):
    return [n for n, (scene, _) in enumerate(scenes.SCENES) if scene.__name__ == name]


def whole(design, number):
    given = scenes.pattern(design, 0, number, 1).codes(design, new_tally())
    return Runner(design, computed_units(design, TOP)).run(given)[0]


def test_the_small_functions_are_near_the_true_ones():
    values = np.unique(np.geomspace(1, 2**40, 3000).astype(np.int64))
    assert np.abs([logarithm(x) - 16 * np.log2(x) for x in values]).max() < 0.9 and logarithm(0) == 0
    codes = np.arange(200)
    assert np.abs(power(codes) / 32 / 2 ** (codes / 16) - 1).max() < 0.016
    points = np.random.default_rng(0).integers(-(1 << 15), 1 << 15, (2000, 2))
    found = np.array([angle(re, im, arctangents(1 << 18)) for re, im in points]) * 2 * np.pi / (1 << 18)
    assert np.abs(np.angle(np.exp(1j * found) * (points @ [1, -1j]))).max() < 2e-3


def test_the_dc_filter_and_the_strength_are_those_of_the_page():
    stages, period = whole(SMALL, numbers("interference")[0]), geometry_of(SMALL).period
    sums, centred = np.zeros((2, 2), np.int64), []
    for n, adc in enumerate(stages["adc"], 1):
        centred.append(4 * adc - (sums >> 10))
        sums += centred[-1] << max(10 - (n.bit_length() - 1), 0)
    np.testing.assert_array_equal(stages["centred"], centred)

    # Half a code puts the borders where ‖x‖ has them, but for the ties on them.
    a, b = np.moveaxis(np.where(stages["centred"] < 0, ~stages["centred"], stages["centred"]), -1, 0)
    within = np.searchsorted([0.5, 1, 2], b / np.maximum(a, 1e-9))
    re, im = np.moveaxis(stages["centred"] >= 0, -1, 0)
    sectors = np.select([re & im, im, ~re], [within, 7 - within, 8 + within], 15 - within)
    phasors = np.exp(2j * np.pi * sectors / 16) * (a + b > 0)
    turns = np.round(13 * phasors[period:] * phasors[:-period].conj()).sum(axis=1)
    signs = np.array([1, 1, 1, -1, -1, -1, 1, -1, -1, 1, -1])
    total = np.convolve(np.pad(turns, (period, 0)), (signs[1:] * signs[:-1])[::-1].repeat(period))
    parts = np.round([total.real, total.imag]).astype(np.int64)[:, : len(sectors)]
    sizes = np.where(parts < 0, ~parts, parts)
    np.testing.assert_array_equal(stages["strength"], sizes.max(axis=0) + sizes.min(axis=0) // 2)


def test_the_start_jitters_by_few_samples_on_a_long_channel():
    """At the peak's top it would be 7.6."""
    link, errors = RadioPackets(channels=60, packet_bytes=1, modulation="qpsk", snr_db=21), []
    for channel in range(link.channels):
        sent = link.sent(MODEM, channel)
        errors += [
            each.start - sent.starts[0] for each in listen(MODEM, [link.recorded(MODEM, channel, sent)])
        ]
    assert len(errors) == link.channels and np.std(errors) < 5


def test_the_near_misses_are_each_bit_of_a_crc_and_of_its_residue():
    def header_residue(error):
        return binascii.crc_hqx(np.packbits(error >> np.arange(16) & 1).tobytes(), 0)

    def payload_residue(error):
        return zlib.crc32(error.to_bytes(4, "little")) ^ zlib.crc32(bytes(4))

    for errors, residue in ((scenes.HEADER_MISSES, header_residue), (scenes.PAYLOAD_MISSES, payload_residue)):
        bits = [1 << n for n in range(len(errors) // 2)]
        assert errors[: len(bits)] == sorted(map(residue, errors[len(bits) :])) == bits


@pytest.mark.parametrize("design", [SMALL, MODEM], ids=["small", "modem"])
def test_the_estimator_passes_each_delay_within_the_prefix(design):
    geometry, smoothing = geometry_of(design), smoothing_of(design)
    for delay in np.linspace(-0.5, 0.5, 9) * design.cyclic_prefix:
        path = np.exp(-2j * np.pi * delay / design.block_size * geometry.active)
        sums = np.bincount(smoothing.groups, path.real) + 1j * np.bincount(smoothing.groups, path.imag)
        found = (smoothing.weights[-1, smoothing.rows] * sums[smoothing.firsts[:, None] + np.arange(6)]).sum(
            axis=1
        )
        error = found - np.exp(-2j * np.pi * delay / design.block_size * geometry.data)
        assert np.mean(np.abs(error) ** 2) < 0.01


@pytest.mark.parametrize("seed", tiers([None, 1], [], range(2, 12)))
def test_pieces_of_any_size_give_the_stages_of_the_whole(seed):
    design = SMALL if seed is None else random_burst_receiver(seed)
    for number in (0, numbers("cut")[5]):
        stages, generator = whole(design, number), np.random.default_rng(number)
        cuts = np.sort([0, 1, 2, *generator.integers(len(stages["adc"]), size=30)])
        runner = Runner(design, computed_units(design, TOP))
        pieces = [runner.run({"adc": each})[0] for each in np.split(stages["adc"], cuts)]
        assert stages["status_count"] > 0
        for name in (name for name in pieces[0] if not name.endswith("_count")):
            np.testing.assert_array_equal(np.concatenate([each[name] for each in pieces]), stages[name], name)


@pytest.mark.parametrize(
    "name", ["threshold", "hold", "memory", "bad_headers", "cut", "stopped", "interference", "overload"]
)
def test_the_packet_after_each_mishap_is_received(name):
    for number in numbers(name):
        assert whole(MODEM, number)["status_crc_ok"][-1] == 1, number


def test_a_louder_packet_cuts_the_one_under_it_and_is_received():
    stages = whole(MODEM, numbers("cut")[7])
    assert stages["status_is_cut"].tolist() == [1, 0, 0] and stages["status_crc_ok"].tolist() == [0, 1, 1]
    frames = np.diff(np.flatnonzero(stages["is_last_byte"]), prepend=-1)
    assert frames[0] < stages["status_length"][0] and (frames[1:] == stages["status_length"][1:]).all()


@pytest.mark.parametrize("design", tiers([SMALL], [], [MODEM]), ids=lambda design: str(design.subcarriers))
def test_the_directed_scenes_reach_each_threshold_and_mishap(design):
    events = top_events(scene_vectors(design, range(scenes.DIRECTED)), TOP)
    assert {each.kind for each in events if not (each.count or each.impossible)} <= {
        "overflow",
        "packet",
        "long run",
    }


@pytest.mark.parametrize(
    ("formats", "cause"),
    [
        ({"adc": "fxp-s12/9"}, "full scale of 1"),
        ({"phasor": "fxp-s11/11"}, "cannot hold its constants"),
        ({"whitening": "fxp-u8/8"}, "must hold the value 1"),
    ],
)
def test_a_format_that_cannot_work_is_refused(formats, cause):
    with pytest.raises(InputError, match=cause):
        check_computable(SMALL.replace(formats=formats))
