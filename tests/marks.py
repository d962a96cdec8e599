import pytest

# Too slow for `make test`, but CI runs it, through `make test-claims`.
IN_CI = [pytest.mark.full, pytest.mark.ci]


def tiers(quick, ci=(), full=()):
    """Cases for `make test`; their repeats for `make test-claims`; and the rest, for `make test-full`."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=marks)
        for cases, marks in ((quick, ()), (ci, IN_CI), (full, pytest.mark.full))
        for case in cases
    ]
