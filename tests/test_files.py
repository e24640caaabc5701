import pytest

from sysbus.files import OutputError, replacing, write_text


@pytest.mark.parametrize(
    ("error", "raised"), [(OSError(28, "No space left"), OutputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_write_that_fails_leaves_the_old_file_whole(tmp_path, error, raised):
    path = tmp_path / "out.txt"
    write_text(path, "old")
    with pytest.raises(raised), replacing(path) as scratch:
        scratch.write_text("half", encoding="utf-8")
        raise error
    assert (list(tmp_path.iterdir()), path.read_text(encoding="utf-8")) == ([path], "old")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(OutputError, match="it is a folder"):
        write_text(tmp_path, "text")
