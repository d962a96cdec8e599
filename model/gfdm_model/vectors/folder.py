"""A vector set on disk: `manifest.json`, a hex file for each stage, and files for other benches."""

import dataclasses
import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Extent, Stage
from gfdm_model.chains import RECEIVER, chains_of, stage_table
from gfdm_model.design.design import Design
from gfdm_model.design.keys import SECTIONS
from gfdm_model.design.signals import SIGNALS
from gfdm_model.errors import InputError, one_of, whole_number
from gfdm_model.files.atomic import MANIFEST, staged_folder
from gfdm_model.files.designs.design_tables import design_from_tables, design_to_tables
from gfdm_model.files.migrations import FIRST_KEYS, FIRST_STAGES, is_first_manifest, without_later
from gfdm_model.files.ownership import checksum
from gfdm_model.files.reading import PathLike, read_bytes, read_text
from gfdm_model.files.stages.hex import format_hex, hex_digits, parse_hex
from gfdm_model.files.stages.stage_files import FORMS, part_names
from gfdm_model.link.stimulus import MAX_COUNT, SNR_DEFINITION
from gfdm_model.vectors.description import DESCRIPTION, describe_packing
from gfdm_model.vectors.given import replaceable
from gfdm_model.vectors.make import recompute_vectors
from gfdm_model.vectors.packages import c_header, package_name, systemverilog_package, vhdl_package
from gfdm_model.vectors.vector_set import MAX_CODES, VectorSet, check_size, codes_shape, stages_of

FORMAT = "mimo-gfdm vector set"
FORMAT_VERSION = 1
MAX_MANIFEST_BYTES = 1 << 25  # it may list a gain for each channel
MAX_FILE_BYTES = 1 << 30

_FILE_NAME = re.compile(r"[A-Za-z]\w{0,63}\.[a-z]{1,4}", re.ASCII)
_CONVENTIONS = {
    "words": "one a line, last axis fastest; signed fields are two's complement; padding bits are 0",
    "value": "code * scale",
    "labels": "3GPP TS 38.211 section 5.1, with b0 the most significant bit",
    "snr": SNR_DEFINITION,
}


def write_vectors(
    vectors: VectorSet,
    folder: PathLike,
    *,
    formats: Iterable[str] = (),
    stages: Iterable[str] | None = None,
    prefix: str = "gfdm",
    overwrite: bool = False,
) -> None:
    """Write the set whole or not at all, with a description, packages and a C header named after `prefix`.

    Every stage is written as hex. `formats` adds any of `coe`, `mif`, `decimal`, `csv`, `npy` and `mat`, for
    the chosen `stages` or for all. What an earlier set left in the folder is removed, and nothing else.
    Any other file is replaced only with `overwrite`.
    """
    design, extent = vectors.design, vectors.extent
    written = _choose_files(vectors, formats, stages)
    package_name(prefix)
    earlier = _earlier_files(Path(folder) / MANIFEST)

    def listed(file: Path) -> bool:
        return _is_as_written(file) if file.name == MANIFEST else _has_hash(file, earlier.get(file.name))

    with staged_folder(folder, overwrite=overwrite, stale=earlier, listed=listed) as staging:
        entries = {}
        for name, stage in stages_of(vectors).items():
            if name not in vectors.stages or vectors.stages[name].shape != codes_shape(stage, extent):
                raise InputError(f"the set needs a stage {name} of shape {codes_shape(stage, extent)}")
            data = format_hex(stage, vectors.stages[name])
            (staging / f"{name}.hex").write_bytes(data)
            digest = hashlib.sha256(data).hexdigest()
            entries[name] = {"meaning": stage.meaning, **_layout(stage, extent), "sha256": digest}
        files = {}
        for name, data in _other_files(vectors, written, prefix):
            (staging / name).write_bytes(data)
            files[name] = hashlib.sha256(data).hexdigest()
        manifest = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            **({} if vectors.chain == RECEIVER else {"chain": vectors.chain}),
            **{f"{axis}s": size for axis, size in extent.items()},
            "stimulus": dict(vectors.stimulus),
            **({"from": {name: dict(each) for name, each in vectors.given.items()}} if vectors.given else {}),
            "overflows": dict(vectors.overflows),
            "conventions": {**_CONVENTIONS, "fft_gain": design.fft_gain},
            "design": design_to_tables(design),
            "stages": entries,
            "files": files,
        }
        manifest["checksum"] = checksum(json.dumps(manifest))
        (staging / MANIFEST).write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")


def _is_as_written(path: Path) -> bool:
    if not _earlier_files(path):
        return False
    manifest = _read_json(path)
    if stated := manifest.pop("checksum", None):
        return bool(stated == checksum(json.dumps(manifest)))
    return is_first_manifest(manifest)


def _has_hash(path: Path, digest: object) -> bool:
    try:
        _check_hash(path, digest)
    except InputError:
        return False
    return True


def _choose_files(
    vectors: VectorSet, formats: Iterable[str], stages: Iterable[str] | None
) -> dict[str, list[str]]:
    """The stages to write in each format."""
    table = stages_of(vectors)
    forms = _chosen("format", formats, FORMS)
    names = list(table) if stages is None else _chosen("stage", stages, table)
    return {"hex": list(table)} | {form: names for form in forms if names and form != "hex"}


def _chosen(what: str, names: Iterable[str], known: Mapping[str, object]) -> list[str]:
    given = {one_of(what, name, known) for name in ([names] if isinstance(names, str) else names)}
    return [name for name in known if name in given]


def _other_files(
    vectors: VectorSet, written: dict[str, list[str]], prefix: str
) -> Iterator[tuple[str, bytes]]:
    package = package_name(prefix)
    yield DESCRIPTION, describe_packing(vectors, written, package).encode()
    yield f"{package}.sv", systemverilog_package(vectors, prefix).encode()
    yield f"{package}.vhd", vhdl_package(vectors, package).encode()
    yield f"{prefix}_vectors.h", c_header(vectors, prefix).encode()
    table = stages_of(vectors)
    for form, names in written.items():
        for name in names if form != "hex" else ():
            yield name + FORMS[form].suffixes[0], FORMS[form].write(table[name], vectors.stages[name])


def read_vectors(folder: PathLike) -> VectorSet:
    """Read a set, refusing one whose files, hashes and manifest do not all agree.

    A key that came after the set was written has its default, and such a stage is computed from the inputs.
    """
    path = Path(folder) / MANIFEST
    manifest = _read_json(path)
    try:
        design, chain, extent = _check_manifest(manifest)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for name, digest in manifest.get("files", {}).items():
        if path.with_name(name).exists():  # a user may keep only the formats that they need
            _check_hash(path.with_name(name), digest)
    stages = {
        name: _read_stage(stage, path.with_name(f"{name}.hex"), manifest["stages"][name], extent)
        for name, stage in stage_table(design, chain, sent=True).items()
        if name in manifest["stages"]
    }
    stored = VectorSet(
        design=design,
        stages=stages,
        overflows=manifest["overflows"],
        stimulus=manifest["stimulus"],
        given=manifest.get("from", {}),
        chain=chain,
    )
    if stages.keys() >= stage_table(design, chain).keys():
        return stored
    return dataclasses.replace(stored, stages={**recompute_vectors(stored).stages, **stages})


def _layout(stage: Stage, extent: Extent) -> dict[str, Any]:
    """All that another reader needs to turn the stage's file into values."""
    spec = stage.format
    return {
        "file": f"{stage.name}.hex",
        "axes": list(stage.axes),
        "shape": list(stage.shape(extent)),
        "format": str(spec),
        "signed": spec.signed,
        "width": spec.width,
        "scale": spec.lsb,
        "word_bits": stage.word_bits,
        "lowest_bit": {part: index * stage.part_bits for index, part in enumerate(part_names(stage))},
    }


def _read_json(path: Path) -> Any:
    text = read_text(path, MAX_MANIFEST_BYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def _is_ours(manifest: Any) -> bool:
    return isinstance(manifest, dict) and manifest.get("format") == FORMAT


def _earlier_files(path: Path) -> dict[str, Any]:
    """The hash of each file of the set that is about to be replaced, whichever release wrote it."""
    try:
        manifest = _read_json(path)
        hashes = {f"{name}.hex": entry["sha256"] for name, entry in manifest["stages"].items()}
        hashes |= manifest.get("files", {})
    except (InputError, LookupError, TypeError, AttributeError, ValueError):
        return {}  # there is none, or it vouches for nothing
    return {name: hashes[name] for name in hashes if _FILE_NAME.fullmatch(name) and _is_ours(manifest)}


def _check_manifest(manifest: Any) -> tuple[Design, str, Extent]:
    if not _is_ours(manifest):
        raise InputError("it is not the manifest of a vector set")
    version = manifest.get("format_version")
    if type(version) is not int or version != FORMAT_VERSION:
        raise InputError(
            f"this release reads vector sets of format version {FORMAT_VERSION}, not {version!r}"
        )
    for key in ("design", "stages", "stimulus", "overflows"):
        if not isinstance(manifest.get(key), dict):
            raise InputError(f"{key} is missing, or is not an object")
    files = manifest.get("files", {})
    if not isinstance(files, dict) or not all(map(_FILE_NAME.fullmatch, files)):
        raise InputError("files must give a hash for each of some plain file names")
    design = design_from_tables(manifest["design"])
    # A value that was left out would silently become this release's default.
    tables = design_to_tables(design)
    for name in tables.keys() & {*SECTIONS, "formats"}:
        tables[name] = without_later(tables[name], manifest["design"].get(name, {}), FIRST_KEYS)
    _check_holds(manifest["design"], {name: table for name, table in tables.items() if table}, "design")
    chain = one_of("chain", manifest.get("chain", RECEIVER), [each.name for each in chains_of(design)])
    axes = {axis: stage.rows for stage in stage_table(design, chain).values() for axis in stage.outer_axes}
    extent = {
        axis: whole_number(
            f"{axis}s", manifest.get(f"{axis}s"), int(not rows), MAX_CODES if rows else MAX_COUNT
        )
        for axis, rows in axes.items()
    }
    check_size(design, chain, extent)
    layouts = {name: _layout(stage, extent) for name, stage in stage_table(design, chain, sent=True).items()}
    _check_holds(manifest["stages"], without_later(layouts, manifest["stages"], FIRST_STAGES), "stages")
    given = manifest.get("from", {})
    if not isinstance(given, dict) or not all(
        name in manifest["stages"] and name in replaceable(design, chain) and isinstance(entry, dict)
        for name, entry in given.items()
    ):
        raise InputError(f"from must describe some of the stages {', '.join(replaceable(design, chain))}")
    for name, count in manifest["overflows"].items():
        whole_number(f"the overflow count of {one_of('signal', name, SIGNALS)}", count, 0, 2**63 - 1)
    return design, chain, extent


def _check_holds(found: Any, wanted: Any, place: str) -> None:
    if isinstance(wanted, dict) and isinstance(found, dict):
        for key, value in wanted.items():
            if key not in found:
                raise InputError(f"{place}.{key} is missing")
            _check_holds(found[key], value, f"{place}.{key}")
    elif found != wanted:
        raise InputError(f"{place} is {found!r}, but the rest of the manifest makes it {wanted!r}")


def _check_hash(path: Path, digest: object, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content, if it is what the manifest vouches for."""
    data = read_bytes(path, limit)
    if hashlib.sha256(data).hexdigest() != digest:
        data = data.replace(b"\r\n", b"\n")  # Git on Windows changes line ends, and no code with them
        if hashlib.sha256(data).hexdigest() != digest:
            raise InputError(
                f"{path} does not match the SHA-256 hash in the manifest: it was changed or damaged"
            )
    return data


def _read_stage(stage: Stage, path: Path, entry: dict[str, Any], extent: Extent) -> Codes:
    words = math.prod(stage.shape(extent))
    limit = words * (hex_digits(stage) + len("\r\n")) + MAX_MANIFEST_BYTES
    content = _check_hash(path, entry.get("sha256"), limit)
    if not (words or content):  # a list that nothing went into
        return np.zeros(codes_shape(stage, extent), np.int64)
    codes = parse_hex(stage, content, path)
    if len(codes) != words:
        raise InputError(f"{path} has {len(codes)} words, and its shape in the manifest needs {words}")
    return codes.reshape(codes_shape(stage, extent))
