import contextlib

import numpy as np
import pytest
from scipy.io import savemat

from gfdm_model import Format, InputError
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.files.reading import BadDump
from gfdm_model.files.stages.dump_options import Reading
from gfdm_model.files.stages.stage_files import FORMS, MAX_DUMP_BYTES, read_stage


def stage_of(width, *, signed=True, is_complex=False):
    spec = Format(width=width, fraction=2, signed=signed)
    return Stage("r", Rate.BURST, {"row": 3, "column": 4}, spec, "", is_complex)


COMPLEX, SIGNED, UNSIGNED = stage_of(12, is_complex=True), stage_of(5), stage_of(5, signed=False)
MIF = "DEPTH = 2; WIDTH = 8; CONTENT BEGIN {} END;"
COE = "memory_initialization_radix=16;\nmemory_initialization_vector={};"


def random_codes(stage, seed):
    spec = stage.format
    codes = np.random.default_rng(seed).integers(spec.low, spec.high + 1, (2, 3, 4, *[2] * stage.is_complex))
    codes.flat[:2] = spec.low, spec.high
    return codes


@pytest.fixture
def read(tmp_path):
    def read(suffix, data, stage, **options):
        path = tmp_path / f"my dump{suffix}"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_stage(path, stage, Reading(**options))

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("signed", "is_complex"), [(False, False), (True, False), (True, True)])
def test_every_width_survives_every_form(read, form, signed, is_complex):
    for width in range(1 + signed, 33):
        stage = stage_of(width, signed=signed, is_complex=is_complex)
        codes = random_codes(stage, width)
        found = read(FORMS[form].suffixes[0].upper(), FORMS[form].write(stage, codes), stage)
        assert found.dtype == np.int64
        assert found.tolist() == codes.reshape(24, *[2] * is_complex).tolist()


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (
            ".coe",
            "; r\r\nMEMORY_INITIALIZATION_RADIX = 2 ; bits\r\nMemory_Initialization_Vector = 11 11111 11;",
        ),
        (".coe", "\ufeffmemory_initialization_radix=10;\n\nmemory_initialization_vector=3,\n31,\n3,;\n"),
        (".mif", "% a\ntitle %\nWIDTH=5;DEPTH=3; -- size\nCONTENT\nBEGIN\n[0..2] : 03;\n1 : 1F;\nEND;\n"),
        (".mif", "width=5;depth=3;data_radix=dec;address_radix=bin;content begin 10 : 3; 0 : 3 -1; end;"),
        (".mif", "width=5;depth=3;data_radix=oct;content begin [0..2] : 3 37; end;"),
        (".txt", "  3\r\n -1\r\n\r\n +3"),
        (".txt", "Capture 3\n3.0e0 -1.0 3\n"),
        (".csv", "time,value\n10,3\n40,-1\n50,3\n"),
        (".csv", "Value;Column\n3;3\n3;1\n-1;2\n"),
    ],
)
def test_dumps_as_other_tools_write_them(read, suffix, text):
    assert read(suffix, text, SIGNED).tolist() == [3, -1, 3]


@pytest.mark.parametrize("form", FORMS)
def test_an_empty_file_is_a_bad_dump(read, form):
    with pytest.raises(BadDump, match="no words"):
        read(".out", b"", SIGNED, form=form)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        (".hex", "00\n0X\n", "unknown bits"),
        (".hex", "UU\n", "unknown bits"),
        (".hex", "20\n", "too wide"),
        (".coe", COE.format("1,z"), "unknown bits"),
        (".coe", COE.format("20"), "too wide"),
        (".coe", COE.format(""), "no words"),
        (".mif", MIF.format("0 : 1; 1 : x;"), "unknown bits"),
        (".mif", MIF.format("0 : 1; 1 : 20;"), "too wide for r"),
        (".mif", MIF.format("0 : 1; 1 : 100;"), "too wide for the WIDTH"),
        (".mif", MIF.format("0 : 1;"), "no word for address 1"),
        (".txt", "x\n1\n", "line 1: 'x' has unknown bits"),
        (".txt", "X 5\n1 1\n", "line 1: 'x' has unknown bits"),
        (".txt", "1\n Z\n", "line 2: 'z' has unknown bits"),
        (".txt", "32\n", "too wide"),
        (".txt", "-1\n", "too wide"),
        (".txt", "inf\n", "too wide"),
        (".csv", "NaN\n1\n", "unknown value"),
        (".csv", "1+1j\n", "r is real"),
        (".csv", "value\n\n", "no numbers"),
    ],
)
def test_what_a_faulty_design_writes_is_a_bad_dump(read, suffix, text, cause):
    with pytest.raises(BadDump, match=cause):
        read(suffix, text, UNSIGNED)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        (".dat", "1\n", "does not tell its format"),
        (".coe", COE.format("1,2")[:-1], "truncated"),
        (".coe", "memory_initialization_vector=1;", "needs a memory_initialization_radix"),
        (".coe", COE.format("1;\n2"), "not KEYWORD = VALUE"),
        (".mif", MIF.format("0 : 1 2;")[:-4], "truncated"),
        (".mif", MIF.format("0 : 1 2 3;"), "DEPTH of 2"),
        (".mif", MIF.replace("2", "99999999999").format(""), "the limit"),
        (".txt", "0.25\n", "integer codes: values divided by 0.25"),
        (".txt", "1\n1f\n", "line 2: '1f' is not a number"),
        (".txt", "0 1\n1 1\n", "2 values in a row"),
        (".csv", "row,column,value\n0,0,1\n0,1,1\n1,1,1\n", "missing or repeated"),
        (".mat", "# Created by Octave", "save it with -v7"),
    ],
)
def test_a_file_that_is_not_a_dump_is_refused(read, suffix, text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read(suffix, text, UNSIGNED)
    assert not isinstance(error.value, BadDump)


def test_a_variable_is_named_and_its_axes_are_never_guessed(tmp_path):
    codes, path = random_codes(SIGNED, 0), tmp_path / "all.mat"
    savemat(path, {"whole": codes, "flat": codes.ravel(), "turned": codes.T, "note": "text"})
    assert read_stage(path, SIGNED, Reading(variable="whole")).tolist() == codes.ravel().tolist()
    assert read_stage(f"{path}:flat", SIGNED, Reading()).tolist() == codes.ravel().tolist()
    for variable, cause in [
        (None, "several arrays"),
        ("note", "no array"),
        ("turned", "row = 3, column = 4"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_stage(path, SIGNED, Reading(variable=variable))


def test_an_oversized_dump_is_refused(tmp_path):
    with (tmp_path / "big.hex").open("wb") as file:
        file.truncate(MAX_DUMP_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        read_stage(tmp_path / "big.hex", SIGNED, Reading())


@pytest.mark.parametrize("form", FORMS)
def test_a_truncated_dump_is_refused_or_differs(read, form):
    codes = random_codes(COMPLEX, 0)
    data = FORMS[form].write(COMPLEX, codes)
    # A .mat file ends with the scale, and the others with a mark or two.
    for size in range(0, len(data) - (80 if form == "mat" else 2), 7):
        with contextlib.suppress(InputError):
            assert read(".out", data[:size], COMPLEX, form=form).tolist() != codes.reshape(-1, 2).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_damage_gives_codes_in_range_or_our_own_error(read, form):
    generator, found = np.random.default_rng(0), []
    clean = FORMS[form].write(COMPLEX, random_codes(COMPLEX, 0))
    for _ in range(200):
        data = bytearray(clean)
        data[generator.integers(len(data))] = generator.choice(list(b'\0\xff\n\t ,;:."%#-[ejx09'))
        with contextlib.suppress(InputError):
            found += read(".out", data, COMPLEX, form=form).tolist()
    assert found and -2048 <= np.min(found) <= np.max(found) <= 2047
