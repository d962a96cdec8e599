"""The C model under the sanitisers, driven through its public calls."""

import subprocess

import numpy as np

from gfdm_model import write_cmodel
from gfdm_model.chains import all_stages
from gfdm_model.cmodel.constants import code_count
from gfdm_tb.simulators import find_simulator

STRICT = ("-Wall", "-Wextra", "-Werror", "-pedantic")
SANITISE = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")

# Each call's inputs and outputs, in the order of its arguments.
FRONT_END = {"fft": ("samples", "spectrum"), "permutation": ("spectrum", "grouped")}
STAGES = {
    "sphere": FRONT_END
    | {
        "matrix": ("response", "matrix"),
        "sorted_qr": ("matrix noise", "q r order"),
        "rotation": ("q grouped", "rotated"),
        "search": ("r rotated noise", "decisions metric nodes cut_short level_llr"),
        "unsort": ("decisions level_llr order", "symbols llr"),
    },
    "two-stage": FRONT_END
    | {
        "channel_store": ("response", "matrix"),
        "equaliser": ("grouped matrix noise", "equalised covariance"),
        "despreader": ("equalised covariance", "estimate precision"),
        "demapper": ("estimate precision modulation", "symbols llr"),
    },
}
RECEIVER = {"set_channel": ("response noise modulation", ""), "receive": ("samples", "symbols llr")}
CODE = {
    "encoder": ("message rate length", "codeword"),
    "decoder": ("code_llr rate length", "decoded converged iterations"),
}
TRANSMITTER = {
    "transmitter": (
        "payload payload_bytes packet_modulation packet_rate training_interval scrambler_seed",
        "dac sample_count dropped",
    )
}
UNWRITTEN = -0x5555555555555556

# Each array has just its own size, so that the address sanitiser sees any step outside it.
_DRIVER = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "gfdm_model.h"

static int64_t *room(size_t count) { return count ? memset(malloc(8 * count), 0xaa, 8 * count) : NULL; }
static int64_t *taken(size_t count)
{
    int64_t *codes = room(count);
    if (count && fread(codes, 8, count, stdin) != count) abort();
    return codes;
}
static void give(int64_t *codes, size_t count) { if (count) fwrite(codes, 8, count, stdout); free(codes); }

int main(void)
{
    gfdm_receiver *receiver = gfdm_create();
    for (int64_t call, result; fread(&call, 8, 1, stdin);) {
CASES
    }
    gfdm_destroy(receiver);
    return 0;
}
"""


def run(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, **options)
    assert done.returncode == 0, (done.stdout[-2000:], done.stderr[-4000:].decode())
    return done.stdout


def shell(command, folder):
    """With Verilator's own makefiles told to use the system's compiler, as `verify` tells them."""
    env = find_simulator("verilator").environment() | {"MAKEFLAGS": "CXX=g++ LINK=g++ AR=ar OPT_FAST=-O0"}
    done = subprocess.run(["sh", "-ec", command], cwd=folder, env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def octave(folder, *lines):
    command = ["octave-cli", "--norc", "--eval", "\n".join(lines)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


class CModel:
    def __init__(self, design, folder):
        self.design, self._folder = design, folder
        self.sizes = {"modulation": 1} | {
            name: code_count(stage) for name, stage in all_stages(design).items()
        }
        self.calls = {
            name: tuple(names.split() for names in ends)
            for name, ends in (
                STAGES[design.algorithm] | RECEIVER | (CODE | TRANSMITTER if design.modem else {})
            ).items()
        }
        write_cmodel(design, folder)
        cases = "\n".join(self._case(number, name) for number, name in enumerate(self.calls))
        (folder / "driver.c").write_text(_DRIVER.replace("CASES", cases))
        run("gcc", "-std=c99", *STRICT, *SANITISE, "-o", "driver", "driver.c", "gfdm_model.c", cwd=folder)

    def _case(self, number, name):
        inputs, outputs = self.calls[name]
        size = {each: self.sizes.get(each, 0) for each in inputs + outputs}
        scalars = {"noise": "*noise", "modulation": "(int)*modulation"}
        arguments = ["receiver"] * (name in RECEIVER) + [scalars.get(each, each) for each in size]
        lines = [f"int64_t *{each} = {'taken' if each in inputs else 'room'}({size[each]});" for each in size]
        lines += [f"result = gfdm_{name}({', '.join(arguments)});", "fwrite(&result, 8, 1, stdout);"]
        lines += [f"give({each}, {size[each] * (each in outputs)});" for each in size]
        return f"if (call == {number}) {{ {' '.join(lines)} }}"

    def play(self, script):
        """For each (name, stages), the call's result and its flat outputs."""
        words = []
        for name, stages in script:
            known = {"modulation": self.design.constellation.bits, **stages}
            inputs = [np.ravel(known[each]) for each in self.calls[name][0] if each in self.sizes]
            words += [[list(self.calls).index(name)], *inputs]
        said = run("./driver", cwd=self._folder, input=np.concatenate(words).astype(np.int64).tobytes())
        rest, answers = np.frombuffer(said, np.int64), []
        for name, _ in script:
            outputs = [each for each in self.calls[name][1] if each in self.sizes]
            result, *arrays, rest = np.split(rest, np.cumsum([1, *(self.sizes[each] for each in outputs)]))
            answers.append((int(result[0]), dict(zip(outputs, arrays, strict=True))))
        assert not rest.size
        return answers
