"""One HTML file for a design review. It loads nothing, and runs no script."""

import base64
import dataclasses
import importlib.metadata
import io
import platform
import warnings

from matplotlib.figure import Figure

from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.link.impairments import Impairments
from gfdm_model.reports.word_lengths import plots, tables
from gfdm_model.studies.word_lengths.headroom import NOISIEST_SER
from gfdm_model.studies.word_lengths.search import WordLengths
from gfdm_model.templating import render_report


def review_page(found: WordLengths, jobs: int) -> str:
    shown = found.best or (found.tried[-1] if found.tried else None)
    versions = {name: importlib.metadata.version(name) for name in ("mimo-gfdm", "numpy", "numba")}
    page = render_report(
        "word_lengths.html",
        found=found,
        shown=shown,
        curves=plots.curve_plots(found, shown.design, jobs) if shown else [],
        channels=[tables.channels_of(each) for each in found.conditions],
        varied={name for condition in found.conditions for name in condition},
        impairments=[each.name for each in dataclasses.fields(Impairments)],
        noisiest_ser=NOISIEST_SER,
        versions=versions | {"Python": platform.python_version()},
        design=design_toml(found.best.design if found.best else found.start, resolved=True),
        tables=tables,
        plots=plots,
        svg_base64=_svg_base64,
    )
    return f"{page}\n"


def _svg_base64(sheet: Figure) -> str:
    with io.BytesIO() as picture, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet.savefig(picture, format="svg", metadata={"Creator": None, "Date": None})
        return base64.b64encode(picture.getvalue()).decode()
