import io
import os

import pytest

from boconfl.instances.support.files import written_whole


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), written_whole(tmp_path / "a") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_a_wrapper_may_close_the_file_and_folders_are_made(tmp_path):
    with written_whole(tmp_path / "new" / "a") as file, io.TextIOWrapper(file) as text:
        text.write("whole")
    assert (tmp_path / "new" / "a").read_text() == "whole"


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    with pytest.raises(OSError) as failure, written_whole(tmp_path / "a"):
        raise OSError(28, "No space left on device")
    assert failure.value.filename == str(tmp_path / "a")


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_a_private_mode_are_kept(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    with written_whole(tmp_path / "link") as file:
        file.write(b"new")
    assert (tmp_path / "a").read_text() == "new"
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600
