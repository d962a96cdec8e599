"""The order of the tests. One that lacks a tool skips, except in CI, where that would hide it for good."""

import gc
import os
import shutil

import pytest

# The first worker starts with these, which build the tools. The second starts half-way down the list,
# and compiles most kernels meanwhile. Two workers that need one kernel at once both compile it.
FIRST = ("formal", "simulators", "rtl", "tb")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(program): skips if the program is not on PATH")
    config.addinivalue_line("markers", "ci: a full test that CI runs too, through `make test-claims`")


def pytest_collection_modifyitems(items):
    places = {folder: place for place, folder in enumerate(FIRST)}
    items.sort(key=lambda item: (places.get(item.path.parent.name, len(FIRST)), item.path.parts))


def pytest_collection_finish():
    """Amaranth and numba make millions of objects, and each full collection would scan every test too."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_unconfigure():
    gc.unfreeze()


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        for program in mark.args:
            if not shutil.which(program):
                pytest.skip(f"{program} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = _fail_a_skip_in_ci((yield))
    # The second worker imports from the other end, so each finds half of the bytecode compiled already.
    if os.environ.get("PYTEST_XDIST_WORKER") == "gw1" and isinstance(collector, pytest.Directory):
        report.result.reverse()
    return report


def _fail_a_skip_in_ci(report):
    """The one reason that stands is data missing from ../shared, which is no part of the project."""
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        *_, reason = report.longrepr
        if "../shared" not in reason:
            report.outcome, report.longrepr = "failed", f"With CI=true this test may not skip. {reason}"
    return report
