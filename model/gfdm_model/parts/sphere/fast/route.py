"""The sphere decoder's fast route."""

import functools
from collections.abc import Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.design.keys import KEYS, keys_of
from gfdm_model.design.signals import new_tally
from gfdm_model.design.steps import per_design
from gfdm_model.parts.frontend.fft import FFT
from gfdm_model.parts.frontend.permutation import PERMUTATION
from gfdm_model.parts.sphere.children import search_steps
from gfdm_model.parts.sphere.fast import search, soft_search
from gfdm_model.parts.sphere.fast.fft import fft
from gfdm_model.parts.sphere.fast.simd import SIMD_WIDTH
from gfdm_model.parts.sphere.fast.sorted_qr import factorise
from gfdm_model.parts.sphere.fast.tables import rounder, tables_of
from gfdm_model.parts.sphere.matrix import MATRIX
from gfdm_model.parts.sphere.regulariser import REGULARISER, regulariser
from gfdm_model.parts.sphere.rotation import ROTATION, rotation_step
from gfdm_model.parts.sphere.search import SEARCH
from gfdm_model.parts.sphere.soft import llr_steps, llrs, noise_terms
from gfdm_model.parts.sphere.sorted_qr import SORTED_QR
from gfdm_model.parts.sphere.unsort import UNSORT

# A unit or a key that is added later takes the specification until it is listed here.
_UNITS = [FFT, PERMUTATION, MATRIX, REGULARISER, SORTED_QR, ROTATION, SEARCH, UNSORT]
_AT_ANY_VALUE = {
    *("subcarriers", "subsymbols", "cyclic_prefix", "modulation", "filter", "first_bin", "roll_off"),
    *("transmit", "receive", "regularise", "node_budget", "pool", "llr_clip", "active", "soft_output"),
}


class SphereRoute:
    @staticmethod
    def computes(design: Design, units: Sequence[Unit]) -> bool:
        others = {name: KEYS[name] for name in keys_of(design) if name not in _AT_ANY_VALUE}
        return (
            list(units) == _UNITS
            and all(
                key.default and getattr(design, name) == key.default(design)
                for name, key in others.items()
                if key.changes_bits and key.section != "modem"
            )
            and design.formats["residual"].overflow == design.formats["metric"].overflow == "saturate"
        )

    def __init__(self, design: Design, response: Codes, noise: int) -> None:
        self._design, self._tables = design, tables_of(design)
        sigma, self._alphabet, overflowed = _regularised(design, noise)
        self._factors, self.overflowed = factorise(self._tables, response, sigma)
        self._rules, self.overflowed = _rules(design), self.overflowed or overflowed
        self._noise = noise_terms(design, noise) if design.soft_output else None

    def detect(self, samples: Codes, tally: Codes) -> tuple[dict[str, Array], Array]:
        design, blocks = self._design, len(samples)
        symbols = np.empty((blocks, design.transmit * design.data_size), np.uint8)
        metric, nodes, cut_short = np.empty((3, blocks, design.active_count), np.int64)
        results = search.Results(symbols, metric, nodes, cut_short, np.empty(blocks, np.bool_))
        bits = design.constellation.bits * design.soft_output
        counter_metrics = np.empty((blocks, design.levels, design.active_count, bits), np.int64)
        channel = (self._tables.positions, self._factors, self._rules)
        # Sixteen blocks fill every batch of transforms, and their spectra stay in the cache.
        for first in range(0, blocks, SIMD_WIDTH):
            some = search.Results._make(array[first : first + SIMD_WIDTH] for array in results)
            spectrum, some.overflowed[:] = fft(design, self._tables, samples[first : first + SIMD_WIDTH])
            if self._noise:
                walk = soft_search.new_walk(design.levels, self._alphabet, spectrum.dtype)
                soft_search.detect(
                    spectrum, *channel, walk, (0,) * bits, self._noise.reach, some, counter_metrics[first:]
                )
            else:
                search.detect(spectrum, *channel, self._alphabet, some)

        stages: dict[str, Array] = {"metric": metric, "nodes": nodes, "cut_short": cut_short}
        if self._noise:
            leaves = (symbols.reshape(counter_metrics.shape[:3]).swapaxes(1, 2), metric)
            llr = llrs(
                *leaves, counter_metrics.swapaxes(1, 2), cut_short, self._noise, llr_steps(design), tally
            )
            stages["llr"] = llr.swapaxes(1, 2).reshape(blocks, design.transmit, -1, bits)
        return stages | {"symbols": symbols.reshape(blocks, design.transmit, -1)}, results.overflowed


@functools.lru_cache(maxsize=1024)
def _regularised(design: Design, noise: int) -> tuple[int, search.Alphabet, bool]:
    """σ, the penalties, and whether either overflowed. N0 has few codes, so channels often share one."""
    qam, tally = design.constellation, new_tally()
    sigma, penalty = regulariser(design, noise, tally)
    label_bits = np.flatnonzero(qam.axis_codes[:, 0] == 0)
    return sigma, search.Alphabet(qam.amplitudes, penalty, label_bits, qam.axis_codes), bool(tally.any())


@per_design
def _rules(design: Design) -> search.Rules:
    tables, steps = tables_of(design), search_steps(design)
    return search.Rules(
        rotate=rounder(rotation_step(design), tables.block_type),
        residual=rounder(steps.residual, tables.block_type),
        square=rounder(steps.square, tables.block_type),
        rotated_shift=steps.rotated_shift,
        r_shift=steps.r_shift,
        pools=design.pools,
        budget=design.vector_budget,
        clean_below=tables.clean_below,
    )
