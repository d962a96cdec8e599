"""The values that fill the burst receiver's C. It follows that of the transmitter, and uses its names."""

from gfdm_model.chain.unit import Sections
from gfdm_model.design.design import Design
from gfdm_model.parts.burst_receiver import aligner, dc_filter, finder, header, rotator, scalars
from gfdm_model.parts.burst_receiver.estimator import filter_of
from gfdm_model.parts.burst_receiver.geometry import geometry_of, payload_design
from gfdm_model.parts.burst_receiver.smoothing import smoothing_of
from gfdm_model.parts.burst_receiver.tracker import tracking_of
from gfdm_model.parts.ldpc.frames import BEAT_BITS
from gfdm_model.parts.transmitter import packet
from gfdm_model.parts.transmitter.layout import has_modulation, layout_of

_SEARCH_RULES = ("threshold", "hold", "memory", "lag", "mean_shift", "level_shift", "full_level")


def _symbol_bits(design: Design) -> list[int]:
    codes = range(1 << packet.HEADER_FIELDS["modulation"])
    bits = {name: qam.bits for name, qam in zip(design.modulations, design.constellations, strict=True)}
    return [bits[packet.MODULATIONS[code]] if has_modulation(design, code) else 0 for code in codes]


def sections(design: Design) -> Sections:
    geometry, search, gains = geometry_of(design), finder.search_of(design), aligner.gains_of(design)
    smoothing, weights = smoothing_of(design), filter_of(design).codes
    values: Sections = {
        "scalars": {
            "octave": scalars.OCTAVE,
            "mantissa_bits": scalars.MANTISSA_BITS,
            "logarithms": scalars.LOGARITHMS,
            "powers": scalars.POWERS,
            "angle_steps": scalars.ANGLE_STEPS,
            "angle_guard": scalars.ANGLE_GUARD,
        },
        "rotator": {"phasors": rotator.phasors(design), "phasor_bits": rotator.PHASOR_BITS},
        "geometry": {
            "data": geometry.data,
            "active": geometry.active,
            "lower": geometry.halves[0],
            "upper": geometry.halves[1],
            "places": list(map(design.allocation.active.index, design.data_subcarriers)),
            "pools": payload_design(design).pools if design.pool else 1,
        },
        "dc_filter": {
            "shift": geometry.dc_shift,
            "guard": dc_filter.GUARD,
            "centre": dc_filter.centring(design),
        },
        "finder": {
            "rules": [getattr(search, name) for name in _SEARCH_RULES],
            "sector_phasors": finder.SECTOR_PHASORS,
            "changes": finder.CHANGES,
            "arctangents": finder.frequency_table(design),
            "start_mask": finder.START.high,
            "triggers_mask": finder.TRIGGERS.high,
        },
        "aligner": {
            "delay": geometry.delay,
            "loudest": gains.loudest,
            "gain_codes": aligner.GAIN_CODES,
            "gain": gains.step,
            "rotation": gains.rotation,
        },
        "header": {
            **header.noise_rules(design)._asdict(),
            "noise_codes": header.NOISE_CODES,
            "silent": aligner.silent_level(design),
            "version": packet.VERSION,
            "symbol_bits": _symbol_bits(design),
        },
        "estimator": {
            "groups": smoothing.groups,
            "group_count": smoothing.groups[-1] + 1,
            "firsts": smoothing.firsts,
            "rows": smoothing.rows,
            "filter_count": weights.shape[1],
            "taps": weights.shape[2],
            "weights": weights.ravel(),
            "smooth": filter_of(design).step,
        },
        "unpacker": {"crc_bytes": packet.CRC_BYTES, "beat_bits": BEAT_BITS},
        "tracker": {
            **tracking_of(design)._asdict(),
            "pivot": geometry.pivot,
            "reference_seed": packet.REFERENCE_SEED,
            "bin_signs": layout_of(design).bin_signs[geometry.active],
        },
        "calls": {},
    }
    return {f"burst_receiver/c/{name}.c": each for name, each in values.items()}
