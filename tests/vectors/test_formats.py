"""A set in other formats, loaded by the programs that users have."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest

from gfdm_cli import main
from gfdm_model import (
    Corners,
    InputError,
    load_design,
    make_vectors,
    read_capture,
    read_vectors,
    write_vectors,
)
from gfdm_model.chains import stage_table
from gfdm_model.files.stages.dump_options import Reading
from gfdm_model.files.stages.stage_files import FORMS, read_stage
from gfdm_tb.simulators import find_simulator

DESIGN = load_design("small").replace(
    subcarriers=2, subsymbols=2, cyclic_prefix=1, modulation="16qam", soft_output=True
)
STAGES = stage_table(DESIGN)


@pytest.fixture(scope="module")
def vectors():
    return make_vectors(DESIGN, Corners(blocks=2))


@pytest.fixture
def folder(vectors, tmp_path):
    write_vectors(vectors, tmp_path / "my set", formats=FORMS, prefix="lab_2")
    return tmp_path / "my set"


def run(folder, *command, env=None):
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_prints_every_value(output, vectors):
    expected = [vectors.stages[name].ravel() * stage.format.lsb for name, stage in STAGES.items()]
    np.testing.assert_allclose(np.array(output.split(), float), np.concatenate(expected), rtol=1e-12, atol=0)


def test_every_file_holds_its_stage(vectors, folder):
    assert vectors.stages["llr"].min() < 0 and vectors.stages["level_llr"].min() < 0  # signed, and real
    for name, stage in STAGES.items():
        for form in FORMS.values():
            codes = read_stage(folder / f"{name}{form.suffixes[0]}", stage, Reading())
            assert np.array_equal(codes.ravel(), vectors.stages[name].ravel())
        assert np.array_equal(np.load(folder / f"{name}.npy"), vectors.stages[name])


def test_equal_sets_give_equal_files(vectors, folder, monkeypatch):
    before = (folder / "manifest.json").read_bytes()
    monkeypatch.setattr("time.asctime", lambda: "another day")
    write_vectors(vectors, folder, formats=reversed(FORMS), prefix="lab_2")
    assert (folder / "manifest.json").read_bytes() == before


@pytest.mark.parametrize("suffix", ["csv", "mat"])
def test_the_inputs_come_back_as_a_capture(vectors, folder, suffix):
    files = {name: folder / f"{name}.{suffix}" for name in ("samples", "response")}
    noise = folder / "noise.csv" if suffix == "csv" else f"{folder / 'noise.mat'}:noise"
    again = make_vectors(DESIGN, read_capture(**files, noise_variance=noise, codes=True))
    assert all(np.array_equal(again.stages[name], vectors.stages[name]) for name in STAGES)


def test_the_description_is_enough_to_unpack_the_words(vectors, folder):
    text = (folder / "packing.md").read_text("utf-8")
    for name, stage in STAGES.items():
        _, _, words, spec, scale, bits, *_ = re.search(rf"^\| `{name}` .*", text, re.M)[0].split(" | ")
        fields = [(int(high) + 1 - int(low), int(low)) for high, low in re.findall(r"(\d+):(\d+)", bits)][
            ::-1
        ]
        lines = [int(line, 16) for line in (folder / f"{name}.hex").read_text().split()]
        codes = np.array([[word >> low & 2**width - 1 for width, low in fields] for word in lines])
        codes -= spec.startswith("fxp-s") * (codes >> fields[0][0] - 1 << fields[0][0])
        assert (len(lines), 2.0 ** int(scale[2:])) == (int(words), stage.format.lsb)
        assert np.array_equal(codes.ravel(), vectors.stages[name].ravel())


def test_icarus_loads_the_hex_files_with_the_package(vectors, folder):
    block = """
      begin : load_{name}
        reg [{N}_WORD_BITS-1:0] memory [0:{N}_WORDS-1];
        reg [{N}_WIDTH-1:0] field;
        $readmemh("{name}.hex", memory);
        for (int n = 0; n < {N}_WORDS; n++)
          for (int part = 0; part < {N}_PARTS; part++) begin
            field = memory[n] >> part * {shift};
            code = {N}_SIGNED ? 64'($signed(field)) : 64'(field);
            $display("%.17g", code * 2.0 ** (-{N}_FRACTION));
          end
      end"""
    body = "".join(
        block.format(
            name=name, N=name.upper(), shift=f"{name.upper()}_IMAGINARY_LSB" if stage.is_complex else 0
        )
        for name, stage in STAGES.items()
    )
    bench = f"module bench; import lab_2_vectors_pkg::*; longint code; initial begin {body} end endmodule"
    (folder / "bench.sv").write_text(bench)
    env = find_simulator("icarus").environment()
    run(folder, "iverilog", "-g2012", "-o", "bench", "lab_2_vectors_pkg.sv", "bench.sv", env=env)
    assert_prints_every_value(run(folder, "vvp", "-n", "bench", env=env), vectors)


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize("standard", ["93", "08"])
def test_ghdl_loads_the_decimal_files_with_the_package(vectors, folder, standard):
    loads = "".join(f'load("{name}.txt", {name}_WORDS, {name}_PARTS, {name}_FRACTION);\n' for name in STAGES)
    (folder / "bench.vhd").write_text(f"""
      use std.textio.all;
      use work.lab_2_vectors_pkg.all;
      entity bench is end;
      architecture test of bench is
        procedure load(name : string; words, parts, fraction : integer) is
          file source : text open read_mode is name;
          variable row, printed : line;
          variable code : integer;
        begin
          for n in 1 to words loop
            readline(source, row);
            for part in 1 to parts loop
              read(row, code);
              write(printed, real'image(real(code) * 2.0 ** (-fraction)));
              writeline(output, printed);
            end loop;
          end loop;
          assert endfile(source) severity failure;
        end;
      begin
        process begin {loads} wait; end process;
      end;""")
    run(folder, "ghdl", "-a", f"--std={standard}", "lab_2_vectors_pkg.vhd", "bench.vhd")
    assert_prints_every_value(run(folder, "ghdl", "--elab-run", f"--std={standard}", "bench"), vectors)


@pytest.mark.needs("octave-cli")
def test_octave_loads_the_mat_files_and_we_load_its_own(vectors, folder):
    script = ""
    for name, stage in STAGES.items():
        parts = "[real(x(:)) imag(x(:))].'" if stage.is_complex else "x"
        script += f"load {name}.mat; x = permute({name}, ndims({name}):-1:1) * {name}_scale;"
        script += f"printf('%.17g\\n', {parts});"
    script += "save -v6 six.mat; save -v7 seven.mat; dlmwrite('y.csv', permute(samples, 4:-1:1)(:));"
    assert_prints_every_value(run(folder, "octave-cli", "--norc", "--eval", script), vectors)
    for name, file in [
        ("samples", "y.csv"),
        *((name, file) for name in STAGES for file in ("six.mat", "seven.mat")),
    ]:
        assert np.array_equal(
            read_stage(folder / file, STAGES[name], Reading()).ravel(), vectors.stages[name].ravel()
        )


@pytest.mark.parametrize("name", ["r.coe", "symbols.mat", "lab_2_vectors_pkg.vhd"])
def test_a_changed_file_is_refused_and_a_removed_one_is_not(vectors, folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:-3])
    with pytest.raises(InputError, match=f"{name} does not match"):
        read_vectors(folder)
    (folder / name).unlink()
    assert read_vectors(folder).vectors == vectors.vectors


def test_a_new_set_leaves_nothing_stale_and_keeps_what_is_the_users(vectors, folder):
    (folder / "notes.txt").write_text("mine")
    (folder / "q.csv").write_text("mine now")
    write_vectors(vectors, folder, formats=["coe"], stages=["r"])
    others = {path.name for path in folder.iterdir()} - {f"{name}.hex" for name in STAGES}
    assert others == {
        *("manifest.json", "packing.md", "gfdm_vectors_pkg.sv", "gfdm_vectors_pkg.vhd"),
        *("gfdm_vectors.h", "r.coe", "notes.txt", "q.csv"),
    }


def test_a_manifest_names_no_file_outside_its_folder(vectors, folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    outside = shutil.copy(folder / "r.coe", folder.parent)
    manifest["files"]["../r.coe"] = manifest["files"]["r.coe"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="plain file names"):
        read_vectors(folder)
    write_vectors(vectors, folder, overwrite=True)
    assert (folder.parent / "r.coe").samefile(outside)


@pytest.mark.parametrize(
    "prefix", ["", "1a", "a_", "a__b", "a\n", "a; endpackage", "../a", "$(a)", "é", "a" * 49]
)
def test_a_prefix_stays_a_name(vectors, tmp_path, prefix):
    with pytest.raises(InputError, match="the prefix"):
        write_vectors(vectors, tmp_path, prefix=prefix)
    assert not list(tmp_path.iterdir())


def test_a_path_reaches_no_file(vectors, folder, tmp_path):
    odd = tmp_path / 'a */ `b` $(c) "d" | {e}'
    write_vectors(vectors, odd, formats=FORMS, prefix="lab_2")
    assert all((odd / path.name).read_bytes() == path.read_bytes() for path in folder.iterdir())


def test_the_command_takes_lists(tmp_path, capsys):
    start = ["vectors", "small", "--channels=1", "--blocks=1", "-o", str(tmp_path)]
    assert main([*start, "--format=COE, decimal", "--format=hex", "--stage=r,symbols", "--prefix=x"]) == 0
    assert set(json.loads((tmp_path / "manifest.json").read_text())["files"]) == {
        *(
            "packing.md",
            "x_vectors.h",
            "x_vectors_pkg.sv",
            "x_vectors_pkg.vhd",
            "r.coe",
            "r.txt",
            "symbols.coe",
            "symbols.txt",
        )
    }
    for option, hint in (("--format=decimals", "'decimal'"), ("--stage=symbol", "'symbols'")):
        assert main([*start, option]) == 2
        assert f"did you mean {hint}" in capsys.readouterr().err
