from types import SimpleNamespace

from gfdm_model.studies.word_lengths.chooser import Candidate, FrontChooser, LengthChooser, undominated

FRONT = [Candidate({"q": step}, 200 - step, step / 200) for step in range(40)]
LENGTHS = [Candidate({"q": bits}, bits, 0.11 * 4.0 ** (12 - bits)) for bits in range(10, 16)]


def picks(chooser, scale, *, saturates_above=1):
    """The true losses of three tries, when those are `scale` times the estimates."""
    found = []
    while len(found) < 3 and (pick := chooser.next_pick()):
        true_db = scale * pick.estimated_loss_db
        worst = SimpleNamespace(loss_db=true_db, loss_db_high=true_db + 0.005, channels=1000)
        saturates = true_db > saturates_above
        passed = worst.loss_db_high <= 0.1 and not saturates
        chooser.learn(
            pick,
            SimpleNamespace(
                passed=passed, worst=worst, failed_at_high_snr=saturates, transmits_badly=False, pick=pick
            ),
        )
        found.append(round(true_db, 3))
    return found


def front_chooser():
    return FrontChooser(FRONT, floor_db=0, limit_db=0.1, precision_db=0.005, max_channels=20_000)


def test_a_safe_design_comes_first_and_then_one_near_the_limit():
    first, *_, last = picks(front_chooser(), 1)
    assert first <= 0.07 and 0.085 <= last <= 0.095


def test_a_screen_that_is_wrong_either_way_is_corrected():
    for scale in (0.7, 2):
        assert 0.075 <= picks(front_chooser(), scale)[-1] <= 0.095


def test_errors_at_a_high_snr_bring_a_much_wider_design():
    first, second, *_ = picks(front_chooser(), 1, saturates_above=0.04)
    assert second <= first / 2


def test_a_length_that_the_screen_rules_out_narrowly_is_still_measured():
    chooser = LengthChooser(LENGTHS, 0.1)
    assert len(picks(chooser, 0.8)) == 2 and chooser.passed.pick.widths == {"q": 12}


def test_a_length_that_fails_gives_way_to_the_next():
    chooser = LengthChooser(LENGTHS, 0.1)
    assert len(picks(chooser, 5)) == 2 and chooser.passed.pick.widths == {"q": 14}


def test_a_dearer_candidate_must_lose_less():
    cheap, pointless, dear = Candidate({}, 1, 0.2), Candidate({}, 2, 0.3), Candidate({}, 3, 0.1)
    assert undominated([pointless, dear, cheap]) == (dear, cheap)
