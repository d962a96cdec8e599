"""From tree order back to data order. No bits change."""

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.parts.frontend.reorder import labels_port
from gfdm_model.parts.sphere.search import decisions_port, effort_fields
from gfdm_model.parts.sphere.sorted_qr import order_field


def unsort(design: Design, decisions: Codes, order: Codes) -> Codes:
    """Decisions [block, K, level] to symbols [block, transmit, D]. LLRs keep their last axis.

    The label at a level whose column is t·M + m goes to symbols[t, m·K + k].
    """
    blocks, bits = len(decisions), decisions.shape[3:]
    by_column = np.empty((blocks, design.levels, design.active_count, *bits), np.int64)
    by_column[:, order, np.arange(design.active_count)[:, None]] = decisions
    return by_column.reshape(blocks, design.transmit, design.data_size, *bits)


def _compute(run: Run) -> Stages:
    sources = {"symbols": "decisions", "llr": "level_llr"}
    return {
        name: unsort(run.design, run.stages[source], run.stages["order"])
        for name, source in sources.items()
        if source in run.stages
    }


def detected_port(pack: Packer) -> Port:
    return labels_port(pack, *effort_fields(pack))


UNSORT = Unit(
    name="unsort",
    compute=_compute,
    reads=("decisions", "level_llr", "order"),
    ports=lambda pack: Ports(
        channel=pack.by_level("one level", order_field(pack)),
        data=decisions_port(pack),
        output=detected_port(pack),
    ),
    call="decisions level_llr order -> symbols llr",
)
