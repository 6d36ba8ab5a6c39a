import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `data/` and `cases/`, named by BOCONFL_DATA."""
    folder = os.environ.get("BOCONFL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("BOCONFL_DATA does not name the folder of public benchmark files")
    return Path(folder)
