"""Short runs of scripts/modem/packet_errors.py's rows. The bounds leave room for so few packets."""

from dataclasses import replace

import pytest

import packet_errors as rows
from gfdm_model import RadioPackets, packet_error_rates
from marks import tiers

QPSK, QAM16, QAM64 = rows.SETTINGS


def point(setting, snr_db, packets, receiver="fixed", **changes):
    link = RadioPackets(channels=packets, modulation=setting[0], rate=setting[1], impairments=rows.RADIOS)
    design = rows.SETTINGS[setting][0]
    (found,) = packet_error_rates(design, replace(link, **changes), receivers=receiver, snr_db=snr_db).points
    assert not found.wrong_payload
    return found


@pytest.mark.parametrize(
    ("setting", "snr_db", "packets"),
    tiers([(QPSK, 3.3, 40)], ci=[(QAM16, 14.5, 300)], full=[(QAM64, 21.8, 500)]),
)
def test_nine_in_ten_arrive(setting, snr_db, packets):
    assert point(setting, snr_db, packets).per <= 0.1


@pytest.mark.parametrize(
    ("setting", "snr_db", "level_db"),
    tiers([], ci=[(QAM16, 13.7, -40)], full=[(QPSK, 2.3, -40), (QPSK, 2.3, -12), (QAM16, 13.7, -12)]),
)
def test_bit_true_is_within_a_fifth_of_a_db_of_floating_point(setting, snr_db, level_db):
    """Half-way down the curve, where few packets tell most."""
    fixed = point(setting, snr_db, 100, level_db=level_db)
    assert 10 < fixed.errors <= point(setting, snr_db - 0.2, 100, "float").errors


@pytest.mark.parametrize("packets", tiers([30], full=[1000]))
def test_the_search_and_the_header_outlast_the_payload(packets):
    found = point(QPSK, 2.3, packets)
    assert 10 * (found.missed + found.bad_header) <= found.errors > 0


@pytest.mark.parametrize("samples", tiers([10**6], full=[10**8]))
def test_interference_gives_no_packet(samples):
    found = rows.triggers_in_interference(samples)
    assert found["triggers"] and not found["headers"]


@pytest.mark.parametrize("packets", tiers([8], ci=[80]))
def test_nothing_is_lost_at_30_db(packets):
    assert not any(losses["errors"] for losses in rows.lost_at_30_db(packets).values())


@pytest.mark.parametrize("packets", tiers([10], full=[200]))
def test_repeated_training_follows_doppler(packets):
    with_it, without = (rows.under_doppler(packets, interval).points[0].per for interval in (3, 0))
    assert with_it <= 0.1 < without
