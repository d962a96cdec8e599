import re
import tomllib
from pathlib import Path

import pytest

from gfdm_model.design.catalogue import ALGORITHMS
from gfdm_model.design.keys import KEYS
from gfdm_model.design.signals import SIGNALS
from gfdm_model.files.captures.signal_files import SAMPLE_FORMS
from gfdm_model.files.designs.design_tables import design_from_tables
from gfdm_model.files.stages.stage_files import FORMS
from gfdm_model.link.corners import CASES

TWO_STAGE = [name for name in ALGORITHMS["two-stage"].signals if name not in ALGORITHMS["sphere"].signals]

DOCS = Path(__file__).parents[2] / "docs"


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_design_file_loads():
    tables = tomllib.loads(example("reference/design-file.md", "toml"))
    assert design_from_tables(tables).formats["q"].fraction == 11


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("reference/design-file.md", "fxp-s"),
        ("reference/detectors.md", "near-ml 0."),
        ("vectors/vectors.md", "(4, 8, 2, 64) 0"),
        ("vectors/stages.md", "(2, 64, 2) {}\n5\n"),
        ("vectors/captures.md", "(1, 3, 2, 64)"),
        ("vectors/recordings.md", "72 () 0"),
        ("vectors/packets.md", "True 3 True"),
        ("word-lengths/packet-error-rates.md", "[10, 0]"),
        ("vectors/radio-link.md", "(1807, 2) (2, 2, 8)"),
        ("word-lengths/word-lengths.md", "True"),
    ],
)
def test_the_python_runs(page, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for code in re.findall("```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(code, {})
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference/design-file.md", [*KEYS, *(name for name in SIGNALS if name not in TWO_STAGE)]),
        ("reference/two-stage-arithmetic.md", TWO_STAGE),
        ("vectors/vectors.md", CASES),
        (
            "vectors/file-formats.md",
            [name for form, entry in FORMS.items() for name in (form, *entry.suffixes)],
        ),
        (
            "vectors/captures.md",
            [name for form, entry in SAMPLE_FORMS.items() for name in (form, *entry.suffixes)],
        ),
    ],
)
def test_every_name_is_listed(page, names):
    text = (DOCS / page).read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
