"""`make estimate`: fits the area estimate to Yosys, and checks it on designs that it was not fitted to.

Yosys's counts are kept in yosys.json, and only those that it lacks are measured. After a change to the RTL,
delete the lines that it outdates. Measuring them all takes about an hour of two cores.
"""

import json
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import numpy as np
from samples import fitted_designs, held_out_designs, top_of
from scipy.optimize import nnls

from gfdm_model.files.atomic import write_atomic
from gfdm_rtl import estimate_area, synthesise
from gfdm_rtl.estimate.mapping import counted
from gfdm_rtl.estimate.units import inventories
from gfdm_rtl.estimate.weights import ANY_UNIT, WEIGHTS, terms_of
from gfdm_rtl.synthesis.area import total
from gfdm_rtl.synthesis.families import FAMILIES
from gfdm_rtl.synthesis.report import Area

MEASURED = Path(__file__).with_name("yosys.json")
FITTED, HELD_OUT = fitted_designs(), held_out_designs()
# A unit has few designs to go by, so its weights are drawn towards those that suit all units.
PULL = 0.2

Measured = dict[str, dict[str, list[int]]]  # by "design family", and then by unit


def by_unit(units: dict[str, Area], top: str) -> dict[str, list[int]]:
    """With the lanes in `search`, and the logic between units in `ports`."""
    rows = defaultdict(list)
    for name, area in units.items():
        row = name.partition(".")[0] if top == "receiver" or name == "ports" else top
        rows["ports" if name in ("receiver", "detector") else row].append(area)
    return {name: list(total(areas)) for name, areas in sorted(rows.items())}


def yosys(job: str) -> dict[str, list[int]]:
    name, family = job.split()
    with tempfile.TemporaryDirectory() as folder:
        found = synthesise(
            (FITTED | HELD_OUT)[name], top=top_of(name), family=family, place=False, output=folder
        )
    return by_unit(dict(found.blocks), top_of(name))


def save(path: Path, table: dict) -> None:
    rows = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(table.items()))
    write_atomic(path, "{\n" + ",\n".join(rows) + "\n}\n", overwrite=True)


def measure() -> Measured:
    measured = json.loads(MEASURED.read_bytes()) if MEASURED.exists() else {}
    jobs = [
        job
        for name in FITTED | HELD_OUT
        for family in FAMILIES
        if (job := f"{name} {family}") not in measured
    ]
    with ProcessPoolExecutor(2) as workers:
        running = {workers.submit(yosys, job): job for job in jobs}
        for done in as_completed(running):
            measured[running[done]] = done.result()
            save(MEASURED, measured)
    return measured


def fit(measured: Measured, family: str, names: list[str]) -> dict[str, dict[str, list[float]]]:
    rows = defaultdict(lambda: defaultdict(list))
    for name in names:
        # An error counts as its share of the whole top.
        whole = total(map(Area._make, measured[f"{name} {family}"].values()))
        for unit, inventory in inventories(FITTED[name], top_of(name)).items():
            found, area = counted(inventory, family), Area(*measured[f"{name} {family}"].get(unit, ()))
            for resource, terms in terms_of(found).items():
                wanted = getattr(area, resource)
                if unit == "ports" and top_of(name) != "receiver":
                    continue
                row = np.array([*terms, wanted - getattr(found.whole, resource)])
                rows[resource][unit].append(row / getattr(whole, resource))
    weights = defaultdict(dict)
    for resource, units in rows.items():
        every = np.vstack([own for unit, own in units.items() if top_of(unit) == "receiver"])
        common = nnls(every[:, :-1], every[:, -1])[0]
        weights[f"{family} {ANY_UNIT}"][resource] = common.round(3).tolist()
        for unit, own in units.items():
            terms, wanted = np.array(own)[:, :-1], np.array(own)[:, -1]
            pull = PULL * np.maximum(np.linalg.norm(terms, axis=0), 1e-6)
            found = nnls(np.vstack([terms, np.diag(pull)]), np.concatenate([wanted, pull * common]))[0]
            weights[f"{family} {unit}"][resource] = found.round(3).tolist()
    return weights


def check(measured: Measured) -> None:
    print("| design | family | LUTs | flip-flops | multipliers | block RAMs |\n|---|---|---|---|---|---|")
    for family in FAMILIES:
        for name, design in HELD_OUT.items():
            true = total(map(Area._make, measured[f"{name} {family}"].values()))
            pairs = zip(true, estimate_area(design, top=top_of(name), family=family).area, strict=True)
            cells = [f"{y:,}" + (f" ({x / max(y, 1) - 1:+.1%})" if x != y else "") for y, x in pairs]
            print(f"| {name} | {family} | {' | '.join(cells)} |")


if __name__ == "__main__":
    counts = measure()
    save(WEIGHTS, {key: row for family in FAMILIES for key, row in fit(counts, family, list(FITTED)).items()})
    check(counts)
