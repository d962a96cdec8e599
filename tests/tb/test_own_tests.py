"""The public scoreboard, and judging generated RTL by distance."""

import dataclasses

import pytest

from gfdm_model import InputError, make_vectors, score
from gfdm_model.chains import TOPS, packing
from gfdm_tb import Frame, Scoreboard, verify
from rtl_designs import NOISY, TINY

FREE = TINY.replace(node_budget=64)


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(FREE, NOISY)


def frames(vectors, top, **changes):
    port, stages = packing(vectors.design, top).output, {**vectors.stages, **changes}
    for channel in range(vectors.channels):
        for block in range(vectors.blocks):
            tuser = [port.user(stages, channel, block, marked=block == 0)] * port.beats
            tdata = port.pack(stages, channel, block)
            yield Frame(channel=channel, block=block, marked=block == 0, tdata=tdata, tuser=tuser)


def check_all(board, frames):
    for frame in frames:
        board.check(frame)
    board.finish()


@pytest.mark.parametrize("top", TOPS)
def test_by_distance_only_the_labels_and_the_marks_count(top, vectors):
    effort = {name: vectors.stages[name] ^ 1 for name in ("metric", "nodes", "cut_short", "saturated")}
    check_all(Scoreboard(vectors, top=top), frames(vectors, top))
    check_all(Scoreboard(vectors, top=top, by="distance"), frames(vectors, top, **effort))
    with pytest.raises(AssertionError, match="the model has"):
        check_all(Scoreboard(vectors, top=top), frames(vectors, top, **effort))

    good = next(frames(vectors, top))
    for changes, cause in (
        ({"tdata": [word ^ 3 for word in good.tdata]}, "ML has"),
        ({"tdata": [good.tdata[0] | 0x80, *good.tdata[1:]]}, "its padding, bits 2 to 7"),
        ({"marked": False}, "tuser"),
        ({"tdata": good.tdata[1:], "tuser": good.tuser[1:]}, "tlast came after"),
    ):
        with pytest.raises(AssertionError, match=cause):
            Scoreboard(vectors, top=top, by="distance").check(dataclasses.replace(good, **changes))


def test_a_scoreboard_does_not_finish_with_a_block_unchecked_or_a_failure_caught(vectors):
    board, (first, *others) = Scoreboard(vectors), frames(vectors, "receiver")
    with pytest.raises(AssertionError, match="only 8 of the 9"):
        check_all(board, others * 2)
    with pytest.raises(AssertionError, match="symbols"):
        board.check(dataclasses.replace(first, block=1))
    with pytest.raises(AssertionError, match="earlier frame"):
        check_all(board, [first])
    with pytest.raises(InputError, match="a tuser for each"):
        board.check(dataclasses.replace(first, tuser=[]))


def test_our_own_rtl_fails_by_distance_if_it_never_backtracks(tmp_path):
    greedy = TINY.replace(subsymbols=1, node_budget=TINY.transmit, lanes=1)
    verdict = verify(greedy, NOISY, top="search", by="distance", simulator="icarus", output=tmp_path)
    vectors = make_vectors(greedy, NOISY)
    dumped = score(vectors, vectors.stages["decisions"], stage="decisions", by="distance")
    assert not verdict and not verdict.faults and verdict.mismatches == dumped.mismatches > 0


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"by": "distance", "top": "fft"}, "not fft"),
        ({"by": "distance", "live": True}, "live passes"),
        ({"tolerance": 1}, "only when it judges by distance"),
    ],
)
def test_options_that_cannot_go_together_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        verify(TINY, **options)
