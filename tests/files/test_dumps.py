"""Dumps as simulators, logic analysers and benches write them, with none of our own writers."""

import contextlib
import functools
import re

import numpy as np
import pytest
from fxpmath import Fxp

from gfdm_cli import main
from gfdm_model import Format, InputError, Simulation, load_design, make_vectors, score
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.files.reading import BadDump
from gfdm_model.files.stages.dump_options import Reading
from gfdm_model.files.stages.stage_files import read_stage
from shared_cases import INPUTS, needs_inputs

DIGITS = {2: "b", 8: "o", 10: "d", 16: "x"}
PROBES = "Sample in Buffer,Sample in Window,TRIGGER"


@functools.cache
def small_set():
    return make_vectors(load_design("small").replace(subcarriers=8, subsymbols=2), Simulation())


def stage_of(width, kind):
    spec = Format(width=width, fraction=0, signed=kind != "unsigned")
    return Stage("x", Rate.BURST, {"n": 8}, spec, "", kind == "complex")


def packed(codes, width, bits, *, extended=False, real_high=False):
    rows = codes.reshape(len(codes), -1)[:, :: -1 if real_high else 1].tolist()
    return [
        sum(code % 2 ** (bits if extended else width) << bits * n for n, code in enumerate(row))
        for row in rows
    ]


def signed(word, bits):
    return word - (word >> bits - 1 << bits)


def plain_words(stage, codes, generator):
    width, radix = stage.format.width, int(generator.choice(list(DIGITS)))
    extended, real_high = generator.random(2) < 0.5
    size, bits = [("", stage.part_bits), ("unpadded", width), ("32", 32)][generator.integers(3)]
    words = packed(codes, width, bits, extended=extended, real_high=real_high)
    layout = ",".join(filter(None, [size, "sign-extended" * int(extended), "real-high" * int(real_high)]))
    text = "// 0x00000000\n" + "".join(f"{word:{DIGITS[radix]}}\n" for word in words)
    return generator.choice([".mem", ".txt"]), text, {"radix": radix, "layout": layout or None}


def xilinx_mif(stage, codes, generator):
    words = packed(codes, stage.format.width, stage.part_bits)
    return ".mif", "".join(f"{word:0{stage.word_bits}b}\r\n" for word in words), {}


def modelsim(stage, codes, generator):
    data, address = generator.choice(list("bsoduh")), generator.choice(list("dh"))
    mark, step, each = (
        generator.choice(["{}:", "@{}", ""]),
        generator.choice([1, -1]),
        generator.choice([1, 3]),
    )
    words = packed(codes, stage.format.width, stage.part_bits)
    words = [signed(word, stage.word_bits) for word in words] if data == "d" else words
    digits = dict(zip("bsoduh", "bboddx", strict=True))
    order = list(range(len(words)))[:: step if mark else 1]
    lines = [
        " ".join(
            [
                mark.format(f"{order[n]:{digits[address]}}"),
                *(f"{words[at]:{digits[data]}}" for at in order[n : n + each]),
            ]
        )
        for n in range(0, len(order), each)
    ]
    heading = f"// memory data file\n// format=mti addressradix={address} dataradix={data} version=1.0\n"
    return generator.choice([".mem", ".txt"]), heading + "\n".join(lines), {}


def logic_analyser(stage, codes, generator):
    width, radix = stage.format.width, generator.choice(["HEX", "BINARY", "OCTAL", "UNSIGNED", "SIGNED"])
    if stage.is_complex and generator.random() < 0.5:
        probes = {
            f"u/y_{name}[{width - 1}:0]": packed(codes[:, n], width, width)
            for name, n in (("im", 1), ("re", 0))
        }
        bits = width
    else:
        bits = stage.word_bits
        probes = {f"u/tdata[{bits - 1}:0]": packed(codes, width, stage.part_bits)}
    digits = {"HEX": "x", "BINARY": "b", "OCTAL": "o"}.get(radix, "d")
    rows = []
    for words in zip(*probes.values(), strict=True):
        cells = ",".join(f"{signed(word, bits) if radix == 'SIGNED' else word:{digits}}" for word in words)
        rows += [f"{cells},{strobes}" for strobes in ["1,0", "0,1"][: generator.integers(3)]] + [
            f"{cells},1,1"
        ]
    lines = [
        f"{PROBES},{','.join(probes)},u/tvalid,u/tready",
        f"Radix - UNSIGNED,UNSIGNED,UNSIGNED{f',{radix}' * len(probes)},HEX,HEX",
        *(f"{n},{n},{int(not n)},{row}" for n, row in enumerate(rows)),
    ]
    return ".csv", "\n".join(lines), {"valid": "tvalid,tready"}


def bench_log(stage, codes, generator):
    rows = codes.reshape(len(codes), -1)[:, ::-1].tolist()
    idle = " x" * stage.parts
    lines = [f"{n}0ns 0{idle} 0\n{n}5ns 1 {' '.join(map(str, row))} 0" for n, row in enumerate(rows)]
    text = f"0ns x{idle} x\n" + "\n".join(lines)
    if generator.random() < 0.5:
        return ".txt", text, {"columns": [4, 3][-stage.parts :], "valid": 2}
    header = f"time valid {'b ' * stage.is_complex}a error\n"
    return ".txt", header + text, {"columns": ["a", "b"][: stage.parts], "valid": "valid"}


WRITERS = [plain_words, xilinx_mif, modelsim, logic_analyser, bench_log]


def random_dumps(writer, folder):
    generator = np.random.default_rng(0)
    for _ in range(150):
        stage = stage_of(int(generator.integers(2, 33)), generator.choice(["complex", "signed", "unsigned"]))
        codes = generator.integers(stage.format.low, stage.format.high + 1, (8, 2)[: stage.parts])
        suffix, text, options = writer(stage, codes, generator)
        (path := folder / f"dump{suffix}").write_text(text)
        yield stage, codes, path, options


@pytest.mark.parametrize("writer", WRITERS)
def test_random_dumps_survive(writer, tmp_path):
    for stage, codes, path, options in random_dumps(writer, tmp_path):
        assert np.array_equal(read_stage(path, stage, Reading(**options)), codes), (path.read_text(), options)


@pytest.mark.parametrize("writer", WRITERS)
def test_damage_gives_legal_codes_or_our_own_error(writer, tmp_path):
    generator = np.random.default_rng(1)
    for stage, _, path, options in random_dumps(writer, tmp_path):
        data = bytearray(path.read_bytes())
        for _ in range(4):
            data[generator.integers(len(data))] = generator.choice(list(b'\xff\n ,;:@"-xf19[=/'))
            path.write_bytes(data)
            with contextlib.suppress(InputError):
                codes = read_stage(path, stage, Reading(**options))
                assert stage.format.low <= codes.min() <= codes.max() <= stage.format.high


MTI = "// format=mti addressradix=d dataradix=d\n"
ILA = f"{PROBES},a[11:0],b[11:0],v\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX\n0,0,1,001,002,1\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "error", "cause"),
    [
        ("d.hex", "ff8aff8c\n", {}, BadDump, "--layout sign-extended"),
        ("d.hex", "f8cf8a\n", {}, BadDump, "--layout unpadded, or unpadded,real-high"),
        ("d.hex", "0f8a0f8c\n", {"layout": "sign-extended"}, BadDump, "each sign-extended to 16 bits"),
        ("d.mem", "1" * 32, {}, BadDump, "--radix 2"),
        ("d.txt", "4000 1\n", {}, BadDump, "--radix 10"),
        ("d.txt", "4096 1\n", {"radix": 10}, BadDump, "too wide"),
        ("d.txt", "260706188\n", {}, InputError, "for packed words --radix"),
        ("d.txt", "ERROR: timeout\n1 2\n", {}, BadDump, "line 1 reports an error"),
        ("d.csv", "bench ERROR at start\nre,im\n1,2\n", {}, BadDump, "line 1 reports an error"),
        ("d.txt", "1 2\n%Error: tb.v:3\n", {}, BadDump, "line 2 reports an error"),
        ("d.txt", "# ** Fatal: stop\n1 2\n", {}, BadDump, "reports an error"),
        ("d.txt", "UVM_ERROR tb.sv(3)\n1 2\n", {"columns": "1,2"}, BadDump, "reports an error"),
        ("d.txt", "# UVM_ERROR tb.sv(3) @ 0: bad\n1 2\n", {}, BadDump, "reports an error"),
        ("d.txt", "1 2\n# [ERROR] overflow in FIFO\n", {}, BadDump, "reports an error"),
        ("d.txt", "Error in the FIFO\n1 2\n", {}, BadDump, "reports an error"),
        ("d.txt", "tb.vhd:9:5:@0ms:(assertion error): late\n1 2\n", {}, BadDump, "reports an error"),
        ("d.hex", "1\n// ERROR: late\n", {}, BadDump, "line 2 reports an error"),
        ("d.txt", "1 1 2\nERROR channel 0\n", {"valid": 3}, BadDump, "line 2 reports an error"),
        ("d.csv", "re,im,state\n1,2,ERROR\n", {"columns": "re,im"}, BadDump, "line 2 reports an error"),
        ("d.txt", "0 1 2\nx 1 2\n1 3 4\n", {"valid": 1}, BadDump, "line 2: a strobe is unknown"),
        ("d.txt", "1 x 2\n", {"valid": 1}, BadDump, "unknown bits"),
        ("d.txt", "0 1 2\n", {"valid": 1}, BadDump, "no row in which the strobe is high"),
        ("d.txt", "2 1 2\n", {"valid": 1}, InputError, "a strobe is 0 or 1"),
        ("d.txt", "1 2\n", {"columns": "re"}, InputError, "pick them by number"),
        ("d.txt", "1 2\n", {"columns": "0,1"}, InputError, "numbered from 1 to 2"),
        ("d.txt", "1 2\n", {"columns": "1"}, InputError, "give the --radix of packed words"),
        ("d.txt", "1 2\n", {"layout": "unpadded"}, InputError, "name it with --radix"),
        ("d.csv", ILA, {}, InputError, "pick them with --columns, and a strobe with --valid"),
        ("d.csv", ILA, {"valid": "v"}, InputError, "are not pairs"),
        ("d.csv", ILA, {"columns": "a,c"}, InputError, "no columns called 'c'"),
        ("d.csv", ILA, {"columns": "a,b", "radix": 10}, InputError, "gives its own radix"),
        ("d.csv", f"{PROBES},y[31:0]\n0,0,1,00100010\n", {}, InputError, "name it with --radix"),
        ("d.mem", f"{MTI}0: 1\n2: 1\n", {}, InputError, "line 3: its address skips"),
        ("d.mem", f"{MTI}0: x\n", {}, BadDump, "unknown bits"),
        ("d.mem", f"{MTI}0: 1\n", {"radix": 16}, InputError, "gives its own radix"),
        ("d.hex", "1\n", {"layout": "unpadded,16"}, InputError, "12 and 16 bits"),
        ("d.hex", "1\n", {"radix": 3}, InputError, "unknown radix"),
        ("d.coe", "1\n", {"columns": "1"}, InputError, "takes no --columns"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_names_the_way_out(tmp_path, name, text, options, error, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        read_stage(tmp_path / name, stage_of(12, "complex"), Reading(**options))
    assert caught.type is error


@pytest.mark.parametrize(
    ("title", "columns"),
    [
        ("Results of error_rate_tb", "1,2"),
        ("Saved in /runs/error-study/ERROR_1", "1,2"),
        ("Error rate of the run", "1,2"),
        ("# the error is in the last column", "1,2"),
        ("# UVM_ERROR :    0", "1,2"),
        ("RE\tIM\tERROR", "1,2"),
        ("re im ERROR", "re,im"),
    ],
)
def test_the_word_error_in_a_name_is_no_report(tmp_path, title, columns):
    (tmp_path / "d.txt").write_text(f"{title}\n1\t2\t0\n")
    assert read_stage(tmp_path / "d.txt", stage_of(12, "complex"), Reading(columns=columns)).tolist() == [
        [1, 2]
    ]


def test_a_logic_analysers_columns_may_be_moved(tmp_path):
    (tmp_path / "d.csv").write_text(
        "y[31:0],v,Sample in Buffer\nHEX,HEX,Radix - UNSIGNED\na0001,1,0\n0,0.0,1\n"
    )
    assert read_stage(tmp_path / "d.csv", stage_of(12, "complex"), Reading(valid="v")).tolist() == [[1, 10]]


def test_a_comment_may_speak_of_errors(tmp_path):
    (tmp_path / "d.txt").write_text("# error budget: 2 LSB\nNo errors found\n1 2\n")
    assert read_stage(tmp_path / "d.txt", stage_of(12, "complex"), Reading()).tolist() == [[1, 2]]


@pytest.mark.parametrize("stage", ["spectrum", "metric"])
def test_an_fxp_is_scored_by_its_values(stage):
    values = small_set().fxp(stage).get_val()
    assert score(small_set(), small_set().fxp(stage), stage=stage).passed
    assert score(small_set(), Fxp(values.ravel(), True, 34, 18), stage=stage).passed
    values.flat[3] += small_set().fxp(stage).precision.real
    assert score(small_set(), Fxp(values, True, 34, 18), stage=stage).mismatches == 1
    with pytest.raises(InputError, match="values between those of"):
        score(small_set(), Fxp(values + 2**-18, True, 34, 18), stage=stage)


def test_a_centred_and_an_inverse_transform_are_named():
    right = small_set().stages["spectrum"]
    (centred,) = score(small_set(), np.fft.fftshift(right, -2), stage="spectrum").causes
    body = small_set().fxp("samples").get_val()[..., small_set().design.cyclic_prefix :]
    inverse = np.fft.ifft(body, norm="ortho") / small_set().design.formats["spectrum"].lsb
    codes = np.stack([inverse.real, inverse.imag], axis=-1).round().astype(int)
    assert "centred order" in centred
    assert score(small_set(), codes, stage="spectrum").causes == (
        "it is an inverse transform: bin k holds bin −k",
    )


@needs_inputs
@pytest.mark.parametrize(
    ("name", "option", "said"),
    [
        ("metric_modelsim_decimal.mem", "", ""),
        ("spectrum_modelsim_addressed.mem", "", ""),
        ("spectrum_ila_hex.csv", "", ""),
        ("spectrum_ila_signed.csv", "", ""),
        ("spectrum_writememb.mem", "--radix 2", "--radix 2"),
        ("spectrum_sign_extended.hex", "--layout sign-extended", "--layout sign-extended"),
        ("spectrum_real_high_unpadded.hex", "--layout unpadded,real-high", "unpadded,real-high"),
        ("spectrum_centred.npy", None, "centred order"),
    ],
)
def test_the_shared_dumps(name, option, said, capsys, monkeypatch):
    monkeypatch.chdir(INPUTS / "dumps")
    line = ["score", "vectors", "--stage", name.partition("_")[0], "--dump", name]
    assert main(line) == bool(said) and said in capsys.readouterr().out
    assert option is None or main([*line, *option.split()]) == 0


@pytest.mark.parametrize("text", ['re,im,v\n"1,000",2,1\n', "re;im;v\n1.000;2;1\n"])
def test_a_picked_column_with_grouped_thousands_is_not_read_as_a_fraction(text, tmp_path):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=r"line 2: '1.000' could be a fraction or group thousands"):
        read_stage(tmp_path / "d.csv", stage_of(12, "complex"), Reading(valid="v"))
