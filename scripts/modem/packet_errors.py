"""The figures of docs/word-lengths/packet-error-rates.md. Arguments name the rows to measure."""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gfdm_model import (
    Impairments,
    PacketErrorRates,
    RadioPackets,
    load_design,
    packet_error_rates,
)
from gfdm_model.arithmetic.arrays import Complexes
from gfdm_model.link.channel import complex_normal
from gfdm_model.packets.listener import listen
from gfdm_model.parts.burst_receiver.settings import nominal_power
from gfdm_model.parts.ldpc.code import RATES
from gfdm_model.studies.packet_errors.curves import AT_PER
from gfdm_model.studies.packet_errors.trial import losses_of

MODEM = load_design("modem")
RADIOS = Impairments(frequency_offset=2, clock_offset=10)
# With the Es/N0 from which the search for each 90% point starts.
SETTINGS = {
    ("qpsk", "1/2"): (MODEM, 2.5),
    ("16qam", "3/4"): (MODEM, 14.25),
    ("64qam", "3/4"): (MODEM.replace(modulation=["qpsk", "16qam", "64qam"]), 20.5),
}
STEP_DB, LEVELS_DB, PIECE = 0.25, (-40, -26, -12), 100_000


def around_90(
    setting: tuple[str, str], receiver: str, packets: int, level_db: float = -18
) -> PacketErrorRates:
    """At steps of `STEP_DB`, until the rate's interval has been above a tenth and below it."""
    (design, snr_db), (modulation, rate) = SETTINGS[setting], setting
    draws = RadioPackets(channels=packets, modulation=modulation, rate=rate, impairments=RADIOS)
    draws, snr_db, points = replace(draws, level_db=level_db), snr_db - 1.25 * (receiver == "known"), []
    while True:
        rates = packet_error_rates(design, draws, receivers=receiver, snr_db=snr_db)
        points = sorted([*points, *rates.points], key=lambda point: point.snr_db)
        if points[0].per_low <= AT_PER:
            snr_db = points[0].snr_db - STEP_DB
        elif points[-1].per_high >= AT_PER:
            snr_db = points[-1].snr_db + STEP_DB
        else:
            assert not any(point.wrong_payload for point in points)
            return replace(rates, points=tuple(points))


def snr_for_90(rates: PacketErrorRates) -> float:
    return rates.crossings()[0].snr_db or math.nan


def points(packets: int = 1000) -> Iterator[str]:
    for setting in SETTINGS:
        for receiver in ("fixed", "known"):
            (at,) = around_90(setting, receiver, packets).crossings()
            yield f"{setting}, {receiver}: {at.snr_db:.2f} dB ({at.snr_db_low:.2f} to {at.snr_db_high:.2f})"


def levels(packets: int = 400) -> Iterator[str]:
    """Floating point does not depend on the level."""
    for setting in SETTINGS:
        exact = snr_for_90(around_90(setting, "float", packets))
        each = (snr_for_90(around_90(setting, "fixed", packets, level_db=db)) - exact for db in LEVELS_DB)
        losses = ", ".join(f"{db:+.2f}" for db in each)
        yield f"{setting}: float {exact:.2f} dB; at {LEVELS_DB} dBFS, {losses}"


def headers(packets: int = 2000) -> Iterator[str]:
    link = RadioPackets(channels=packets, modulation="qpsk", snr_db=2.7, impairments=RADIOS)
    yield str(packet_error_rates(MODEM, link).points[0])


def interference(generator: np.random.Generator) -> Complexes:
    """Noise, DC and up to three tones, which all start and end with the piece. Each may be absent."""

    def amplitudes() -> Complexes:
        sizes = 10 ** (generator.uniform(-60, -10, 2) / 20) * (generator.random() < 0.8)
        return sizes * np.exp(2j * np.pi * generator.random(2))

    times = np.arange(PIECE)[:, None]
    tones = (
        amplitudes() * np.exp(2j * np.pi * generator.random() * times) for _ in range(generator.integers(4))
    )
    return complex_normal(generator, PIECE, 2) * amplitudes() + amplitudes() + sum(tones)


def triggers_in_interference(samples: int) -> Counter[str]:
    generator = np.random.default_rng(0)
    found = list(listen(MODEM, (interference(generator) for _ in range(samples // PIECE))))
    return Counter(
        {
            "triggers": len(found),
            "the strongest, in percent": math.ceil(100 * max((each.strength for each in found), default=0)),
            "headers": sum(each.header is not None for each in found),
            "packets": sum(each.payload is not None for each in found),
        }
    )


def silence(samples: int = 10**8) -> Iterator[str]:
    yield str(dict(triggers_in_interference(samples)))


def lost_at_30_db(packets: int) -> dict[str, Counter[str]]:
    """A stride that shares no factor with 8191 takes every length in turn."""
    radios, weaker = Impairments(frequency_offset=3.5, clock_offset=40, dc_offset=-10), 10 ** (-10 / 20)
    lost = {"gain": Counter[str](), "signal": Counter[str]()}
    for number in range(packets):
        draw = np.random.default_rng(number)
        link = RadioPackets(
            channels=packets,
            snr_db=30,
            packet_bytes=1 + number * 3331 % MODEM.max_payload,
            modulation=str(draw.choice(MODEM.modulations)),
            rate=str(draw.choice(RATES)),
            training_interval=int(draw.choice([0, draw.integers(1, 8), draw.integers(128)])),
            impairments=radios,
        )
        samples = link.recorded(MODEM, number, sent := link.sent(MODEM, number))
        noise = 10 ** (link.level_db / 10) / (1 + nominal_power(MODEM) * 10 ** (link.snr_db / 10))
        samples[:, number % 2] *= weaker
        for name, losses in lost.items():
            if name == "signal":  # the weaker antenna gets its noise back
                samples[:, number % 2] += math.sqrt(noise * (1 - weaker**2)) * complex_normal(
                    draw, len(samples)
                )
            losses.update(losses_of(MODEM, sent, list(listen(MODEM, [samples])))._asdict())
    return lost


def clean(packets: int = 10_000) -> Iterator[str]:
    for name, losses in lost_at_30_db(packets).items():
        yield f"an antenna with 10 dB less {name}: {dict(losses)}"


def under_doppler(packets: int, training_interval: int) -> PacketErrorRates:
    link = RadioPackets(
        channels=packets,
        snr_db=24,
        packet_bytes=8000,
        modulation="16qam",
        rate="3/4",
        training_interval=training_interval,
        sample_rate=20e6,
        impairments=replace(RADIOS, doppler=50),
    )
    return packet_error_rates(MODEM, link)


def doppler(packets: int = 500) -> Iterator[str]:
    for interval in (3, 0):
        yield f"training interval {interval}: {under_doppler(packets, interval).points[0]}"


ROWS = {row.__name__: row for row in (points, headers, silence, doppler, levels, clean)}

if __name__ == "__main__":
    for name in sys.argv[1:] or ROWS:
        for line in ROWS[name]():
            print(f"{name}: {line}", flush=True)
