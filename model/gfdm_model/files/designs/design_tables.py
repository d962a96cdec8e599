"""A design as nested tables: the shape that design files and manifests share."""

from collections.abc import Mapping
from typing import Any

from gfdm_model.design.design import Design
from gfdm_model.design.keys import KEYS, SECTIONS, keys_of
from gfdm_model.design.signals import SIGNALS
from gfdm_model.design.versions import checked_version
from gfdm_model.errors import InputError, misspelt

_TABLES = {**SECTIONS, "formats": list(SIGNALS)}
_HOME = {key: table for table, keys in _TABLES.items() for key in keys}


def design_to_tables(design: Design) -> dict[str, Any]:
    """Every resolved value, in types that JSON and TOML hold."""
    tables: dict[str, Any] = {"version": design.version}
    for table, keys in SECTIONS.items():
        if values := {key: getattr(design, key) for key in keys if key in keys_of(design)}:
            tables[table] = {key: value for key, value in values.items() if value is not None}
    if design.has_modulation_list:
        tables["waveform"]["modulation"] = list(design.modulations)
    if not isinstance(design.filter, str):
        tables["waveform"]["filter"] = [[value.real, value.imag] for value in design.filter]
    tables["formats"] = {
        name: {"format": str(spec), "rounding": spec.rounding, "overflow": spec.overflow}
        for name, spec in design.formats.items()
    }
    return tables


def design_from_tables(tables: Mapping[str, Any]) -> Design:
    # The version comes first: a newer one explains any key that is unknown here.
    arguments: dict[str, Any] = {"version": checked_version(tables.get("version"))}
    for table, entries in tables.items():
        if table == "version":
            continue
        if table not in _TABLES:
            raise _unknown(table, None, is_table=isinstance(entries, Mapping))
        if not isinstance(entries, Mapping):
            raise InputError(f"{table} must be one table, headed [{table}]")
        for key in entries:
            if key not in _TABLES[table]:
                raise _unknown(key, table, is_table=False)
        arguments.update({"formats": entries} if table == "formats" else entries)
    required = [key for keys in SECTIONS.values() for key in keys if KEYS[key].default is None]
    if missing := [f"{key} in [{_HOME[key]}]" for key in required if key not in arguments]:
        raise InputError(f"the design lacks {', '.join(missing)}")
    return Design(**arguments, modem=True if "modem" in tables else None)


def _unknown(name: str, table: str | None, *, is_table: bool) -> InputError:
    if is_table and name not in _HOME:
        meant = misspelt(name, _TABLES)
        hint = f"did you mean [{meant}]?" if meant else f"use one of [{'], ['.join(_TABLES)}]"
        return InputError(f"unknown table {name!r}: {hint}")
    place = f"in [{table}]" if table else "above the first table"
    homes = {key: f"in [{home}]" for key, home in _HOME.items()} | {"version": "above the first table"}
    if name in homes:
        return InputError(f"the key {name!r} belongs {homes[name]}, not {place}")
    if meant := misspelt(name, homes):
        where = "" if homes[meant] == place else f", {homes[meant]}"
        return InputError(f"unknown key {name!r} {place}: did you mean {meant!r}{where}?")
    known = _TABLES[table] if table else ["version", *(f"[{each}]" for each in _TABLES)]
    return InputError(f"unknown key {name!r} {place}: use one of {', '.join(known)}")
