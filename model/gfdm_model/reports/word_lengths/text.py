"""A word-length study as text."""

from gfdm_model.reports.rendering import render
from gfdm_model.reports.tables import text_table
from gfdm_model.reports.word_lengths import tables
from gfdm_model.studies.word_lengths.search import WordLengths


def word_lengths_as_text(found: WordLengths) -> str:
    return render("word_lengths.txt", found=found, tables=tables, text_table=text_table)
