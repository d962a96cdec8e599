"""The one description behind the model, the RTL, the benches and the vectors."""

import copy
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gfdm_model.arithmetic.formats import Format
from gfdm_model.design import versions
from gfdm_model.design.catalogue import PARTS, Keys
from gfdm_model.design.constellation import CONSTELLATIONS
from gfdm_model.design.keys import KEYS, keys_of
from gfdm_model.design.settings import Settings, boolean, folded
from gfdm_model.design.signals import SIGNAL_INDEX, SIGNALS, default_formats, signals_of
from gfdm_model.errors import InputError, one_of

FormatSpec = Format | str | Mapping[str, str]

_OWNERS = {name: part for part in PARTS for name in part.keys}


class Formats(Mapping[str, Format]):
    """A read-only mapping that can be hashed and pickled, as a frozen design needs."""

    def __init__(self, formats: Mapping[str, Format]) -> None:
        self._formats = dict(formats)
        # Each channel looks its design up in several caches, so this is hashed and compared as one string.
        self._key = " ".join(sorted(f"{name}={f},{f.rounding},{f.overflow}" for name, f in formats.items()))

    def __getitem__(self, name: str) -> Format:
        return self._formats[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._formats)

    def __len__(self) -> int:
        return len(self._formats)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Formats) else super().__eq__(other)

    def __repr__(self) -> str:
        return repr({name: str(spec) for name, spec in self._formats.items()})


@dataclass(frozen=True, init=False)
class Design(Keys):
    """A waveform, its antennas, the detector's settings and every number format.

    The arguments are the keys of a design file (see docs/reference/design-file.md). One that is left out is
    derived from the others, and the attribute of the same name holds the resolved value. It is None for a
    key that only another algorithm takes. `node_budget` and `llr_clip` take "none" for no limit.
    `modem=True` stands for a [modem] table, and so does any of that table's keys.
    """

    _given: dict[str, Any] = field(compare=False, repr=False)
    _aliases: tuple[tuple[str, str], ...] = field(repr=False)

    def __init__(
        self,
        *,
        version: int | None = None,
        subcarriers: int,
        subsymbols: int,
        cyclic_prefix: int,
        modulation: str | Sequence[str],
        transmit: int,
        receive: int,
        filter: str | Sequence[Any] | None = None,
        first_bin: int | None = None,
        roll_off: float | None = None,
        active: str | Sequence[int] | None = None,
        algorithm: str | None = None,
        clocks_per_sample: int | None = None,
        input_fifo: int | None = None,
        clock_ratio: float | None = None,
        soft_output: bool | None = None,
        llr_clip: float | str | None = None,
        modem: bool | None = None,
        formats: Mapping[str, FormatSpec] | None = None,
        **keys: Any,  # those of its parts, such as `node_budget`
    ) -> None:
        named = {name: value for name, value in locals().items() if name not in ("self", "keys")}
        given = {name: value for name, value in (named | keys).items() if value is not None}
        for name in keys:
            one_of("design key", name, KEYS)
        self._set(_given=given, _aliases=(), version=versions.checked_version(version))
        has_modem_key = any(KEYS[name].section == "modem" for name in given.keys() & keys)
        self._set(modem=has_modem_key if modem is None else boolean(self, "modem", modem))
        for name, key in KEYS.items():
            if (owner := _OWNERS.get(name)) and not owner.serves(self):
                if name in given:
                    raise self._not_ours(f"the key {name}", owner)
                self._set(**{name: None})
                continue
            value = given[name] if name in given else key.default and key.default(self)
            self._set(**{name: key.check(self, name, value)})
            if name in given and not isinstance(value, str):
                given[name] = getattr(self, name)  # the caller may go on to change an array
        self._resolve_formats()

    def replace(self, **changes: Any) -> "Design":
        """A copy with some arguments changed. What was derived is derived again; `formats` are merged."""
        for name in changes:
            one_of("design key", name, ["version", *KEYS, "modem", "formats"])
        if changes.get("formats") is not None:
            changes["formats"] = {**self._given.get("formats", {}), **changes["formats"]}
        return Design(**{**self._given, **changes})

    def using(self, modulation: str | None) -> "Design":
        """For one modulation of the list: the same formats, and so the same bits. `None` changes nothing."""
        if modulation is None:
            return self
        if modulation not in self.modulations:
            one_of("modulation", modulation, CONSTELLATIONS)
            raise InputError(f"the design has no {modulation}: it takes {' or '.join(self.modulations)}")
        return _narrowed(self, self.version, modulation) if self.has_modulation_list else self

    def without_modem(self, **changes: Any) -> "Design":
        """With the same formats and budget, whatever the changes."""
        theirs = {name for part in PARTS if part.is_modem for name in (*part.keys, *part.signals)}
        kept = {name: each for name, each in self._given.items() if name not in theirs}
        kept |= {"soft_output": self.soft_output, "node_budget": self.node_budget, "modem": False}
        formats = {name: spec for name, spec in self.formats.items() if name not in theirs}
        kept["formats"] = formats
        return Design(**kept | changes)

    def seen_as(self, names: Mapping[str, str]) -> "Design":
        """As a unit sees it that was written for one signal, and is placed on another."""
        seen, aliases = copy.copy(self), {own: there for own, there in names.items() if own in SIGNALS}
        formats = {own: self.formats[there] for own, there in aliases.items() if there in self.formats}
        seen._set(
            formats=Formats({**self.formats, **formats}), _aliases=tuple((n, aliases[n]) for n in formats)
        )
        return seen

    def signal_index(self, signal: str) -> int:
        """Where a tally counts its overflows."""
        return SIGNAL_INDEX[dict(self._aliases).get(signal, signal)]

    def _not_ours(self, what: str, owner: Settings) -> InputError:
        if owner.is_modem:
            return InputError(f"{what} is a modem's: add a [modem] table, or leave it out")
        return InputError(
            f'{what} is for algorithm = "{owner.algorithm}", and not "{self.algorithm}": leave it out'
        )

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _resolve_formats(self) -> None:
        formats = default_formats(self, lean=versions.is_lean(self))
        chosen = self._given.get("formats", {})
        if not isinstance(chosen, Mapping):
            raise InputError(f"formats must be a table of signals, not {chosen!r}")
        for name, spec in chosen.items():
            if name in SIGNALS and name not in formats:
                raise self._not_ours(f"the signal {name}", next(p for p in PARTS if name in p.signals))
            one_of("signal in [formats]", name, formats)
            try:
                formats[name] = _format_from(self, spec, formats[name])
            except InputError as error:
                raise InputError(f"the format of {name}: {error}") from None
        self._given["formats"] = {
            name: dict(s) if isinstance(s, Mapping) else s for name, s in chosen.items()
        }
        signals = signals_of(self)
        self._set(
            formats=Formats({name: spec for name, spec in formats.items() if signals[name].is_used(self)})
        )


@functools.lru_cache(maxsize=256)
def _narrowed(design: Design, version: int, modulation: str) -> Design:
    """Designs of two versions can be equal, so the version is a key of its own."""
    return design.replace(version=version, modulation=modulation, formats=design.formats)


def result_settings(design: Design) -> dict[str, object]:
    """Every resolved key that can change a result."""
    formats = {f"formats.{name}": f"{f} {f.rounding} {f.overflow}" for name, f in design.formats.items()}
    names = [name for name in keys_of(design) if KEYS[name].changes_bits]
    return {name: getattr(design, name) for name in names} | formats


def _format_from(design: Design, spec: object, default: Format) -> Format:
    if isinstance(spec, str):
        spec = {"format": spec}
    if isinstance(spec, Mapping):
        for key, value in spec.items():
            one_of("key", key, ("format", "rounding", "overflow"))
            if not isinstance(value, str):
                raise InputError(f"{key} must be text, not {value!r}")
        rules = {key: str(folded(value)) for key, value in spec.items() if key != "format"}
        text = spec.get("format", str(default))
        spec = Format.parse(
            text, **{"rounding": default.rounding} | versions.implied_rules(design, text) | rules
        )
        for key, rule in rules.items():
            if rule != getattr(spec, key):
                raise InputError(f"{text} has the {key} {getattr(spec, key)!r}, and the key says {rule!r}")
    if not isinstance(spec, Format):
        raise InputError(f'{spec!r} is not a number format: write it like "{default}"')
    if spec.signed != default.signed:
        raise InputError(f"it must be {'signed' if default.signed else 'unsigned'}, like {default}")
    return spec
