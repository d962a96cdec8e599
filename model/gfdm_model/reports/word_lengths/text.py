"""A word-length study as text."""

from gfdm_model.reports.word_lengths import tables
from gfdm_model.studies.word_lengths.search import WordLengths
from gfdm_model.templating import render_report


def word_lengths_as_text(found: WordLengths) -> str:
    return render_report("word_lengths.txt", found=found, tables=tables)
