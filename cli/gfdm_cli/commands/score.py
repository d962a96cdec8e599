import dataclasses
import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    INPUT_FILE,
    NumberOr,
    dump_options,
    force_option,
    json_option,
    max_excess_option,
    protect,
)
from gfdm_cli.printing import report
from gfdm_model.files.ownership import is_ours

# What `write_junit` puts near a file's start. Matching it here spares the slow import of the model.
_OUR_JUNIT = re.compile(rb'<testsuite [^>]*name="gfdm score"')


@click.command(epilog="DIR is a vector set.")
@click.argument("folder", metavar="DIR")
@click.option("--stage", required=True, metavar="NAME", help="The stage that the dump holds.")
@click.option(
    "--dump",
    type=INPUT_FILE,
    required=True,
    metavar="FILE",
    help="Its codes, in the order of the stage's file.",
)
@click.option("--tolerance", type=float, metavar="LSB", help="The error allowed.  [default: none, by value]")
@click.option("--by", default="value", metavar="WHAT", help="value, distance, errors or reconstruction.")
@click.option("--dump-type", metavar="FORMAT", help="The dump's own number format, such as fxp-s19/8.")
@click.option("--dump-gain", type=NumberOr("fit"), metavar="X|fit", help="Its values over the stage's.")
@click.option(
    "--min-sqnr", "min_sqnr_db", type=float, metavar="DB", help="Pass by SQNR, and not bit for bit."
)
@max_excess_option
@click.option("--q", type=INPUT_FILE, metavar="FILE", help="By reconstruction: Q, where the dump is R.")
@click.option("--q-type", metavar="FORMAT", help="Q's own number format.")
@click.option(
    "--order", type=INPUT_FILE, metavar="FILE", help="The column at each level.  [default: unsorted]"
)
@click.option("--format", "form", metavar="NAME", help="The dump's format.  [default: from its suffix]")
@click.option("--variable", metavar="NAME", help="Which array, in a file of several.")
@dump_options
@click.option("--junit", metavar="FILE", help="Also write the result as JUnit XML.")
@force_option
@json_option
def score(folder: str, dump: str, junit: str | None, overwrite: bool, **options: Any) -> bool:
    """Judge a dump of one stage from your own design."""
    from gfdm_model.reports.score import score_lines

    if junit is not None:
        protect(*(file for file in Path(folder).glob("*") if file.suffix != ".xml"))
    result = gfdm_model.score(folder, dump, **options)
    if junit is not None:
        gfdm_model.write_junit(result, junit, overwrite=overwrite)
    report(dataclasses.asdict(result), "\n".join(score_lines(result)))
    return result.passed


def remove_junit(words: Sequence[str]) -> None:
    """Delete the report at a command line's `--junit`, if it is as we wrote it. The line need not parse."""
    dumps = {os.path.realpath(name) for flag in ("--dump", "--q", "--order") for name in _values(flag, words)}
    for name in _values("--junit", words):
        if _is_our_junit(name) and os.path.realpath(name) not in dumps:
            try:
                Path(name).resolve().unlink()
            except OSError as error:
                raise gfdm_model.InputError(
                    f"cannot remove the old report {name}: {error.strerror}"
                ) from None


def _values(option: str, words: Sequence[str]) -> list[str]:
    joined = [word.removeprefix(f"{option}=") for word in words if word.startswith(f"{option}=")]
    return joined + [value for word, value in itertools.pairwise(words) if word == option]


def _is_our_junit(name: str) -> bool:
    try:
        if not Path(name).is_file():  # reading a pipe would wait
            return False
        with Path(name).open("rb") as file:
            return _OUR_JUNIT.search(file.read(1024)) is not None and is_ours(Path(name))
    except OSError:
        return False
