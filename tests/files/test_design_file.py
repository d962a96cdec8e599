import codecs
import dataclasses
import inspect
import json
import re

import pytest

from gfdm_model import Design, InputError, init_design, load_design
from gfdm_model.design.catalogue import PARTS
from gfdm_model.design.keys import KEYS
from gfdm_model.design.presets import PRESETS
from gfdm_model.design.signals import SIGNALS
from gfdm_model.files.designs.design_file import MAX_DESIGN_BYTES, design_text
from gfdm_model.files.designs.design_tables import design_from_tables, design_to_tables
from gfdm_model.files.designs.design_writer import write_design

TEXT = """\
# 25 °C
[waveform]
subcarriers = 12
subsymbols = 2
cyclic_prefix = 3
modulation = "16qam"
filter = [[1, 0.25], [-0.1, 0.7]]
first_bin = 4

[antennas]
transmit = 2
receive = 3

[detector]
node_budget = "none"

[formats]
r = "sfix14_En10"
q = { format = "ap_fixed<13,2>", rounding = "half-even", overflow = "wrap" }
"""
DESIGN = Design(
    subcarriers=12,
    subsymbols=2,
    cyclic_prefix=3,
    modulation="16qam",
    filter=[1 + 0.25j, -0.1 + 0.7j],
    first_bin=4,
    transmit=2,
    receive=3,
    node_budget="none",
    formats={"r": "fxp-s14/10", "q": {"format": "fxp-s13/11", "rounding": "half-even", "overflow": "wrap"}},
)


@pytest.fixture
def load(tmp_path):
    def load(data):
        path = tmp_path / "my design.toml"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return load_design(path)

    return load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(load, mark, encoding, newline):
    assert load(mark + TEXT.replace("\n", newline).encode(encoding)) == DESIGN


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("subsymbols", "subsymbol", "unknown key 'subsymbol' in [waveform]: did you mean 'subsymbols'?"),
        ("subsymbols", "SubSymbols", "did you mean 'subsymbols'?"),
        ("first_bin", "lanes", "'lanes' belongs in [detector], not in [waveform]"),
        ("first_bin", "lane", "did you mean 'lanes', in [detector]?"),
        ("first_bin", "zzz", "use one of subcarriers, subsymbols"),
        ("first_bin", "version", "'version' belongs above the first table"),
        ("[waveform]\n", "", "'subcarriers' belongs in [waveform], not above the first table"),
        ("[detector]\n", "", "'node_budget' belongs in [detector], not in [antennas]"),
        ("[antennas]", "[antenna]", "did you mean [antennas]?"),
        ("[antennas]", "[[antennas]]", "antennas must be one table"),
        ("\nr =", "\nrotate =", "did you mean 'rotated'?"),
        ("receive = 3", "", "lacks receive in [antennas]"),
        ("receive = 3", 'receive = "3"', "receive must be a whole number"),
        ("receive = 3", "receive 3", "line 12"),
        ("# 25", "version = 3\nfuture = 1 #", "not version 3"),
        ("# 25", "version = true #", "not version True"),
        ("sfix14_En10", "Q1.15", "different vendors"),
        ("# 25", "\0\0\0\0\0", "not a text file"),
        ("first_bin = 4", "first_bin = " + "[" * 5000, "not valid TOML"),
        ("# 25", "#" * MAX_DESIGN_BYTES, "too large"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_file(load, old, new, cause):
    with pytest.raises(InputError, match=f"my design.toml.*{re.escape(cause)}"):
        load(TEXT.replace(old, new))


@pytest.mark.parametrize(
    "value", ["[]", "{}", "[[1]]", "nan", "1e400", '""', "1979-05-27", "9" * 30, '[["a"], {}]']
)
def test_no_key_takes_a_senseless_value(load, value):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", design_text())
    for line in re.findall(r"(?m)^\w+ = .*", text):
        key = line.split()[0]
        if value == "{}" and key in SIGNALS:
            continue  # a table that changes no rule
        with pytest.raises(InputError, match=key):
            load(text.replace(f"\n{line}", f"\n{key} = {value}"))


def test_a_source_that_is_not_there(tmp_path):
    for source, cause in (("papr", "did you mean 'paper'"), (tmp_path, "directory"), (3, "not int")):
        with pytest.raises(InputError, match=cause):
            load_design(source)


def test_a_design_keeps_its_version_through_edits_and_files(tmp_path):
    lean = load_design("paper").replace(modulation="16qam", node_budget=None)
    assert (lean.version, lean.node_budget, str(lean.formats["r"])) == (1, 128, "fxp-s15/13")
    write_design(lean, tmp_path / "d.toml")
    assert load_design(tmp_path / "d.toml") == lean != lean.replace(version=2)
    for version in (0, 3, True, "2", 2.0):
        with pytest.raises(InputError, match="reads designs of versions 1 to 2"):
            lean.replace(version=version)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_lean_presets_file_says_how_to_take_the_general_defaults(preset, tmp_path):
    text = design_text(preset)
    assert ("set version = 2, and remove any node_budget" in text) == (preset not in ("small", "modem"))
    assert ("remove the lines under [formats]" in text) == (preset == "modem")
    lines = [line for line in text.splitlines() if not line.startswith(("version", "node_budget"))]
    (tmp_path / "d.toml").write_text("\n".join(["version = 2", *lines]))
    assert load_design(tmp_path / "d.toml") == Design(
        **PRESETS[preset] | {"version": None, "node_budget": None}
    )


def test_the_tables_cover_every_key_of_a_design():
    attributes = {field.name for field in dataclasses.fields(Design) if field.compare}
    arguments = {*inspect.signature(Design).parameters, *(name for part in PARTS for name in part.keys)}
    assert {*KEYS, "modem", "formats"} == attributes - {"_aliases"} == arguments - {"version", "keys"}
    with pytest.raises(InputError, match="did you mean 'lanes'"):
        Design(**PRESETS["small"], lane=2)


@pytest.mark.parametrize("design", [DESIGN, load_design("paper").replace(filter="rc", roll_off=0.5)])
def test_resolved_json_is_independent_of_the_defaults(design, monkeypatch):
    stored = json.dumps(design_to_tables(design))
    monkeypatch.setattr("gfdm_model.parts.sphere.settings.POOL", 3)
    assert design_from_tables(json.loads(stored)) == design


@pytest.mark.parametrize("preset", PRESETS)
def test_init_text_is_the_preset_with_or_without_its_comments(load, preset):
    text = design_text(preset)
    uncommented, count = re.subn(r"(?m)^# (\w+ = )", r"\1", text)
    assert count > len(load_design(preset).formats) - len(PRESETS[preset].get("formats", ()))
    assert load(text) == load(uncommented) == load_design(preset)


def test_derived_values_follow_an_edit_of_init_text(load):
    edited = load(design_text("small").replace('modulation = "qpsk"', 'modulation = "16qam"'))
    assert edited == load_design("small").replace(modulation="16qam")
    assert edited.formats != load_design("small").formats


def test_init_keeps_an_edited_file(tmp_path):
    path = tmp_path / "design.toml"
    init_design(path)
    init_design(path)
    path.write_text(TEXT)
    with pytest.raises(InputError, match="not as we wrote it"):
        init_design(path)
    assert load_design(path) == DESIGN
    init_design(path, preset="ofdm", overwrite=True)
    assert load_design(str(path)) == load_design("ofdm")
