"""The records of release 0.1.0, and the rule that tells a break from an addition."""

import json
import math
import shutil
import tomllib
from pathlib import Path

RECORDS = Path(__file__).with_name("records")
FIXTURES = Path(__file__).with_name("fixtures")


def recorded(name):
    return json.loads((RECORDS / f"{name}.json").read_text())


def copy_upgraded(fixtures, folder):
    """With the changelog's upgrade step for each design file that names no version."""
    shutil.copytree(fixtures, folder, dirs_exist_ok=True)
    for path in Path(folder).glob("*.toml"):
        if "version" not in tomllib.loads(text := path.read_text()):
            path.write_text(f"version = 1\n{text}")


def breaks(then, now, place=""):
    """What went or changed, in words. A table may gain keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{place}/{key} is gone"
            else:
                yield from breaks(value, now[key], f"{place}/{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from breaks(*pair, f"{place}/{index}")
    elif then != {} and not _same(then, now):  # an empty table asks only that its key is there
        yield f"{place} was {then!r}, and is now {now!r}"


def assert_kept(then, now):
    found = list(breaks(then, json.loads(json.dumps(now))))
    assert not found, "\n".join(["the release is broken:", *found])


def _same(then, now):
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-12)  # libm and BLAS differ between machines
    return then == now and isinstance(then, bool) == isinstance(now, bool)
