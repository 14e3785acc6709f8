import os

import pytest

from eda_floorplan.export.files import check_outputs, write_folder, write_whole
from eda_floorplan.model.errors import InputError


def test_all_bad_paths_are_reported_together(tmp_path):
    (tmp_path / "folder.gds").mkdir()
    (tmp_path / "in.json").write_text("{}")
    (tmp_path / "link.json").symlink_to("in.json")
    names = ["a.png", "none/a.gds", "folder.gds", "link.json", "x" * 300 + ".gds", "good.GDS"]
    with pytest.raises(InputError) as error:
        check_outputs([tmp_path / n for n in names], (".gds", ".json"), [tmp_path / "in.json"])
    expected = ["Use .gds, .json", "does not exist", "a folder", "overwrite an input", "too long"]
    for fault, words in zip(error.value.faults, expected, strict=True):
        assert words in fault.message


@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "x"), InputError)]
)
def test_a_failure_leaves_the_old_files_and_nothing_else(tmp_path, failure, seen):
    def half(path):
        path.write_text("half")
        raise failure

    (tmp_path / "a").write_text("old")
    with pytest.raises(seen):
        write_whole({tmp_path / "a": "new", tmp_path / "b": half})
    with pytest.raises(seen):
        write_folder(tmp_path / "flow", {tmp_path / "flow/blocks/a": half})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


def test_links_and_permissions_are_kept(tmp_path):
    real, link, new, plain = (tmp_path / name for name in ("real", "link", "new", "plain"))
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    plain.touch()
    write_whole({link: "µ", new: b"x"})
    assert link.is_symlink() and real.read_bytes() == "µ".encode()
    assert real.stat().st_mode & 0o777 == 0o640
    assert new.stat().st_mode == plain.stat().st_mode


def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        write_whole({tmp_path / "pipe": "x"})
    assert (tmp_path / "pipe").is_fifo()
