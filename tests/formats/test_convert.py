from boconfl import read
from boconfl.cli.convert import command


def test_a_last_slash_makes_a_dotted_name_a_folder(folder, tmp_path, village):
    command.main([str(folder()), "--out", f"{tmp_path}/village.old/"], standalone_mode=False)
    assert read(tmp_path / "village.old").to_dict() == village
