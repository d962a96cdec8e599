"""Write the vector sets that are listed here and not yet stored: `python golden_vectors/regenerate.py`.

The stored sets pin the model's arithmetic, so none is ever overwritten.
"""

import sys
from pathlib import Path

from gfdm_model import (
    Codewords,
    Corners,
    Design,
    Impairments,
    Packets,
    RadioPackets,
    Simulation,
    Stimulus,
    load_design,
    make_vectors,
    write_vectors,
)

SMALL = load_design("small").replace(version=1)
TINY = SMALL.replace(subcarriers=8, cyclic_prefix=4)
QAM16 = TINY.replace(subsymbols=2, modulation="16qam")
TWO_STAGE = TINY.replace(algorithm="two-stage", modulation=["qpsk", "16qam", "64qam"], soft_output=True)
OTHER_RULES = {
    "fft": {"rounding": "floor", "overflow": "wrap"},
    "spectrum": {"rounding": "half-even"},
    "column": {"rounding": "half-even"},
    "q": {"rounding": "floor"},
    "rotated": {"rounding": "floor", "overflow": "wrap"},
}

SETS: dict[str, tuple[Design, Stimulus]] = {
    "small": (SMALL, Simulation(snr_db=8, seed=1)),
    "plain_qr": (SMALL.replace(regularise=False), Simulation(snr_db=8, seed=2)),
    "tight_budget": (SMALL.replace(node_budget=10, pool=6), Simulation(snr_db=2, seed=3)),
    "custom_filter_2x3_16qam": (
        QAM16.replace(subcarriers=12, receive=3, filter=[[0.8, 0.1], [-0.3, 0.5]], first_bin=3),
        Simulation(snr_db=14, seed=4),
    ),
    "m5_1x2_64qam": (
        TINY.replace(subsymbols=5, transmit=1, modulation="64qam"),
        Simulation(snr_db=20, seed=5),
    ),
    "two_stage": (TWO_STAGE, Simulation(snr_db=12, channels=3, seed=6)),
    "corners_two_stage": (TWO_STAGE.replace(subcarriers=4, subsymbols=3, filter=[1, 0.5j, -0.8]), Corners()),
    "corners": (TINY, Corners()),
    "corners_plain_qr": (QAM16.replace(regularise=False), Corners()),
    "corners_other_rules": (QAM16.replace(formats=OTHER_RULES), Corners()),
    "encoder": (load_design("modem"), Codewords(chain="encoder", length=815, seed=7)),
    "decoder": (load_design("modem"), Codewords(blocks=4, seed=8)),
    "transmitter": (
        TWO_STAGE.replace(version=2, subcarriers=64, subsymbols=2, cyclic_prefix=16, modem=True),
        Packets(channels=3, packet_bytes=130, rate="5/6", training_interval=2, seed=9),
    ),
    "burst_receiver": (
        TWO_STAGE.replace(version=2, subcarriers=32, subsymbols=2, cyclic_prefix=8, modem=True),
        RadioPackets(
            channels=1,
            packet_bytes=40,
            modulation="16qam",
            rate="5/6",
            training_interval=1,
            impairments=Impairments(frequency_offset=0.4, clock_offset=40, dc_offset=-10),
            seed=10,
        ),
    ),
}


def main(names: list[str], folder: Path = Path(__file__).parent) -> None:
    if unknown := set(names) - SETS.keys():
        sys.exit(f"no such set: {', '.join(sorted(unknown))}; the sets are {', '.join(SETS)}")
    if stored := [name for name in names if (folder / name).exists()]:
        sys.exit(f"a stored set is never written again: {', '.join(stored)}. Add one under a new name")
    missing = names or [name for name in SETS if not (folder / name).exists()]
    for name in missing:
        write_vectors(make_vectors(*SETS[name]), folder / name)
    print(f"Wrote {', '.join(missing)}" if missing else "Every set is stored already, so nothing was written")


if __name__ == "__main__":
    main(sys.argv[1:])
