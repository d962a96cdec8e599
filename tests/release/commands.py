"""Running a command as a script would."""

import contextlib
import io
import json

from gfdm_cli import main
from release.compare import FIXTURES, copy_upgraded


def run_json(line):
    """The JSON of one command, with its exit status."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main([*line.split(), "--json"])
    assert status in (0, 1), line
    return {"exit status": status, **json.loads(printed.getvalue())}


@contextlib.contextmanager
def among_fixtures(folder):
    """Work in a copy of the fixtures."""
    copy_upgraded(FIXTURES, folder)
    with contextlib.chdir(folder):
        yield
