"""The C model's contract, and the folder that holds it."""

import json
import re

import numpy as np
import pytest

from c_model import STAGES, STRICT, UNWRITTEN, CModel, run
from gfdm_cli import main
from gfdm_model import InputError, Simulation, load_design, make_vectors, write_cmodel, write_vectors
from gfdm_model.chains import stage_table
from gfdm_model.cmodel.folder import cmodel_files
from gfdm_model.vectors.vector_set import inputs_of
from gfdm_rtl import write_rtl
from rtl_designs import TINY, TINY_QAM, TINY_TWO_STAGE

SOFT = TINY_QAM.replace(soft_output=True)
BOTH = pytest.mark.parametrize("design", [SOFT, TINY_TWO_STAGE], ids=["sphere", "two-stage"])
NULL_POINTER, OUT_OF_RANGE, BAD_MODULATION, NO_CHANNEL, BAD_ORDER = range(-1, -6, -1)


def compiled(folder, text, *sources):
    (folder / "main.c").write_text(f"#include <stdio.h>\n{text}")
    run("gcc", "-std=c99", *STRICT, "-o", "main", "main.c", *sources, cwd=folder)
    return run("./main", cwd=folder).decode()


@pytest.mark.needs("gcc")
@BOTH
def test_bad_input_is_refused_and_writes_nothing(design, tmp_path):
    model, table = CModel(design, tmp_path), stage_table(design)
    vectors = make_vectors(design, Simulation(channels=1, blocks=1))
    good = {name: vectors.stages[name].ravel() for name in table}
    script, wanted = [("receive", good)], [NO_CHANNEL]
    for name, (inputs, _) in model.calls.items():
        for stage in set(inputs) - {"modulation"}:
            spec = table[stage].format
            for code in (0 if stage == "noise" else spec.low - 1, spec.high + 1, -(2**63)):
                script += [("set_channel", good), (name, good | {stage: np.append(good[stage][:-1], code)})]
                wanted += [0, OUT_OF_RANGE]
        if "modulation" in inputs:
            script += [(name, good | {"modulation": bits}) for bits in (-1, 0, 3, 6, 40)]
            wanted += [BAD_MODULATION] * 5
    # A channel that was refused must not leave the last one in use.
    script += [("set_channel", good), ("set_channel", good | {"noise": 0}), ("receive", good)]
    wanted += [0, OUT_OF_RANGE, NO_CHANNEL]
    if design.algorithm == "sphere":
        script, wanted = [*script, ("unsort", good | {"order": 0 * good["order"]})], [*wanted, BAD_ORDER]
    answers = model.play(script)
    assert [result for result, _ in answers] == wanted
    assert all((codes == UNWRITTEN).all() for _, outputs in answers for codes in outputs.values())


@pytest.mark.needs("gcc", "nm")
def test_two_models_and_a_vector_set_share_a_program(tmp_path):
    write_cmodel(SOFT, tmp_path, prefix="Rx0")
    write_cmodel(TINY_TWO_STAGE, tmp_path)
    vectors = make_vectors(TINY_TWO_STAGE, Simulation(channels=3, blocks=1))
    write_vectors(vectors, tmp_path)
    inputs = inputs_of(vectors, 1)
    arrays = {name: ", ".join(map(str, codes.ravel())) for name, codes in inputs.items()}
    text = f"""
    #include "Rx0_model.h"
    #include "gfdm_model.h"
    #include "gfdm_vectors.h"
    int main(void) {{
        const int64_t response[] = {{{arrays["response"]}}}, samples[] = {{{arrays["samples"]}}};
        int64_t symbols[GFDM_SYMBOLS_CODES];
        gfdm_receiver *receiver = gfdm_create();
        printf("%d %d %d ", RX0_SUBCARRIERS, GFDM_CHANNELS, GFDM_LLR_WORDS);
        printf("%d %d ", Rx0_receive(NULL, samples, symbols, NULL), gfdm_fft(samples, NULL));
        gfdm_set_channel(receiver, response, {inputs["noise"]}, {inputs["modulation"]});
        for (int block = 0; block < 2; block++) printf("%d ", gfdm_receive(receiver, samples, symbols, NULL));
        for (int n = 0; n < GFDM_SYMBOLS_CODES; n++) printf("%d ", (int)symbols[n]);
        gfdm_destroy(receiver);
        return 0;
    }}
    """
    said = list(map(int, compiled(tmp_path, text, "Rx0_model.c", "gfdm_model.c").split()))
    sizes, labels = [SOFT.subcarriers, 3, vectors.stages["llr"].size], vectors.stages["symbols"][1].ravel()
    assert said == [*sizes, NULL_POINTER, NULL_POINTER, 1, 0, *labels]

    for source in ("Rx0_model.c", "gfdm_model.c"):
        # Without the registers of floating point, any use of it is an error.
        run("gcc", "-std=c99", "-mgeneral-regs-only", "-fno-pic", "-c", "-o", "model.o", source, cwd=tmp_path)
        symbols = [line.split()[-2:] for line in run("nm", "model.o", cwd=tmp_path).decode().splitlines()]
        assert {kind for kind, _ in symbols} == {"T", "t", "r", "U"}, "it has a variable that can be written"
        assert {name for kind, name in symbols if kind == "U"} <= {
            "calloc",
            "free",
            "memset",
            "__stack_chk_fail",
        }


@BOTH
def test_the_dpi_imports_have_the_headers_arguments(design):
    """DPI-C checks nothing itself."""
    files = cmodel_files(design, "gfdm")

    def calls(text):
        """The first of each name, which is its declaration."""
        found = re.findall(r"(gfdm_\w+)\(([^)]*)\)(?:;|\s*{)", text)[::-1]
        return {
            name: [each.split() for each in listed.split(",") if each not in ("", "void")]
            for name, listed in found
        }

    c, entries, imports = (calls(files[f"gfdm_model{end}"]) for end in (".h", ".c", "_pkg.sv"))
    kinds = {"const int64_t": "const ref {}_t", "int": "input int", "gfdm_receiver": "input chandle"}
    for name, arguments in c.items():
        for (*kind, argument), wrapped in zip(arguments, imports[name], strict=True):
            other = "ref {}_t" if argument.startswith("*") else "input longint"
            wanted = kinds.get(" ".join(kind), other).format(argument.lstrip("*"))
            assert wrapped == [*wanted.split(), argument.lstrip("*")]
    assert c.keys() > {f"gfdm_{name}" for name in STAGES[design.algorithm]}
    in_c = {"chandle": "void *", "int": "int ", "longint": "long long "}
    for name in imports.keys() - c.keys():
        declared = [in_c[kind] + argument for _, kind, argument in imports[name]]
        assert [" ".join(each) for each in entries[name]] == declared


@pytest.mark.parametrize(
    "design", [SOFT, TINY_TWO_STAGE, load_design("modem")], ids=["sphere", "two-stage", "modem"]
)
def test_no_prefix_can_make_a_name_that_the_source_has(design):
    files = cmodel_files(design, "gfdm")
    public = set(re.findall(r"\b(?:gfdm|GFDM)(_\w+)", files["gfdm_model.h"]))
    code = re.sub(r'/\*.*?\*/|"[^"]*"', "", files["gfdm_model.c"], flags=re.DOTALL)
    own = {name for name in re.findall(r"\b[A-Za-z]\w+", code) if not name.lower().startswith("gfdm_")}
    assert len(own) > 100 and not [name for name in own if name.endswith(tuple(public))]


def test_the_command_replaces_only_what_it_wrote(tmp_path, capsys):
    assert main(["cmodel", "packet", "-o", str(tmp_path), "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["files"]
    assert sorted(listed) == sorted(str(file) for file in tmp_path.rglob("*.*"))
    assert listed[:2] == [str(tmp_path / "gfdm_model.c"), str(tmp_path / "gfdm_model.h")]
    assert main(["cmodel", "small", "-o", str(tmp_path)]) == 0

    bench = tmp_path / "examples" / "gfdm_hls_top.cpp"
    bench.write_text(mine := bench.read_text() + "// my own block\n")
    assert main(["cmodel", "paper", "-o", str(tmp_path)]) == 2
    assert "gfdm_hls_top.cpp is not as we wrote it" in capsys.readouterr().err
    assert bench.read_text() == mine and "GFDM_SUBCARRIERS 16\n" in (tmp_path / "gfdm_model.h").read_text()
    assert main(["cmodel", "paper", "-o", str(tmp_path), "--force"]) == 0
    assert bench.read_text() != mine


@pytest.mark.parametrize("prefix", ["", "1a", "a b", "a/../b", "a*/", "é", "a" * 49])
def test_a_prefix_that_is_no_name_is_refused(prefix, tmp_path):
    with pytest.raises(InputError, match="the prefix"):
        write_cmodel(TINY, tmp_path / "out", prefix=prefix)
    assert not list(tmp_path.iterdir())


def test_the_hand_over_folder_has_the_same_model(tmp_path):
    write_rtl(TINY_QAM, tmp_path / "core", top="framer", prefix="rx0")
    write_rtl(TINY, tmp_path / "core", top="framer", prefix="rx0")
    for file in write_cmodel(TINY, tmp_path / "cmodel", prefix="rx0"):
        assert file.read_bytes() == (tmp_path / "core" / file.relative_to(tmp_path)).read_bytes()
