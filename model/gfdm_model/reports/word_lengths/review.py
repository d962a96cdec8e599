"""One HTML file for a design review. It loads nothing, and runs no script."""

import base64
import html
import importlib.metadata
import io
import platform
import warnings
from collections.abc import Iterable, Iterator

from matplotlib.figure import Figure

from gfdm_model.errors import printable
from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.reports.word_lengths import tables
from gfdm_model.reports.word_lengths.plots import curve_plots, front_plot, sensitivity_plot
from gfdm_model.reports.word_lengths.tables import Table
from gfdm_model.studies.word_lengths.headroom import NOISIEST_SER
from gfdm_model.studies.word_lengths.search import WordLengths

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2rem; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px; margin: .8rem 0 }
th, td { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #e4e4e4 }
.numbers td:not(:first-child, :last-child) { white-space: nowrap }
th:first-child, td:first-child, .words td, .words th { text-align: left }
img { max-width: 100%; display: block; margin: 1rem 0 }
pre { font-size: 13px; columns: 16rem; white-space: pre-wrap }
.passed, .failed { padding: .6rem 1rem; border-left: 6px solid #1b7a36; background: #eef7f0 }
.failed { border-color: #b3261e; background: #fbeeed }
"""


def review_page(found: WordLengths, jobs: int) -> str:
    title = _text(f"Word lengths of {found.source or 'a design'}")
    head = f'<meta charset="utf-8">\n<title>{title}</title>\n<style>{_STYLE}</style>'
    body = "\n".join(_sections(found, jobs))
    page = f"<head>\n{head}\n</head>\n<body>\n<h1>{title}</h1>\n{body}\n</body>"
    return f'<!DOCTYPE html>\n<html lang="en">\n{page}\n</html>\n'


def _sections(found: WordLengths, jobs: int) -> Iterator[str]:
    best = found.best
    yield _paragraph(tables.verdict_of(found).replace("\n", " "), "passed" if best else "failed")
    yield from map(_paragraph, tables.warnings_of(found))
    yield "<h2>Settings</h2>" + _table(_settings(found), "words")
    if shown := best or (found.tried[-1] if found.tried else None):
        yield "<h2>Loss</h2>" if best else "<h2>Loss of the last design that was tried</h2>"
        yield _paragraph(
            f"The verdict rests on this table: fresh draws, with {tables.CONFIDENCE:.1%} intervals."
        )
        yield _table(tables.checks_table(shown)) + (
            _table(tables.gaps_table(found.ml_gaps)) if found.ml_gaps else ""
        )
        yield from map(_paragraph, tables.captures_of(found) if best else ())
        yield _paragraph(
            "The curves are from other draws. Bars are 95% intervals, and the dashed line is the target."
        )
        yield from map(_image, curve_plots(found, shown.design, jobs))
    if best:
        yield "<h2>Formats</h2>" + _table(tables.formats_table(found, best))
        yield _paragraph(
            "Uniform is the shortest single word length that passed. A peak is the largest magnitude "
            f"seen in the envelope. {' '.join(tables.own_loss_notes(found))} The plots show them too."
        )
    if found.front:
        yield _image(sensitivity_plot(found))
    yield "<h2>Resources</h2>" + _table(tables.resources_table(found))
    if found.front:
        yield _image(front_plot(found))
    yield (
        "<h2>Not covered</h2><ul>"
        + "".join(f"<li>{_text(each)}</li>" for each in _not_covered(found))
        + "</ul>"
    )
    design = design_toml(best.design if best else found.start, resolved=True)
    yield f"<h2>The design {'found' if best else 'given'}</h2><pre>{html.escape(design)}</pre>"


def _settings(found: WordLengths) -> Table:
    settings = found.settings
    versions = [f"{name} {importlib.metadata.version(name)}" for name in ("mimo-gfdm", "numpy", "numba")]
    rows = {
        "design": tables.subject_of(found),
        "limit": tables.goal_of(found),
        "input levels": ", ".join(f"{each:+g} dB" for each in settings["levels_db"]),
        "channels": "; ".join(dict.fromkeys(map(tables.channels_of, found.conditions))),
        "Es/N0": _snrs(found),
        "pins": ", ".join(f"{name} = {pin}" for name, pin in settings["pins"].items()) or "none",
        "overflow rate": f"{settings['overflow_rate']:g}",
        "a measurement": f"stops at ±{settings['precision_db']:g} dB, a clear verdict, "
        f"or {settings['max_channels']} channels",
        "versions": ", ".join([*versions, f"Python {platform.python_version()}"]),
    }
    return Table((), list(rows.items()))


def _snrs(found: WordLengths) -> str:
    if stated := found.settings.get("snr_db"):
        return f"{stated[0]:g} to {stated[1]:g} dB, and the target's"
    return f"from that of an SER of {NOISIEST_SER:g} or the target's, up to 20 dB above the target's"


def _not_covered(found: WordLengths) -> Iterator[str]:
    def has(*settings: str) -> bool:
        return any(name in condition for condition in found.conditions for name in settings)

    yield "Other channels, input levels and SNRs than those above. The loss is measured at the one target."
    if not has("transmit_correlation", "receive_correlation"):
        yield "Correlated antennas, which need more bits and more nodes."
    if not has("estimate_error", "estimate"):
        yield "Errors in the channel's estimate: the receiver was given the true response and N0."
    if not found.settings["captures"]:
        yield "Recorded signals: no capture was given."
    yield "Frequency offset, phase noise, a channel that changes within a packet, and any channel code."
    yield "Peaks that are rarer than a few hundred blocks show. They raise the saturated flag."
    if found.best:
        most = max(each.high_snr_max_extra_ser for each in found.best.checks)
        yield f"An error floor below an SER of {most:.2g}."
    yield "The RTL: gfdm verify compares it with the model."
    area = "The area is an estimate of Yosys's counts" if found.device else "The cost is not an FPGA's area"
    yield f"{area}, and the clock rate is unknown: gfdm synth measures both."


def _text(text: str) -> str:
    return html.escape(printable(text))


def _paragraph(text: str, kind: str = "") -> str:
    return f'<p class="{kind}">{_text(text)}</p>' if kind else f"<p>{_text(text)}</p>"


def _table(table: Table, kind: str = "numbers") -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    rows = [row("th", table.heading)] * bool(table.heading) + [row("td", each) for each in table.rows]
    return f'\n<table class="{kind}">\n{"".join(rows)}</table>'


def _image(sheet: Figure) -> str:
    with io.BytesIO() as picture, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet.savefig(picture, format="svg", metadata={"Creator": None, "Date": None})
        data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{_text(sheet.get_suptitle())}" src="data:image/svg+xml;base64,{data}">'
