"""From a question to verified RTL: how few bits can `paper` use, and lose under 0.1 dB at an SER of 1e-3?

python examples/word_lengths.py FOLDER [DESIGN MAX_LOSS_DB SER]
"""

import sys
from pathlib import Path

import gfdm_model as gfdm
from gfdm_tb import verify


def study(folder: Path, design: str = "paper", max_loss_db: float = 0.1, at_ser: float = 1e-3) -> bool:
    loud = gfdm.Simulation(snr_db=5, level_db=3, channels=20)
    for name, signal in gfdm.signal_ranges(design, loud).signals.items():
        print(f"{name:>12} {signal.format}: {signal.unused_bits} top bits unused")

    found = gfdm.find_word_lengths(design, max_loss_db=max_loss_db, at_ser=at_ser, study=folder, jobs=2)
    gfdm.write_word_length_report(found, folder)
    if found.best is None:
        print(f"No design meets the limit. Limited by {found.limited_by}.")
        return False
    gfdm.write_design(found.best.design, folder / "design.toml", resolved=True)
    before = found.cost_of(found.start)
    print(f"At most {found.best.loss_db_high:.3f} dB lost")
    print(f"The cost on the {found.device.name} is {found.best.cost:.0f}, from {before:.0f}")

    verdict = verify(folder / "design.toml", gfdm.Simulation(snr_db=5))
    print(f"The RTL {'equals' if verdict.passed else 'differs from'} the model")
    return verdict.passed


if __name__ == "__main__":
    sys.exit(not study(Path(sys.argv[1]), *sys.argv[2:3], *map(float, sys.argv[3:5])))
