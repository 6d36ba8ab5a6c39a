import pytest
from click.testing import CliRunner

from boconfl.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs `boconfl` in an empty folder, and expects this exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        assert status != 2 or outcome.stderr.count("\n") == 1, outcome.stderr
        return outcome

    return run
