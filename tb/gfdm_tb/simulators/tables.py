"""The files that a design reads by a relative path, such as the table of a `$readmemh`."""

import contextlib
import filecmp
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from gfdm_model.errors import InputError, ToolError


class Tables:
    """A name is looked for from the current folder, as a simulator would, and then from each source's.

    The simulator works among fresh copies, so an edit always counts and the design cannot write to the
    user's folders. The strings in the design's `text` are tried first. A name that the design computes is
    added when the simulator misses it.
    """

    def __init__(self, sources: Sequence[Path], text: str) -> None:
        self._current = Path.cwd()
        self._beside = list(dict.fromkeys(source.parent for source in sources))
        self._names = set(re.findall(r'(?="([^"\n]+)")', text))

    def add(self, name: str) -> None:
        """Takes in a file that the simulator could not open, or else says why that cannot help."""
        found = self._candidates(name)
        if len(found) > 1:
            raise InputError(
                f"the design reads {name}, which could be {found[0]} or {found[1]}, and they differ: "
                "give them different names, or run in the folder of the one that is meant"
            )
        if not found or name in self._names:
            folders = ", ".join(map(str, dict.fromkeys([self._current, *self._beside])))
            where = "" if Path(name).is_absolute() else f" from any of {folders}"
            raise InputError(f"the design opens the file {name!r}, which cannot be found{where}")
        # Numbered tables come in families, and each miss costs a new start.
        family = (file for file in found[0].parent.iterdir() if _family(file.name) == _family(found[0].name))
        self._names |= {name, *(str(Path(name).with_name(file.name)) for file in family)}

    @contextlib.contextmanager
    def folder(self, work: Path) -> Iterator[Path]:
        """A working folder from which each name leads to its file: `work` itself, if there are none."""
        files = {name: found[0] for name in self._names if len(found := self._candidates(name)) == 1}
        if not files:
            yield work
            return
        with tempfile.TemporaryDirectory(prefix="tables-", dir=work) as root:
            folder = Path(root, *["below"] * max(Path(name).parts.count("..") for name in files))
            for name, file in files.items():
                try:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, folder / name)
                except OSError as error:
                    raise ToolError(f"cannot copy the design's file {file}: {error.strerror}") from None
            yield folder

    def _candidates(self, name: str) -> list[Path]:
        """The files that a relative name could mean, if they differ."""
        if Path(name).is_absolute():
            return []
        for folders in ([self._current], self._beside):
            # Unlike Path's, this test takes any string, however long.
            if files := [folder / name for folder in folders if os.path.isfile(folder / name)]:  # noqa: PTH113
                return [files[0], *(file for file in files[1:] if not filecmp.cmp(file, files[0], False))]
        return []


def _family(name: str) -> str:
    return re.sub(r"\d+", "0", name)
