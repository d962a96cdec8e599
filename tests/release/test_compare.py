import pytest

from release.compare import assert_kept, breaks

THEN = {"name": {}, "table": {"rate": 0.5, "on": False}, "rows": [{"x": 1}]}


@pytest.mark.parametrize(
    "change",
    [{"new": 1}, {"name": "anything"}, {"rows": [{"x": 1, "y": 2}]}],
    ids=str,
)
def test_an_addition_is_no_break(change):
    assert_kept(THEN, THEN | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"table": {"on": False}}, "/table/rate is gone"),
        ({"table": {"rate": 0.5001, "on": False}}, "/table/rate was 0.5, and is now 0.5001"),
        ({"table": {"rate": 0.5, "on": 0}}, "/table/on was False, and is now 0"),
        ({"rows": [{"x": 2}]}, "/rows/0/x was 1, and is now 2"),
        ({"rows": []}, "/rows was [{'x': 1}], and is now []"),
    ],
)
def test_a_break_is_named(change, message):
    assert list(breaks(THEN, THEN | change)) == [message]
    with pytest.raises(AssertionError, match="the release is broken"):
        assert_kept(THEN, THEN | change)
