"""A score as text, and as JUnit XML."""

from xml.etree import ElementTree

from gfdm_model.files.atomic import write_atomic
from gfdm_model.files.ownership import stamped
from gfdm_model.files.reading import PathLike
from gfdm_model.scoring.result import Score
from gfdm_model.templating import render_report

_UNITS = {"distance": "vectors", "reconstruction": "matrices"}


def score_lines(result: Score) -> list[str]:
    """The last line is the verdict."""
    figures = [f"gain {result.gain:.6g}"] if result.gain != 1 else []
    figures += [f"largest error {result.max_error} LSB"] if result.max_error else []
    figures += [] if result.sqnr_db is None else [f"SQNR {result.sqnr_db:.1f} dB"]
    counts = f"{result.compared} {_UNITS.get(result.by, 'words')} compared, "
    counts += f"{result.errors} errors" if result.by == "errors" else f"{result.mismatches} mismatches"
    counts += f", {result.tolerated} more within the tolerance" if result.tolerated else ""
    text = render_report(
        "score.txt", result=result, criterion=_criterion(result), figures=figures, counts=counts
    )
    return text.splitlines()


def write_junit(result: Score, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the score as a JUnit XML file with one test case, named after the stage."""
    lines = score_lines(result)
    counts = {"tests": "1", "failures": str(int(not result.passed)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="gfdm score")
    case = ElementTree.SubElement(suite, "testcase", classname="gfdm.score", name=lines[0])
    if result.passed:
        details = ElementTree.SubElement(case, "system-out")
    else:
        details = ElementTree.SubElement(case, "failure", message=lines[-1])
    details.text = "\n".join(lines)
    ElementTree.indent(root)
    text = ElementTree.tostring(root, "utf-8", xml_declaration=True).decode()
    write_atomic(path, stamped(f"{text}\n", ".xml"), overwrite=overwrite)


def _criterion(result: Score) -> str:
    if result.max_excess is not None:
        return f"by errors, at most {result.max_excess:.0%} more than ML"
    if result.by != "value":
        return f"by {result.by}, within {result.tolerance:g} LSB"
    if result.min_sqnr_db is not None:
        return f"an SQNR of at least {result.min_sqnr_db:g} dB"
    return f"within {result.tolerance:g} LSB" if result.tolerance else "bit-exact"
