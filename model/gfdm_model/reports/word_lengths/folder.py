"""The files of a word-length study's report."""

from gfdm_model.files.atomic import stage_texts, staged_folder
from gfdm_model.files.designs.design_writer import design_toml
from gfdm_model.files.reading import PathLike
from gfdm_model.reports.plots import save
from gfdm_model.reports.tables import json_text
from gfdm_model.reports.word_lengths.data import word_lengths_as_json
from gfdm_model.reports.word_lengths.plots import front_plot, sensitivity_plot
from gfdm_model.reports.word_lengths.review import review_page
from gfdm_model.reports.word_lengths.tables import origin_of
from gfdm_model.reports.word_lengths.text import word_lengths_as_text
from gfdm_model.studies.word_lengths.search import WordLengths

FILES = ("report.html", "report.txt", "report.json", "uniform.toml", "front.png", "sensitivity.png")


def write_word_length_report(
    found: WordLengths, folder: PathLike, *, jobs: int = 1, overwrite: bool = False
) -> None:
    """Write report.html, .txt and .json; and if the search got so far, two plots and uniform.toml.

    The page's error curves are measured here, on `jobs` threads.
    """
    with staged_folder(folder, overwrite=overwrite, stale=FILES) as staged:
        texts = {
            "report.json": json_text(word_lengths_as_json(found)),
            "report.txt": word_lengths_as_text(found) + "\n",
            "report.html": review_page(found, jobs),
        }
        if found.uniform:
            origin = origin_of(found, found.uniform)
            texts["uniform.toml"] = design_toml(found.uniform.design, resolved=True, comment=origin)
        stage_texts(staged, texts)
        if found.front:
            save(front_plot(found), staged / "front.png")
        if found.sensitivity:
            save(sensitivity_plot(found), staged / "sensitivity.png")
