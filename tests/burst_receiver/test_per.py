"""`gfdm per`."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from gfdm_cli import main
from gfdm_model import Impairments, InputError, RadioPackets, load_design, packet_error_rates
from gfdm_model.packets.listener import listen
from gfdm_model.studies.packet_errors.curves import _point
from gfdm_model.studies.packet_errors.trial import Losses, PacketTrials, losses_of

MODEM = load_design("modem")
RADIOS = Impairments(frequency_offset=2, clock_offset=10)
LINK = RadioPackets(channels=8, modulation="qpsk", packet_bytes=100, impairments=RADIOS)
COMMAND = ["per", "modem", "--modulation=qpsk", "--packet-bytes=100", "--json"]


def test_the_command_writes_its_curves_and_their_crossings(tmp_path, capsys):
    arguments = ["--snr=-1:2:1", "--packets=12", "--receiver=fixed,float,known", "--at-per=0.5"]
    assert main([*COMMAND, *arguments, "-o", str(tmp_path)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result == json.loads((tmp_path / "per.json").read_text()) and (tmp_path / "per.png").exists()
    errors = {(p["receiver"], p["snr_db"]): p["errors"] for p in result["points"] if p["packets"] == 12}
    assert errors["fixed", -1] == 12 and errors["known", 1] < errors["fixed", 1] and errors["known", 2] == 0
    assert all(abs(errors["fixed", snr] - errors["float", snr]) <= 2 for snr in range(-1, 3))
    assert 0 < result["crossings"][0]["snr_db"] < 2


def test_workers_and_resuming_change_no_number(tmp_path, monkeypatch):
    class Remote(ThreadPoolExecutor):
        def submit(self, *work):
            return super().submit(*pickle.loads(pickle.dumps(work)))

    def rates(channels=8, **options):
        return packet_error_rates(MODEM, replace(LINK, channels=channels), snr_db=[1, 1.5], **options).points

    expected = rates()
    assert 0 < expected[0].errors + expected[1].errors < 16
    with Remote(2) as executor:
        assert rates(jobs=3) == rates(jobs=2, executor=executor) == expected
    assert rates(4, study=tmp_path) != expected
    done, run = [], PacketTrials.run
    monkeypatch.setattr(PacketTrials, "run", lambda self, *a: done.extend(self.channels) or run(self, *a))
    assert rates(study=tmp_path) == expected and len(done) < 8
    with pytest.raises(InputError, match=r"other settings \(stimulus.level_db"):
        packet_error_rates(MODEM, replace(LINK, level_db=-20), snr_db=[1, 1.5], study=tmp_path)


def test_each_kind_of_loss_is_counted_apart():
    sent = LINK.sent(MODEM, 0)
    samples, start = LINK.recorded(MODEM, 0, sent), sent.starts[0]

    def losses(kept, sent=sent):
        return losses_of(
            MODEM, sent, list(listen(MODEM, [samples * (np.arange(len(samples)) < kept)[:, None]]))
        )

    assert losses(len(samples)) == Losses()
    assert losses(start) == Losses(1, missed=1)
    assert losses(start + 1408) == Losses(1, bad_header=1)
    assert losses(start + 1408 + 3 * 1152) == Losses(1, bad_crc=1)
    other = replace(sent.packets[0], payload=sent.packets[0].payload ^ 1)
    assert losses(len(samples), sent._replace(packets=[other])) == Losses(1, wrong_payload=1)


def test_known_copes_with_a_ramp_that_takes_the_whole_prefix():
    design = MODEM.replace(subcarriers=20, active="-9:9", pilots="-5,5", cyclic_prefix=80, window=80)
    assert packet_error_rates(design, LINK, receivers="known", snr_db=35).points[0].errors == 0


def test_each_packet_draws_its_own_offsets():
    radios = [LINK.sent(MODEM, n).radios for n in range(20)]
    for name in ("frequency_offset", "clock_offset"):
        shares = [getattr(each, name) / getattr(RADIOS, name) for each in radios]
        assert -1 <= min(shares) < -0.5 and 0.5 < max(shares) <= 1


@pytest.mark.parametrize("packets", [20, 200])
def test_the_intervals_cover(packets):
    points = [_point("fixed", 0, packets, Losses(errors)) for errors in range(packets + 1)]
    for rate in (0.005, 0.02, 0.1, 0.5, 0.9):
        covering = [p.errors for p in points if p.per_low <= rate <= p.per_high]
        assert binom.pmf(covering, packets, rate).sum() > 0.93


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["per", "small", "--snr=3"], "modem"),
        (["per", "modem", "--snr=3"], "choose one with --modulation"),
        ([*COMMAND, "--snr=3", "--receiver=knwon"], "did you mean 'known'"),
        ([*COMMAND, "--snr=3", "--packets=0"], "packets must be"),
        ([*COMMAND, "--snr=3", "--packet-bytes=9000"], "max_payload"),
        ([*COMMAND, "--snr=3", "--doppler=50"], "sample rate"),
        ([*COMMAND, "--snr=3", "--at-per=2"], "target PER"),
        ([*COMMAND, "--snr=0:300:1"], "number of SNRs"),
    ],
)
def test_bad_input_is_refused(arguments, message, capsys):
    assert main(arguments) == 2 and message in capsys.readouterr().err
