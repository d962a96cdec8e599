import contextlib

import numpy as np
import pytest

from gfdm_model import Format, InputError
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.files.stages.hex import format_hex, parse_hex


def stage_of(width, *, is_complex):
    return Stage("x", Rate.BURST, {}, Format(width=width, fraction=0, signed=is_complex), "", is_complex)


COMPLEX, REAL = stage_of(12, is_complex=True), stage_of(5, is_complex=False)


def test_known_words():
    assert format_hex(COMPLEX, np.array([[1, -1], [-2048, 2047]])) == b"0fff0001\n07ff0800\n"
    assert format_hex(REAL, np.array([[0, 31], [16, 1]])) == b"00\n1f\n10\n01\n"


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("width", range(2, 33))
def test_every_width_against_python_integers(width, is_complex):
    stage = stage_of(width, is_complex=is_complex)
    spec, room = stage.format, -(-width // 8) * 8
    codes = np.random.default_rng(width).integers(spec.low, spec.high + 1, (20, stage.parts))
    codes[0], codes[1] = spec.low, spec.high
    digits = room // 2 if is_complex else -(-width // 4)
    words = [sum(code % 2**width << room * part for part, code in enumerate(row)) for row in codes.tolist()]
    data = format_hex(stage, codes)
    assert data.decode() == "".join(f"{word:0{digits}x}\n" for word in words)
    for saved in (data, data.upper(), data.replace(b"\n", b"\r\n")):
        assert parse_hex(stage, saved, "file").ravel().tolist() == codes.ravel().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0fff0001\n07ff0800",
        "\ufeff// dump\r\n\r\n0x0FFF_0001 // first\r\n  7ff0800\r\n",
        "@0 0fff0001 /* two\nlines */ @00000001\n07ff0800\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_the_forms_that_simulators_write(text, encoding):
    assert parse_hex(COMPLEX, text.encode(encoding), "file").tolist() == [[1, -1], [-2048, 2047]]


@pytest.mark.parametrize(
    ("stage", "text", "cause"),
    [
        (REAL, "1f\n20\n", "word 1 is 20, too wide"),
        (COMPLEX, "0000ffff\n", "padded with zeros"),
        (COMPLEX, "1" * 17, "too wide"),
        (REAL, "00\n0x\n", "line 2: '0x' has unknown bits"),
        (REAL, "/*\n*/ zz\n", "line 2: 'zz' has unknown bits"),
        (REAL, "", "no words"),
        (REAL, "// nothing\n", "no words"),
        (REAL, "-1\n", "not a hex word"),
        (REAL, "00\n@2\n01\n", "the next address is @1"),
        (REAL, "00\n/* 01\n", "never closed"),
    ],
)
def test_a_bad_word_is_named(stage, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_hex(stage, text.encode(), "file")


@pytest.mark.parametrize("code", [-1, 32])
def test_a_code_is_never_masked_into_range(code):
    with pytest.raises(InputError, match="outside fxp-u5/0"):
        format_hex(REAL, np.array([code]))


def test_damaged_files_give_codes_in_range_or_our_own_error():
    generator, read = np.random.default_rng(0), []
    clean = np.frombuffer(format_hex(COMPLEX, generator.integers(-2048, 2048, (4, 2))), np.uint8)
    for _ in range(500):
        data = clean.copy()
        data[generator.integers(len(data))] = generator.choice(list(b"\0\xff\n /*@_xz09af"))
        with contextlib.suppress(InputError):
            read += parse_hex(COMPLEX, data.tobytes(), "file").tolist()
    assert read and -2048 <= np.min(read) <= np.max(read) <= 2047
