"""The permutation that gathers each subcarrier's bins. No bits change."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage
from gfdm_model.chain.unit import Unit
from gfdm_model.design.design import Design
from gfdm_model.design.prototype import subcarrier_bins
from gfdm_model.parts.frontend.fft import spectrum_port


def group(design: Design, spectrum: Codes) -> Codes:
    """The spectrum [block, receive, D, 2] to y [block, K, R·M, 2].

    y_k[r·M + i] = spectrum[r, (first_bin + k·M + i) mod D]
    """
    by_subcarrier = np.take(spectrum, subcarrier_bins(design), axis=2).swapaxes(1, 2)
    return np.ascontiguousarray(by_subcarrier.reshape(len(spectrum), design.active_count, design.rows, 2))


def _stages(design: Design) -> list[Stage]:
    axes = {"subcarrier": design.active_count, "row": design.rows}
    return [
        Stage(
            "grouped",
            Rate.BLOCK,
            axes,
            design.formats["spectrum"],
            "fft_gain × y_k",
            is_complex=True,
            signal="spectrum",
        )
    ]


def grouped_port(pack: Packer) -> Port:
    return pack.by_subcarrier(pack.field("grouped"))


PERMUTATION = Unit(
    name="permutation",
    compute=lambda run: {"grouped": group(run.design, run.stages["spectrum"])},
    reads=("spectrum",),
    stages=_stages,
    call="spectrum -> grouped",
    c=lambda design: {"frontend/c/permutation.c": {}},
    ports=lambda pack: Ports(data=spectrum_port(pack), output=grouped_port(pack)),
)
