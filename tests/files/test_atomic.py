import os
import stat

import pytest

from gfdm_model import InputError
from gfdm_model.files.atomic import atomic_file, staged_folder, write_atomic


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def test_a_file_is_written_with_its_missing_folders(tmp_path):
    write_atomic(tmp_path / "a b" / "c.txt", "σ\r\n")
    assert contents(tmp_path) == {"a b": False, "a b/c.txt": "σ\r\n".encode()}


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomic(link, b"new", overwrite=True)
    assert link.is_symlink() and real.read_bytes() == b"new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_new_output_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").mkdir()
    (tmp_path / "usual" / "file").touch()
    with staged_folder(tmp_path / "ours") as staging:
        (staging / "file").touch()
    for name in (".", "file"):
        assert (tmp_path / "ours" / name).stat().st_mode == (tmp_path / "usual" / name).stat().st_mode


@pytest.mark.parametrize("name", ["old", "new/deeper/file"])
def test_an_interrupted_file_changes_nothing(tmp_path, name):
    (tmp_path / "old").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_file(tmp_path / name) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"old": b"old"}


def test_a_full_disk_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*out: No space left"), atomic_file(tmp_path / "out"):
        raise OSError(28, "No space left on device")
    assert contents(tmp_path) == {}


def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "file").touch()
    causes = {"pipe": "not a regular file", ".": "is a folder", "file/below": "is not a folder"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            write_atomic(tmp_path / name, b"data")
    with pytest.raises(InputError, match="empty"):
        write_atomic("", b"data")
    assert (tmp_path / "pipe").is_fifo()


def test_a_folder_keeps_foreign_files_and_gets_its_manifest_last(tmp_path, monkeypatch):
    (tmp_path / "notes").write_bytes(b"mine")
    write_atomic(tmp_path / "z", b"old")
    moved, replace = [], os.replace
    monkeypatch.setattr("pathlib.Path.replace", lambda old, new: (moved.append(old.name), replace(old, new)))
    with staged_folder(tmp_path) as staging:
        (staging / "sub").mkdir()
        for name in ("manifest.json", "z", "sub/a"):
            (staging / name).write_bytes(b"new")
    assert moved[-1] == "manifest.json"
    new = dict.fromkeys(("manifest.json", "z", "sub/a"), b"new")
    assert contents(tmp_path) == {"notes": b"mine", "sub": False, **new}


@pytest.mark.parametrize("name", [".", "absent"])
def test_a_failed_folder_changes_nothing(tmp_path, name):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(RuntimeError), staged_folder(tmp_path / name) as staging:
        (staging / "a").write_bytes(b"new")
        raise RuntimeError
    assert contents(tmp_path) == {"a": b"old"}


def test_an_obstacle_is_found_before_any_file_moves(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    (tmp_path / "z").mkdir()
    with pytest.raises(InputError, match="z is a folder"), staged_folder(tmp_path) as staging:
        (staging / "a").write_bytes(b"new")
        (staging / "z").write_bytes(b"new")
    assert contents(tmp_path) == {"a": b"old", "z": False}
