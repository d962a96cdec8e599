"""What a design resolves to, for each row of records/defaults*.csv: a preset, or a shape."""

import csv
import json

import pytest

from gfdm_model import Design, load_design
from release.compare import RECORDS, assert_kept

SHAPE = ("subcarriers", "subsymbols", "cyclic_prefix", "modulation", "transmit", "receive")
OF_THE_SEARCH = ("node_budget", "pool", "lanes", "qr_multipliers")


def design_of(text, version):
    """A preset's name, or the values of SHAPE and then any KEY=JSON."""
    words = text.split()
    if len(words) == 1:
        return load_design(text).replace(version=version)
    shape = {key: int(word) if word.isdecimal() else word for key, word in zip(SHAPE, words, strict=False)}
    others = (word.split("=") for word in words[len(SHAPE) :])
    return Design(version=version, **shape, **{key: json.loads(value) for key, value in others})


def format_text(spec):
    rules = [rule for rule in (spec.rounding, spec.overflow) if rule not in ("half-up", "saturate")]
    return " ".join([str(spec).removeprefix("fxp-"), *rules])


def pinned(text, row):
    """`pools` is no key of a design, and the search's keys set nothing in a two-stage one."""
    free = ("pools", *(OF_THE_SEARCH if "two-stage" in text else ()))
    return {key: value for key, value in row.items() if key not in free}


def resolved(design, columns):
    formats = {f"formats.{name}": format_text(spec) for name, spec in design.formats.items()}
    return {key: formats.get(key, "") if "." in key else str(getattr(design, key)) for key in columns}


@pytest.mark.parametrize(("version", "name", "least"), [(1, "defaults.csv", 300), (2, "defaults_2.csv", 100)])
def test_every_shape_resolves_as_it_did(version, name, least):
    with (RECORDS / name).open() as file:
        rows = {row.pop("design"): row for row in csv.DictReader(file)}
    then = {text: pinned(text, row) for text, row in rows.items()}
    assert len(then) > least
    assert_kept(then, {text: resolved(design_of(text, version), row) for text, row in then.items()})
