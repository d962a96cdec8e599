"""The C model's calls, and each one's wrapper for DPI-C and for MEX."""

import textwrap
from collections.abc import Collection
from typing import NamedTuple

from gfdm_model.design.design import Design
from gfdm_model.design.values import SPHERE, TWO_STAGE


class Call(NamedTuple):
    name: str
    inputs: list[str]
    outputs: list[str]

    @property
    def arguments(self) -> list[str]:
        return self.inputs + self.outputs


class _Scalar(NamedTuple):
    systemverilog: str
    dpi: str  # the C type that the standard gives it
    mex: str = ""


# Any other argument is a stage's array.
_SCALARS = {
    "receiver": _Scalar("chandle", "void *"),
    "noise": _Scalar("longint", "long long ", "noise_in"),
    "bits_per_symbol": _Scalar("int", "int ", "bits_in"),
}
_ARRAY = _Scalar("chandle", "void *")


def _calls(**signatures: str) -> list[Call]:
    return [Call(name, *(side.split() for side in text.split("->"))) for name, text in signatures.items()]


RECEIVER_CALLS = _calls(
    set_channel="receiver response noise bits_per_symbol ->", receive="receiver samples -> symbols llr"
)
_FRONT_END = _calls(fft="samples -> spectrum", permutation="spectrum -> grouped")
_DETECTORS = {
    SPHERE: _calls(
        matrix="response -> matrix",
        sorted_qr="matrix noise -> q r order",
        rotation="q grouped -> rotated",
        search="r rotated noise -> decisions metric nodes cut_short level_llr",
        unsort="decisions level_llr order -> symbols llr",
    ),
    TWO_STAGE: _calls(
        channel_store="response -> matrix",
        equaliser="grouped matrix noise -> equalised covariance",
        despreader="equalised covariance -> estimate precision",
        demapper="estimate precision bits_per_symbol -> symbols llr",
    ),
}


def stage_calls(design: Design) -> list[Call]:
    return _FRONT_END + _DETECTORS[design.algorithm]


def mex_call(call: Call) -> str:
    given = [
        f"{_SCALARS[name].mex}(c, {n})" if name in _SCALARS else f'in(c, {n}, "{name}")'
        for n, name in enumerate(call.inputs)
    ]
    given += [f'out(c, {n}, "{name}")' for n, name in enumerate(call.outputs)]
    return _lines(
        f'    if (is(c, "{call.name}", {len(call.inputs)}, {len(call.outputs)}))',
        f"        return gfdm_{call.name}({', '.join(given)});",
    )


def dpi_entry(call: Call) -> str:
    """The C function that SystemVerilog imports."""
    declared = (_SCALARS.get(name, _ARRAY).dpi + name for name in call.arguments)
    casts = dict.fromkeys(_SCALARS, "") | {"receiver": "(gfdm_receiver *)"}
    passed = (casts.get(name, "(int64_t *)") + name for name in call.arguments)
    return _lines(
        f"int gfdm_dpi_{call.name}({', '.join(declared)})",
        "{",
        f"    return gfdm_{call.name}({', '.join(passed)});",
        "}",
    )


def dpi_function(call: Call, stages: Collection[str]) -> str:
    """The import, and the function that users call. An array that is not among `stages` is ignored."""
    arrays = [name for name in call.arguments if name not in _SCALARS and name in stages]
    imported = (f"input {_SCALARS.get(name, _ARRAY).systemverilog} {name}" for name in call.arguments)
    declared = (
        f"input {_SCALARS[name].systemverilog} {name}"
        if name in _SCALARS
        else f"{'ref' if name in call.outputs else 'const ref'} {name}_t {name}"
        for name in call.arguments
    )
    passed = (
        name if name in _SCALARS else f"{name}_in_c" if name in arrays else "null" for name in call.arguments
    )
    return _lines(
        f'  import "DPI-C" function int gfdm_dpi_{call.name}({", ".join(imported)});',
        f"  function automatic int gfdm_{call.name}({', '.join(declared)});",
        *(f"    chandle {name}_in_c = gfdm_dpi_array($size({name}));" for name in arrays),
        "    int result;",
        *(
            f"    foreach ({name}[n]) gfdm_dpi_put({name}_in_c, n, {name}[n]);"
            for name in arrays
            if name in call.inputs
        ),
        f"    result = gfdm_dpi_{call.name}({', '.join(passed)});",
        *(
            f"    if (result >= 0) foreach ({name}[n]) {name}[n] = gfdm_dpi_get({name}_in_c, n);"
            for name in arrays
            if name in call.outputs
        ),
        *(f"    gfdm_dpi_free({name}_in_c);" for name in arrays),
        "    return result;",
        "  endfunction",
    )


def _lines(*lines: str) -> str:
    return "".join(textwrap.fill(line, 116, subsequent_indent=" " * 12) + "\n" for line in lines)
