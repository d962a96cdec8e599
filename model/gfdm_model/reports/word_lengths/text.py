"""A word-length study as text."""

from gfdm_model.reports.tables import text_table
from gfdm_model.reports.word_lengths import tables
from gfdm_model.studies.word_lengths.search import WordLengths


def word_lengths_as_text(found: WordLengths) -> str:
    paragraphs = [f"Word lengths of {tables.subject_of(found)}"]
    if best := found.best:
        formats = [line.rstrip() for line in text_table(*tables.formats_table(found, best)).splitlines()]
        paragraphs += [
            "\n".join([*formats, *tables.own_loss_notes(found)]),
            text_table(*tables.resources_table(found)),
            f"The envelope, on fresh draws: {tables.CONFIDENCE:.1%} intervals\n"
            + text_table(*tables.checks_table(best)),
            text_table(*tables.gaps_table(found.ml_gaps)) if found.ml_gaps else "",
            "\n".join(tables.captures_of(found) + tables.warnings_of(found)),
        ]
    return "\n\n".join(each for each in [*paragraphs, tables.verdict_of(found)] if each)
