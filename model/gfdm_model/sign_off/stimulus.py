"""The sign-off set as a stimulus, and its cache."""

import contextlib
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gfdm_model.cache import cache_folder
from gfdm_model.chains import chain_of, check_computable
from gfdm_model.design.design import Design, result_settings
from gfdm_model.errors import InputError, whole_number
from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.sign_off.picks import Pick, Picked
from gfdm_model.sign_off.search import choose_picks
from gfdm_model.sources import package_digest

KIND = "sign-off"


@dataclass(frozen=True, kw_only=True)
class SignOff(Picked):
    """The stimulus that `find_sign_off` found for one design and top. It serves no other design."""

    design: Design
    top: str

    def describe(self, design: Design) -> dict[str, Any]:
        ours = result_settings(self.design)
        for key, value in result_settings(design).items():
            if value != ours.get(key):
                raise InputError(f"the sign-off set is for {key} = {ours.get(key)!r}, and not {value!r}")
        composed = sum(bool(pick.rows) for pick in self.picks)
        return {"kind": KIND, "top": self.top, "seed": self.seed, "gain": 1.0, "composed_channels": composed}


def find_sign_off(design: DesignSource, *, top: str = "receiver", seed: int = 0) -> SignOff:
    """Search for a small stimulus that tells the design from its neighbours through the outputs of `top`.

    It also reaches the coverage events. `neighbours` and `coverage` report what its vectors still miss.
    The result depends only on the arguments, and is cached.
    """
    design, seed = load_design(design), whole_number("the seed", seed, 0, 2**63 - 1)
    check_computable(design)  # refuses a design that the model cannot compute, before any work
    chain = chain_of(design, top).name
    entry = cache_folder() / "sign-off" / f"{_key(design, top, seed)}.json"
    picks = _cached(entry)
    if picks is None:
        picks = choose_picks(design, top, seed)
        with contextlib.suppress(InputError):  # a cache that cannot be written only costs time
            write_atomic(entry, _entry_text(entry, picks), overwrite=True)
    return SignOff(picks=picks, seed=seed, design=design, top=top, chain=chain)


def _key(design: Design, top: str, seed: int) -> str:
    inputs = result_settings(design), top, seed, np.__version__, package_digest()
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]


def _entry_text(entry: Path, picks: tuple[Pick, ...]) -> str:
    """With a hash, so that a damaged entry cannot weaken the set."""
    text = json.dumps(picks)
    return json.dumps({"picks": picks, "sha256": hashlib.sha256(f"{entry.name}{text}".encode()).hexdigest()})


def _cached(entry: Path) -> tuple[Pick, ...] | None:
    try:
        text = entry.read_text("ascii")
        picks = tuple(
            Pick(n, tuple(blocks), tuple(rows), kind) for n, blocks, rows, kind in json.loads(text)["picks"]
        )
    except (OSError, ValueError, TypeError, KeyError):
        return None
    return picks if text == _entry_text(entry, picks) else None
