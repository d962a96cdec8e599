"""The burst receiver in C, and a modem's calls through DPI-C and MEX, against the Python model."""

import dataclasses
import functools
import itertools
import re

import numpy as np
import pytest

from c_model import CODE, SANITISE, STRICT, TRANSMITTER, octave, run, shell
from gfdm_model import Design, load_design, run_stage, write_cmodel
from gfdm_model.arithmetic.formats import OVERFLOWS, ROUNDINGS
from gfdm_model.chain.runner import Runner
from gfdm_model.chains import all_stages, computed_units
from gfdm_model.cmodel.constants import code_count
from gfdm_model.design.signals import new_tally
from gfdm_model.parts.burst_receiver import scenes
from gfdm_model.parts.burst_receiver.geometry import payload_design
from gfdm_model.parts.burst_receiver.settings import SETTINGS
from gfdm_model.parts.burst_receiver.unpacker import STATUS
from gfdm_model.parts.transmitter.layout import layout_of
from marks import tiers
from random_designs import random_modem, random_transmitter

pytestmark = pytest.mark.needs("gcc")

SMALL = Design(
    subcarriers=64, subsymbols=2, cyclic_prefix=16, transmit=2, receive=2, active="-20:-1,1:20",
    modulation=["qpsk", "16qam"], algorithm="two-stage", max_payload=300, iterations=3,
)  # fmt: skip
# So few nodes that the pools decide the bits; and one pool fewer without the pilots.
SPHERE = Design(
    subcarriers=32, subsymbols=2, cyclic_prefix=8, transmit=2, receive=2, active="1:13,-13:-1",
    modulation="16qam", max_payload=100, iterations=2, pool=6, node_budget=9,
)  # fmt: skip
DESIGNS = {"small": SMALL, "sphere": SPHERE, "preset": load_design("modem")}

# It reads counts, each followed by its samples, and a count of -1 ends a recording. Each array has just its
# own size, so that the address sanitiser sees any step outside it.
DRIVER = """
#include <stdio.h>
#include <stdlib.h>
#include "gfdm_model.h"
#define SAMPLE (2 * GFDM_RECEIVE)

static void say(const int64_t *codes, int count) { while (count--) printf(" %lld", (long long)*codes++); }

int main(void)
{
    gfdm_burst_receiver *receiver = gfdm_burst_create();
    int64_t count, *received = malloc(8 * GFDM_MAX_PAYLOAD);
    while (fread(&count, 8, 1, stdin)) {
        if (count < 0) {
            printf("unfinished");
            say(received, gfdm_burst_unfinished(receiver, received));
            puts("");
            if (gfdm_burst_reset(receiver)) abort();
            continue;
        }
        int64_t *adc = malloc(8 * SAMPLE * count);
        if (fread(adc, 8 * SAMPLE, count, stdin) != (size_t)count) abort();
        int done = 0;
        do {
            gfdm_burst_status status;
            const int taken = gfdm_burst_receive(receiver, adc + SAMPLE * done, (int)count - done);
            const int bytes = gfdm_burst_packet(receiver, received, &status);
            done += taken;
            if (taken < 0 || bytes < 0 || (done < count && !bytes)) abort();
            if (!bytes) continue;
            printf("packet");
            FIELDS
            say(received, bytes);
            puts("");
        } while (done < count);
        free(adc);
    }
    free(received);
    gfdm_burst_destroy(receiver);
    return 0;
}
"""


# The decoder hides small errors, so a checksum of each block's bins and LLRs is printed from inside.
SPIED = "unmap(&t->packet, d->llr);"
SPY = """
int printf(const char *, ...);
long long sum = 0, weight = 0;
for (int n = 0; n < LENGTH(DATA_PLACES); n++)
    for (int k = 0; k < 2 * ROWS; k++)
        sum += ++weight * d->grouped[DATA_PLACES[n] * 2 * ROWS + k];
for (int n = 0; n < M * LENGTH(DATA_PLACES); n++)
    for (int k = 0, m = n / LENGTH(DATA_PLACES), a = DATA_PLACES[n % LENGTH(DATA_PLACES)]; k < T * BITS; k++)
        sum += ++weight * d->llr[((k / BITS * M + m) * A + a) * BITS + k % BITS];
printf("block %lld\\n", sum);
"""


def built(design, folder, main=DRIVER):
    source = write_cmodel(design, folder)[0].read_text()
    (folder / "spied.c").write_text(source.replace(SPIED, SPY * (main is DRIVER) + SPIED))
    fields = (f"say((const int64_t *)&status.{name}, sizeof status.{name} / 8);" for name in STATUS)
    (folder / "main.c").write_text(main.replace("FIELDS", " ".join(fields)))
    run("gcc", "-std=c99", *STRICT, *SANITISE, "-o", "main", "main.c", "spied.c", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    return functools.cache(lambda design: built(design, tmp_path_factory.mktemp("burst")))


def recording(design, number):
    return scenes.pattern(design, 0, number, 1).codes(design, new_tally())["adc"]


def pieces_of(adc, generator, most=40):
    """Some are empty, and some of one sample."""
    cuts = generator.integers(len(adc), size=generator.integers(1, most))
    return np.split(adc, np.sort([*cuts, *cuts[::3], *cuts[1::3] + 1]))


def python_results(design, pieces):
    runner = Runner(design, computed_units(design, "burst_receiver"))
    found = [runner.run({"adc": each})[0] for each in pieces]
    names = ["received", "is_last_byte", "payload_bins", "payload_llr", "is_cut"]
    names += [f"status_{name}" for name in STATUS]
    return {name: np.concatenate([each[name] for each in found]) for name in names}


def line(name, *codes):
    return " ".join([name, *(str(int(code)) for each in codes for code in np.ravel(each))])


def lines_of(found):
    """As the drivers print them. A packet's last byte may leave before it has ended."""
    payloads = np.split(found["received"], np.flatnonzero(found["is_last_byte"]) + 1)
    records = list(zip(*(found[f"status_{name}"] for name in STATUS), strict=True))
    packets = [line("packet", *record, payloads[n]) for n, record in enumerate(records)]
    return [*packets, line("unfinished", *payloads[len(records) :])]


def checksums(found):
    for bins, llr, is_cut in zip(found["payload_bins"], found["payload_llr"], found["is_cut"], strict=True):
        if not is_cut:
            yield line("block", np.append(bins, llr) @ np.arange(1, bins.size + llr.size + 1))


def assert_equal(design, folder, numbers):
    """Each scene whole, and then ended early by a reset. Returns the status records."""
    generator, words, wanted, results = np.random.default_rng(0), [], [], []
    for number in numbers:
        whole = recording(design, number)
        for adc in (whole, whole[: generator.integers(len(whole) // 3, len(whole))]):
            results.append(python_results(design, [adc]))
            wanted += lines_of(results[-1])
            words += [np.append(len(each), each) for each in pieces_of(adc, generator)] + [[-1]]
    said = run("./main", cwd=folder, input=np.concatenate(words).astype(np.int64).tobytes())
    lines = said.decode().splitlines()
    assert [each for each in lines if "block" not in each] == wanted
    assert [each for each in lines if "block" in each] == [n for each in results for n in checksums(each)]
    return {name: np.concatenate([each[f"status_{name}"] for each in results]) for name in STATUS}


def scenes_named(*names):
    return [n for n, (scene, _) in enumerate(scenes.SCENES) if scene.__name__ in names]


# The bytes of a packet that the decoder gives up on show every bit before it.
TELLING = scenes_named("link", "antennas", "overload", "busiest")
SOME = sorted({*TELLING[::2], *scenes_named("equal_peaks"), *scenes_named("cut", "bad_headers")[::2]})
FEW = [*scenes_named("link")[:2], *scenes_named("cut")[4:7], scenes_named("antennas")[0]]
EVERY = range(scenes.DIRECTED)


@pytest.mark.parametrize(
    ("name", "numbers"),
    tiers(
        [("small", FEW)],
        [("small", SOME), ("sphere", SOME)],
        [("small", EVERY), ("sphere", EVERY), ("preset", SOME)],
    ),
)
def test_the_directed_scenes(name, numbers, driver):
    status = assert_equal(DESIGNS[name], driver(DESIGNS[name]), numbers)
    outcomes = set(zip(status["crc_ok"], status["is_cut"], strict=True))
    assert outcomes == {(1, 0), (0, 0), (0, 1)}


def random_design(seed):
    """The seeds take the sizes, the detectors and the antennas in turn."""
    generator = np.random.default_rng(seed)

    def pick(*options):
        return options[generator.integers(len(options))]

    subcarriers, subsymbols = ((32, 3), (16, 5), (64, 1), (48, 2), (40, 2), (32, 4), (96, 1))[seed % 7]
    transmit = min((4, 2, 3, 1, 2, 2, 1, 2)[seed % 8], 16 // subsymbols)
    edge, modulations = int(subcarriers * pick(0.25, 0.4)), ("qpsk", "16qam", "64qam")
    sphere = {"pool": pick(2, 3, 5, 16), "node_budget": transmit * subsymbols * pick(1, 2, 3)}
    two_stage = {"algorithm": "two-stage", "modulation": pick(modulations, modulations[1:], "qpsk")}
    design = Design(
        subcarriers=subcarriers,
        subsymbols=subsymbols,
        cyclic_prefix=pick(4, 9, 16),
        transmit=transmit,
        receive=pick(transmit, min(transmit + 1, 4)),
        active=pick(f"-{edge}:-1,1:{edge}", f"2:{edge},-{edge}:-1"),
        max_payload=pick(40, 130, 260),
        iterations=pick(1, 2, 4),
        **(two_stage if seed % 2 else sphere | {"modulation": pick(*modulations[:2])}),
    )
    formats = {
        name: dataclasses.replace(design.formats[name], rounding=pick(*ROUNDINGS), overflow=pick(*OVERFLOWS))
        for name in (*SETTINGS.signals, "samples", "spectrum", "response", "noise")
    }
    # Or they would hardly ever overflow.
    narrow = pick("derotated", "tracked", "pilot_sum", "gain", "centred")
    formats[narrow] = dataclasses.replace(formats[narrow], width=formats[narrow].width - pick(1, 2))
    return design.replace(formats=formats)


@pytest.mark.parametrize("seed", tiers([], range(2), range(2, 28)))
def test_a_random_design(seed, tmp_path):
    design = random_design(seed)
    numbers = sorted({*TELLING[seed % 2 :: 2], *scenes_named("cut", "interference")[seed % 3 :: 3]})
    status = assert_equal(design, built(design, tmp_path), numbers)
    assert len(status["crc_ok"]) >= 10 and not status["crc_ok"].all()
    run("g++", "-x", "c++", *STRICT, "-fsyntax-only", "gfdm_model.c", cwd=tmp_path)
    # Some warnings come only from the optimiser.
    run("gcc", "-std=c99", *STRICT, "-O2", "-c", "gfdm_model.c", cwd=tmp_path)


@pytest.mark.full
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("draw", [random_transmitter, random_modem])
def test_an_odd_design(draw, seed, tmp_path):
    """Such as one with no prefix, one pilot, a filter of its own, or other LLRs."""
    design = draw(seed)
    if design.algorithm == "sphere":  # noise would take the whole of a large budget
        design = design.replace(node_budget=3 * design.levels)
    assert len(assert_equal(design, built(design, tmp_path), TELLING[::2])["crc_ok"])


@pytest.mark.full
def test_the_designs_differ():
    assert payload_design(SPHERE).pools < SPHERE.pools
    counts = {layout_of(random_design(seed)).header_blocks for seed in range(8)}
    assert len(counts) > 3 and min(counts) > 1


@pytest.mark.full
def test_the_python_model_takes_any_pieces_too():
    generator = np.random.default_rng(1)
    for design, number in [*itertools.product([SMALL], EVERY), *itertools.product([SPHERE], SOME)]:
        adc = recording(design, number)
        np.testing.assert_equal(
            python_results(design, pieces_of(adc, generator)), python_results(design, [adc])
        )


CONTRACT = """
#include <assert.h>
#include <stdio.h>
#include "gfdm_model.h"
#define SAMPLE (2 * GFDM_RECEIVE)

int main(void)
{
    static int64_t adc[100000], received[GFDM_MAX_PAYLOAD] = {-9}, bad[SAMPLE];
    const int count = (int)fread(adc, 8 * SAMPLE, 100000 / SAMPLE, stdin);
    gfdm_burst_receiver *r = gfdm_burst_create();
    gfdm_burst_status status = {0};
    assert(gfdm_burst_receive(NULL, adc, 1) == GFDM_NULL_POINTER && gfdm_burst_reset(NULL) == -1);
    assert(gfdm_burst_receive(r, NULL, 1) == GFDM_NULL_POINTER && gfdm_burst_receive(r, NULL, 0) == 0);
    assert(gfdm_burst_packet(NULL, received, &status) == -1 && gfdm_burst_packet(r, NULL, &status) == -1);
    assert(gfdm_burst_packet(r, received, NULL) == -1 && gfdm_burst_unfinished(r, NULL) == -1);
    assert(gfdm_burst_receive(r, adc, -1) == GFDM_BAD_COUNT && gfdm_burst_unfinished(NULL, received) == -1);
    assert(gfdm_burst_packet(r, received, &status) == 0 && received[0] == -9 && !status.length);

    const int64_t kept = adc[6 * SAMPLE - 1];
    adc[6 * SAMPLE - 1] = GFDM_ADC_HIGH + 1;
    bad[0] = GFDM_ADC_LOW - 1;
    assert(gfdm_burst_receive(r, adc, count) == 5);
    assert(gfdm_burst_receive(r, adc + 5 * SAMPLE, 9) == GFDM_OUT_OF_RANGE);
    assert(gfdm_burst_receive(r, bad, 1) == GFDM_OUT_OF_RANGE);
    adc[6 * SAMPLE - 1] = kept;

    const int taken = 5 + gfdm_burst_receive(r, adc + 5 * SAMPLE, count - 5);
    assert(taken < count && gfdm_burst_receive(r, adc, 1) == GFDM_PACKET_WAITING);
    const int bytes = gfdm_burst_packet(r, received, &status);
    assert(bytes == status.length && gfdm_burst_packet(r, received, &status) == 0);
    assert(gfdm_burst_reset(r) == 0 && gfdm_burst_receive(r, adc, count) == taken);
    assert(gfdm_burst_reset(r) == 0 && gfdm_burst_packet(r, received, &status) == 0);
    printf("%d %d\\n%s\\n%s", taken, (int)status.start, gfdm_error_text(-6), gfdm_error_text(-7));
    gfdm_burst_destroy(r);
    gfdm_burst_destroy(NULL);
    return 0;
}
"""


def test_bad_input_is_refused_and_a_packet_ends_on_the_models_sample(tmp_path):
    adc = recording(SMALL, 0)
    said = run("./main", cwd=built(SMALL, tmp_path, CONTRACT), input=adc.tobytes()).decode()
    taken, start = map(int, said.split()[:2])
    starts = [python_results(SMALL, [adc[:count]])["status_start"].tolist() for count in (taken - 1, taken)]
    assert starts == [[], [start]] and "must be taken" in said and "count of samples" in said


# ---- The wrappers


def wrapped_cases(design):
    """For each of the modem's other calls, its inputs and its results, with every array at its full size."""
    generator, sizes = np.random.default_rng(2), {n: code_count(s) for n, s in all_stages(design).items()}
    code = {"rate": 1, "length": 99}
    message = generator.integers(2, size=sizes["message"])
    codeword = run_stage(design, "encoder", message=message, **code)["codeword"].ravel()
    settings = {"packet_modulation": 1, "packet_rate": 2, "training_interval": 1, "scrambler_seed": 7}
    inputs = {
        "encoder": {"message": message, **code},
        "decoder": {"code_llr": 10 - 20 * codeword + generator.integers(-14, 15, len(codeword)), **code},
        "transmitter": {"payload": generator.integers(256, size=50), "payload_bytes": 50, **settings},
    }
    for name, (takes, gives) in (CODE | TRANSMITTER).items():
        result = run_stage(design, name, **inputs[name])
        given = {each: np.ravel(inputs[name][each]) for each in takes.split()}
        found = {each: result[each].ravel() for each in gives.split()}
        given, found = (
            {n: np.pad(codes, (0, sizes[n] - len(codes))) for n, codes in each.items()}
            for each in (given, found)
        )
        yield name, given, found, 2 * bool(result.overflows)


def wrapped_recording():
    """It has a packet that is cut, and ends within a long one."""
    parts = [recording(SMALL, n) for n in (0, scenes_named("cut")[5], scenes_named("longest_packet")[0])]
    adc = np.concatenate(parts)[: -len(parts[-1]) // 3]
    lines = lines_of(python_results(SMALL, [adc]))
    assert len(lines) > 4 and len(lines[-1].split()) > 9
    return adc, lines


def prepared(folder):
    """Writes the model and each input. Returns the calls, and the lines that a bench must print."""
    write_cmodel(SMALL, folder)
    (adc, lines), calls = wrapped_recording(), []
    np.savetxt(folder / "adc.txt", adc.ravel(), "%d")
    wanted = 2 * lines
    for name, given, found, flags in wrapped_cases(SMALL):
        for stage, codes in given.items():
            np.savetxt(folder / f"{stage}.txt", codes, "%d")
        calls.append((name, list(given), list(found)))
        wanted.append(line(name, flags, *found.values()))
    return calls, wanted


def printed(log):
    return re.findall(r"^(?:packet|unfinished|encoder|decoder|transmitter)\b.*", log, re.MULTILINE)


BENCH = """
`define LOAD(array, name) file = $fopen(name, "r"); foreach (array[n]) void'($fscanf(file, "%d", array[n]));
`define SAY(array) foreach (array[n]) $write(" %0d", array[n]);
module bench;
  import gfdm_model_pkg::*;
  chandle receiver = gfdm_burst_create();
  longint adc[], piece[], received[];
  burst_status_t status;
  int file, result;
  {variables}
  task automatic offer();
    for (int done = 0; done < piece.size() / (2 * RECEIVE); done += result) begin
      result = gfdm_burst_receive(receiver, piece, done);
      if (result <= 0) $fatal(1, "%s", gfdm_error_text(result));
      if (gfdm_burst_packet(receiver, received, status) > 0) begin
        $write("packet"); {fields} `SAY(received) $display;
      end
    end
  endtask
  initial begin
    if (gfdm_burst_receive(receiver, piece) != 0) $fatal(1, "no samples");
    adc = new[{codes}];
    `LOAD(adc, "adc.txt")
    for (int step = adc.size(); step > 0; step = step > 28 ? 28 : 0) begin
      if (gfdm_burst_reset(receiver) != 0) $fatal(1, "no reset");
      for (int first = 0; first < adc.size(); first += step) begin
        piece = new[adc.size() - first < step ? adc.size() - first : step];
        foreach (piece[n]) piece[n] = adc[first + n];
        offer();
      end
      result = gfdm_burst_unfinished(receiver, received);
      $write("unfinished"); `SAY(received) $display;
    end
    piece = new[2 * RECEIVE + 1];
    if (gfdm_burst_receive(receiver, piece) != -7) $fatal(1, "part of a sample");
    if (gfdm_burst_receive(receiver, adc, -1) != -7) $fatal(1, "before the first");
    if (gfdm_burst_receive(receiver, adc, adc.size()) != -7) $fatal(1, "after the last");
    if (gfdm_burst_receive(null, adc) != -1) $fatal(1, "no receiver");
    adc[2 * RECEIVE] = ADC_HIGH + 1;
    if (gfdm_burst_receive(receiver, adc) != 1 || gfdm_burst_receive(receiver, adc, 1) != -2) $fatal;
    gfdm_burst_destroy(receiver);
    {calls}
    $finish;
  end
endmodule
"""


@pytest.mark.full
@pytest.mark.ci
def test_every_call_of_a_modem_through_dpi(tmp_path):
    calls, wanted = prepared(tmp_path)
    stages, lines = {name: None for _, *ends in calls for names in ends for name in names}, []
    for name, inputs, outputs in calls:
        lines += [f'`LOAD({each}, "{each}.txt")' for each in inputs]
        lines += [f'result = gfdm_{name}({", ".join(inputs + outputs)}); $write("{name} %0d", result);']
        lines += [*(f"`SAY({each})" for each in outputs), "$display;"]
    fields = (
        f"`SAY(status.{name})" if name in ("level", "snr") else f'$write(" %0d", status.{name});'
        for name in STATUS
    )
    bench = BENCH.format(
        variables=" ".join(f"{name}_t {name};" for name in stages),
        fields=" ".join(fields),
        codes=len((tmp_path / "adc.txt").read_text().split()),
        calls="\n".join(lines),
    )
    (tmp_path / "bench.sv").write_text(bench)
    build = "verilator --binary -Wno-lint --top bench -o bench gfdm_model_pkg.sv bench.sv $PWD/gfdm_model.c"
    status, log = shell(f"{build}\nobj_dir/bench", tmp_path)
    assert status == 0, log[-4000:]
    assert printed(log) == wanted


SCRIPT = """
1;
function say(name, varargin)
  printf('%s', name);
  for each = varargin, if numel(each{1}), printf(' %d', each{1}); end, end
  printf('\\n');
end
function flat = in_c_order(codes)
  flat = codes;
  if ~isvector(codes), flat = [real(codes.'(:)), imag(codes.'(:))].'; end
end
function refused(said, varargin)
  try, gfdm_mex(varargin{:});
  catch fault, assert(any(strfind(fault.message, said)), fault.message); return; end
  error('not refused: %s', said);
end
codes = load('adc.txt');
adc = reshape(complex(codes(1:2:end), codes(2:2:end)), 2, []).';
receiver = gfdm_mex('burst_create');
other = gfdm_mex('burst_create');
for step = [rows(adc), 7]
  gfdm_mex('burst_reset', receiver);
  assert(isempty(gfdm_mex('burst_receive', receiver, [])));
  refused('outside its format', 'burst_receive', receiver, [adc; 0, 1e6]);
  for first = 1:step:rows(adc)
    [packets, unfinished] = gfdm_mex('burst_receive', receiver, adc(first:min(first + step - 1, end), :));
    for p = packets, say('packet', FIELDS, p.received); end
    gfdm_mex('burst_receive', other, adc(first, :));
  end
  say('unfinished', unfinished);
end
refused('[sample, receive 2]', 'burst_receive', receiver, adc.');
refused('not an integer', 'burst_receive', receiver, adc / 3);
refused('doubles', 'burst_receive', receiver, single(adc));
refused('takes 2 inputs', 'burst_receive', receiver);
refused('burst_create', 'burst');
gfdm_mex('burst_destroy', receiver);
for wrong = {receiver, 0, [], 'a'}, refused('needs a receiver', 'burst_reset', wrong{1}); end
clear gfdm_mex
gfdm_mex('burst_destroy', other);
"""


@pytest.mark.full
@pytest.mark.needs("octave-cli", "mkoctfile")
@pytest.mark.parametrize("api", ["", "-R2018a"])
def test_every_call_of_a_modem_through_mex(api, tmp_path):
    calls, wanted = prepared(tmp_path)
    lines = [SCRIPT.replace("FIELDS", ", ".join(f"p.{name}" for name in STATUS))]
    for name, inputs, outputs in calls:
        given = ", ".join(f"load('{each}.txt')" for each in inputs)
        lines += [f"[{', '.join(outputs)}, flags] = gfdm_mex('{name}', {given});"]
        lines += [f"say('{name}', flags, {', '.join(f'in_c_order({each})' for each in outputs)});"]
    (tmp_path / "bench.m").write_text("\n".join(lines))
    status, log = octave(tmp_path, f"mex {api} -Wall -Wextra -Werror gfdm_mex.c gfdm_model.c", "bench")
    assert status == 0, log[-4000:]
    assert printed(log) == wanted
