"""A packet built from docs/reference/packet.md alone, against the transmitter's."""

import math
import zlib

import numpy as np
import pytest

from gfdm_model import Design, InputError, ldpc_encode, load_design, transmit_packets
from marks import tiers
from random_designs import random_transmitter

K_OF = {"1/2": 972, "2/3": 1296, "3/4": 1458, "5/6": 1620}
BITS = {"qpsk": 2, "16qam": 4, "64qam": 6}


def low_first(value, count):
    return [value >> n & 1 for n in range(count)]


def sequence(seed, count):
    c = [*low_first(seed, 5), 0, 1, 1, 1, 0, 0, 1, 1, 0, 1]
    while len(c) < count:
        c.append(sum(c[-15 + n] for n in (0, 4, 5, 6, 7, 8, 9, 10)) % 2)
    return np.array(c[:count])


def header(*values):
    widths, register = (3, 14, 2, 2, 7, 5), 0xFFFF
    bits = [bit for value, width in zip(values, widths, strict=True) for bit in low_first(value, width)]
    for bit in bits:
        register = (register << 1 ^ 0x1021 * (register >> 15 ^ bit)) & 0xFFFF
    return np.array(bits + low_first(register, 16)[::-1])


def symbols(payload, modulation, rate, seed, per_block):
    checked, k, width = payload + zlib.crc32(payload).to_bytes(4, "little"), K_OF[rate], BITS[modulation]
    bits = [bit for byte in checked for bit in low_first(byte, 8)]
    bits += [0] * (-len(bits) % 9)
    messages = [bits[n : n + k] for n in range(0, len(bits), k)]
    coded = np.concatenate([ldpc_encode(each, rate, shortened=k - len(each)) for each in messages])
    coded = np.pad(coded, (0, -len(coded) % (per_block * width)))
    signs = 1 - 2 * (coded ^ sequence(seed, len(coded))).reshape(-1, width // 2, 2)
    s = signs.transpose(1, 0, 2)
    axes = {2: lambda: s[0], 4: lambda: s[0] * (2 - s[1]), 6: lambda: s[0] * (4 - s[1] * (2 - s[2]))}[width]()
    return (axes @ [1, 1j] / math.sqrt({2: 2, 4: 10, 6: 42}[width])).reshape(-1, per_block)


def default_pilots(design):
    k, count = design.subcarriers, design.active_count
    rising = sorted(design.allocation.active, key=lambda s: (s + k // 2) % k)
    p = max((count + 12) // 25, 2, math.ceil(4 / design.subsymbols))
    return [rising[(2 * n + 1) * count // (2 * p)] for n in range(p)]


def from_the_page(design, pilots, payload, modulation, rate, interval, seed):
    K, M, D, T = design.subcarriers, design.subsymbols, design.block_size, design.transmit
    prefix, window, n = design.cyclic_prefix, design.window, np.arange(D)
    data = [s for s in design.allocation.active if s not in pilots]
    data_bins, pilot_bins = (
        [(design.first_bin + s * M + i) % D for s in each for i in range(M)] for each in (data, pilots)
    )
    to_time, r = np.exp(2j * np.pi * np.outer(n, n) / D) / math.sqrt(D), 1 - 2 * sequence(22, 8192)

    def tones(spacing):
        return [k for k in sorted(data_bins + pilot_bins) if k and k % spacing == 0]

    fitting = (s for s in (8, 4, 2) if D % s == 0 and len(tones(s)) >= 2 * T and D // s >= max(64, prefix))
    spacing, short = next(fitting, 1), np.zeros((D, T))
    for number, k in enumerate(tones(spacing)):
        short[k, number % T] = r[k] * math.sqrt(spacing * T)
    period = (to_time @ short)[: D // spacing]
    segments = [(sign * period, sign * period) for sign in (1, 1, 1, -1, -1, -1, 1, -1, -1, 1, -1)]
    trainings = 2 if T <= 2 else 4

    def add_block(on_data_bins, x=0):
        b, weights = len(segments) - 11, np.zeros(D)
        weights[pilot_bins], weights[data_bins] = 1, on_data_bins
        turns = np.exp(2j * np.pi * np.outer(b + n, np.arange(T)) / trainings)
        body = to_time @ ((weights * r[:D] * r[b])[:, None] * turns) + x
        segments.append((np.concatenate([body[D - prefix :], body]), body))

    for _ in range(trainings):
        add_block(1)
    h = header(1, len(payload), list(BITS).index(modulation), list(K_OF).index(rate), interval, seed)
    for block in range(math.ceil(8 * 49 / len(data_bins))):
        add_block(1 - 2 * h[(block * len(data_bins) + np.arange(len(data_bins))) % 49])

    w = np.ones(M) if design.filter == "dirichlet" else np.array(design.filter)
    g = to_time[:, (design.first_bin + np.arange(M)) % D] @ (w / np.linalg.norm(w))
    matrix = np.array([np.roll(g, m * K) * np.exp(2j * np.pi * s * n / K) for m in range(M) for s in data]).T
    for number, d in enumerate(symbols(payload, modulation, rate, seed, T * M * len(data))):
        for _ in range(trainings if number and interval and number % interval == 0 else 0):
            add_block(1)
        add_block(0, matrix @ d.reshape(-1, T))

    f, silence = (1 + np.cos(np.pi * (n[:window, None] + 0.5) / max(window, 1))) / 2, np.zeros((window, T))
    samples, tail = [], silence
    for own, goes_on in [*segments, (silence, silence)]:
        samples += [f * tail[:window] + (1 - f) * own[:window], own[window:]]
        tail = goes_on
    return np.concatenate(samples) * 10 ** (-design.back_off / 20) * math.sqrt(K / design.active_count)


def assert_follows_the_page(design, pilots, size, **settings):
    payload = np.random.default_rng(size).bytes(2 * size)
    sent = transmit_packets(design, payload, packet_bytes=size, gap=0, floating=True, **settings)
    own = [settings[name] for name in ("modulation", "rate", "training_interval")]
    packets = [from_the_page(design, pilots, payload[n * size :][:size], *own, n) for n in range(2)]
    parts = np.clip(np.concatenate(packets).view(float), -1, 1)
    np.testing.assert_allclose(sent.samples, parts.view(complex), atol=1e-6)
    assert sent.starts == (0, len(packets[0]))


@pytest.mark.parametrize(("modulation", "rate", "interval"), [("qpsk", "1/2", 2), ("16qam", "5/6", 0)])
def test_the_presets_packet(modulation, rate, interval):
    design = load_design("modem")
    settings = {"modulation": modulation, "rate": rate, "training_interval": interval}
    assert_follows_the_page(design, default_pilots(design), 900, **settings)


@pytest.mark.parametrize("seed", tiers(range(16), [], range(16, 100)))
def test_any_designs_packet(seed):
    design, generator = random_transmitter(seed), np.random.default_rng(seed)
    assert set(design.replace(pilots=None).pilot_subcarriers) == set(default_pilots(design))
    settings = {"modulation": design.modulations[-1], "rate": list(K_OF)[seed % 4]}
    size = min(int(generator.integers(1, 300)), design.max_payload)
    assert_follows_the_page(design, design.pilot_subcarriers, size, **settings, training_interval=seed % 5)


def test_the_sequence_has_the_longest_period():
    c = sequence(0, 32767 + 14)
    assert len(set(np.lib.stride_tricks.sliding_window_view(c, 15) @ (1 << np.arange(15)))) == 32767


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"subcarriers": 8}, "D is 16, and its short training needs 32"),
        ({"active": "1:3", "transmit": 4, "receive": 4}, "6 active bins beside DC"),
        ({"active": "1:2"}, "2 pilots leave none"),
        ({"active": "1:8", "pilots": "-3"}, "-3 is not one"),
        ({"active": "1:8", "pilots": "1:8"}, "leaves none for data"),
        ({"pilots": "3,3"}, "pilots"),
        ({"window": 9}, "window, which is part of the prefix, .* 0 to 8"),
        ({"max_payload": 16384}, "from 1 to 16383"),
        ({"back_off": -1}, "back_off"),
        ({"formats": {"dac": "fxp-s12/8"}}, "full scale of 1"),
    ],
)
def test_a_design_that_has_no_packet_is_refused(changes, cause):
    link = {"subcarriers": 16, "subsymbols": 2, "cyclic_prefix": 8, "transmit": 2, "receive": 2}
    with pytest.raises(InputError, match=cause):
        transmit_packets(Design(**link | changes, modulation="qpsk", modem=True), b"x")
