import csv

import pytest
from click.testing import CliRunner

from boconfl.experiments.cli import main


@pytest.fixture(scope="session")
def command():
    def invoke(*arguments):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(main, words, env={"BOCONFL_DATA": None}, catch_exceptions=False)

    return invoke


@pytest.fixture(scope="session")
def rows_of():
    def read(path):
        with open(path, encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read
