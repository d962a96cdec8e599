"""A word-length study as JSON."""

import dataclasses
from typing import Any

from gfdm_model.files.designs.design_tables import design_to_tables
from gfdm_model.reports.word_lengths.tables import CONFIDENCE, compared_areas, warnings_of
from gfdm_model.studies.word_lengths.confirmation import Confirmed
from gfdm_model.studies.word_lengths.pricing import RESOURCES
from gfdm_model.studies.word_lengths.search import WordLengths


def word_lengths_as_json(found: WordLengths) -> dict[str, Any]:
    nothing = dict.fromkeys(("loss_db", "loss_db_high", "formats", "roundings", "cost", "design", "checks"))
    available, areas = found.device.available, compared_areas(found)
    return {
        "format": "mimo-gfdm word lengths",
        "format_version": 1,
        **(_confirmed(found.best) if found.best else {"passed": False, **nothing}),
        "limited_by": found.limited_by,
        "warnings": warnings_of(found),
        "capture_overflows": found.capture_overflows,
        "ml_gaps": found.ml_gaps,
        "confidence": CONFIDENCE,
        "uniform": found.uniform and _confirmed(found.uniform),
        "rejected": [_confirmed(each) for each in found.tried if not each.passed],
        "widest": [
            {"condition": condition, "loss": dataclasses.asdict(loss)}
            for condition, loss in zip(found.conditions, found.widest, strict=False)
        ],
        "front": [each._asdict() for each in found.front],
        "uniform_front": [each._asdict() for each in found.uniform_front],
        "sensitivity": found.sensitivity,
        "peaks": found.peaks,
        "cost_weights": {
            name: available[0] / there for name, there in zip(RESOURCES, available, strict=True)
        },
        "source": found.source,
        "device": found.device.name,
        "resources": {name: dict(zip(RESOURCES, area, strict=True)) for name, area in areas.items()},
        "settings": dict(found.settings),
    }


def _confirmed(each: Confirmed) -> dict[str, Any]:
    return {
        "passed": each.passed,
        "loss_db": each.loss_db,
        "loss_db_high": each.loss_db_high,
        "formats": {name: str(spec) for name, spec in each.design.formats.items()},
        "roundings": {name: spec.rounding for name, spec in each.design.formats.items()},
        "cost": each.cost,
        "design": design_to_tables(each.design),
        "checks": [dataclasses.asdict(check) for check in each.checks],
    }
