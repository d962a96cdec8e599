"""The table of the forms in which a user's samples and channels are read."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.errors import InputError, one_of
from gfdm_model.files.arrays.array_files import array_kind, load_array, open_array, refuse_variable
from gfdm_model.files.captures.channel_axes import AXES, matlab_axes, with_named_axes
from gfdm_model.files.captures.raw import map_samples, map_wav
from gfdm_model.files.captures.recording import Recording
from gfdm_model.files.captures.sigmf import ARCHIVE, COLLECTION, DATA, META, read_sigmf, refuse_compressed
from gfdm_model.files.reading import PathLike, read_text, split_variable
from gfdm_model.files.tables.columns import read_columns
from gfdm_model.files.tables.text_table import parse_table

MAX_TEXT_BYTES = 1 << 27

# The names of the columns that give a row's position.
_COLUMNS = {"samples": ("channel", "block", "receive", "sample"), **AXES}


class _Form(NamedTuple):
    suffixes: tuple[str, ...]
    part: str | None = None  # of a raw file: the NumPy type of I and of Q


SAMPLE_FORMS = {
    "csv": _Form((".csv", ".tsv", ".txt")),
    "sigmf": _Form((META, DATA, COLLECTION, ARCHIVE)),
    "cf32": _Form((".cf32", ".fc32", ".cfile", ".c64"), "<f4"),
    "ci16": _Form((".ci16", ".cs16", ".sc16", ".sc16q11"), "<i2"),
    "cs8": _Form((".cs8", ".ci8", ".sc8"), "i1"),
    "cu8": _Form((".cu8",), "u1"),
    "wav": _Form((".wav",)),
}


def read_samples(source: PathLike, form: str | None, *, interleaved: int | None = None) -> list[Recording]:
    """Blocks with four axes, or streams. `interleaved` is the number of antennas in a raw file."""
    path, variable = split_variable(source)
    refuse_compressed(path)
    is_array = array_kind(path)  # NumPy and MATLAB files are known by their content
    if is_array and form is not None:
        raise InputError(f"{path} is a NumPy or MATLAB file, so it takes no format")
    form = None if is_array else _form_of(path, form)
    part = form and SAMPLE_FORMS[form].part
    if interleaved and not part:
        raise InputError(f"{path} says itself how many antennas it holds: --interleaved is for a raw file")
    if form == "sigmf":
        return read_sigmf(path, variable)
    if is_array:
        return [Recording(source, open_array(path, variable, "samples"), (path,))]
    refuse_variable(path, variable)
    if form == "wav":
        return [Recording(path, map_wav(path), (path,))]
    samples = map_samples(path, part, interleaved or 1) if part else _read_table(path, "samples")
    return [Recording(path, samples, (path,))]


def is_raw(source: PathLike, form: str | None) -> bool:
    path = split_variable(source)[0]
    return not array_kind(path) and bool(SAMPLE_FORMS[_form_of(path, form)].part)


def _form_of(path: PathLike, form: str | None) -> str:
    suffix = Path(path).suffix.lower()
    form = form or next((name for name, entry in SAMPLE_FORMS.items() if suffix in entry.suffixes), None)
    if form is None:
        raise InputError(
            f"{path} is not a .npy, .npz or .mat file, and its suffix does not tell what it holds: "
            f"name one of {', '.join(SAMPLE_FORMS)} with --samples-format (GNU Radio's complex is cf32)"
        )
    return one_of("format of samples", form, SAMPLE_FORMS)


def read_channel_array(
    source: PathLike,
    name: str,
    *,
    axes: str | Sequence[str] | None,
    fitting: Mapping[str, range],
    option: str,
) -> Array:
    """`taps` or `response`. `fitting` holds the sizes that are known, and `option` is the one for `axes`."""
    path, variable = split_variable(source)
    if kind := array_kind(path):
        array = load_array(path, variable, name)
    else:
        refuse_variable(path, variable)
        array = _read_table(path, name, None if axes else option)
    if axes is None and kind == "mat" and array.ndim < 4:
        axes = matlab_axes(array.shape, name, fitting, source, option)
    if axes is not None:
        return with_named_axes(array, name, axes, source)
    if array.ndim < 4:
        raise InputError(
            f"{name} must have the axes [{', '.join(AXES[name])}], and {source} has the shape "
            f"{array.shape}: name the axes that it has with {option}"
        )
    return array


def read_preamble(source: PathLike) -> Array:
    path, variable = split_variable(source)
    if array_kind(path):
        return load_array(path, variable, "preamble")
    refuse_variable(path, variable)
    if Path(path).suffix.lower() not in SAMPLE_FORMS["csv"].suffixes:
        raise InputError(
            f'the preamble is "default", or a NumPy, MATLAB or CSV file, and {path} is none of them'
        )
    return _read_table(path, "samples")


def _read_table(path: PathLike, name: str, option: str | None = None) -> Array:
    """With `option`, the table must say which number belongs where."""
    table, axes = parse_table(read_text(path, MAX_TEXT_BYTES), path), _COLUMNS[name]
    if option and not any(set(axes) & set(names) for names in table.headers):
        raise InputError(
            f"{path} does not say which number belongs where: give it the header {','.join(axes)},re,im "
            f"and a row for each value, or name its rows and columns with {option}"
        )
    values, shape = read_columns(table, axes, is_complex=True, source=path)
    if shape is None:
        return values
    if len(values) != math.prod(shape):
        raise InputError(f"{path} is truncated: it has {len(values)} rows, and the shape {shape} needs more")
    return values.reshape(shape)
