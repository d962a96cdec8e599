"""What the user says of a dump, where the file itself does not."""

from collections.abc import Sequence
from typing import NamedTuple

from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError, one_of, whole_number
from gfdm_model.files.reading import PathLike

Names = str | int | Sequence[str | int] | None

RADIXES = {"2": 2, "8": 8, "10": 10, "16": 16, "bin": 2, "oct": 8, "dec": 10, "hex": 16}


class Layout(NamedTuple):
    """How codes sit in a word. By default each is padded with zeros to whole bytes, the real one lowest."""

    sign_extended: bool = False
    real_high: bool = False
    field_bits: int | None = None

    def bits(self, stage: Stage) -> int:
        """The room that one code takes."""
        return self.field_bits or stage.part_bits


class Reading(NamedTuple):
    """The options of `score` that say how to read a file, as the user gave them."""

    form: str | None = None
    variable: str | None = None
    radix: int | str | None = None
    layout: Names = None
    columns: Names = None
    valid: Names = None


class DumpOptions(NamedTuple):
    variable: str | None = None
    radix: int | None = None
    layout: Layout | None = None
    columns: tuple[str, ...] | None = None
    valid: tuple[str, ...] | None = None

    def allow(self, *names: str, source: PathLike, kind: str) -> None:
        """An option that would have no effect is refused."""
        for name, value in self._asdict().items():
            if name not in names and value is not None:
                raise InputError(f"{source} is {kind}, which takes no --{name}")

    def check_radix(self, stated: int, source: PathLike) -> None:
        if self.radix not in (None, stated):
            raise InputError(f"{source} gives its own radix, {stated}: leave --radix out")


def dump_options(stage: Stage, given: Reading) -> DumpOptions:
    words = _listed("the layout", given.layout)
    return DumpOptions(
        given.variable,
        None if given.radix is None else RADIXES[one_of("radix", str(given.radix).lower(), RADIXES)],
        None if words is None else _layout(stage, words),
        _listed("the columns", given.columns),
        _listed("the valid strobe", given.valid),
    )


def _listed(what: str, names: Names) -> tuple[str, ...] | None:
    if names is None:
        return None
    parts = names if isinstance(names, Sequence) and not isinstance(names, str) else str(names).split(",")
    listed = tuple(str(part).strip().lower() for part in parts)
    if not listed or not all(listed):
        raise InputError(f"{what} must be names or numbers with commas between them, not {names!r}")
    return listed


def _layout(stage: Stage, words: Sequence[str]) -> Layout:
    width, most = stage.format.width, 64 // stage.parts
    sizes = {width for word in words if word == "unpadded"}
    for word in words:
        if word.isdecimal() and len(word) < 4:
            sizes.add(whole_number(f"the bits of a field of {stage.name}", int(word), width, most))
        else:
            one_of("layout", word, ("sign-extended", "unpadded", "real-high"))
    if len(sizes) > 1:
        raise InputError(f"the layout gives a field {' and '.join(map(str, sorted(sizes)))} bits")
    return Layout("sign-extended" in words, "real-high" in words, next(iter(sizes), None))
