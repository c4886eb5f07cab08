from pathlib import Path

import pytest

from qtomo_nb.support.files import write_file, write_files


def listing(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("method", ["write_bytes", "replace"])
def test_a_failure_at_the_last_file_leaves_the_earlier_files(method, tmp_path, monkeypatch):
    write_files({tmp_path / "old": "first", tmp_path / "last": "first"})
    original = getattr(Path, method)

    def failing(path, argument):
        if path.name == "last":
            raise OSError("No space left on device")
        return original(path, argument)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(OSError, match="No space"):
        write_files({tmp_path / name: "second" for name in ("old", "new", "last")})
    assert listing(tmp_path) == {"old": "first", "last": "first"}


def test_links_and_permissions_are_kept(tmp_path):
    write_file(tmp_path / "runs" / "a", "first")
    (tmp_path / "runs" / "a").chmod(0o640)
    (tmp_path / "latest").symlink_to(tmp_path / "runs" / "a")
    write_file(tmp_path / "latest", b"second")
    assert listing(tmp_path / "runs") == {"a": "second"}
    assert (tmp_path / "runs" / "a").stat().st_mode & 0o777 == 0o640


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(ValueError, match="not a regular file"):
        write_file(tmp_path, "text")
