import pytest

VILLAGE = {
    "edges": "from,to,cost\noffice,Mühle,1200.5\nMühle,007,45.25\n007,NA,3\n",
    "facilities": "id,cost\n007,3000\nNA,400\n",
    "customers": "id,revenue\nCafé,90.5\n007,4100\n7,1234567.5\n",
    "assignments": "facility,customer,cost\n007,Café,20\n007,007,35.5\nNA,7,1500\n",
    "nodes": "id,root\noffice,true\nMühle,false\n007,false\nNA,false\n",
}


@pytest.fixture
def texts():
    """The village's tables, as clean CSV."""
    return dict(VILLAGE)


@pytest.fixture
def village():
    """The same village in the JSON form, as `to_dict` gives it."""
    return {
        "format": "boconfl-instance",
        "version": 1,
        "name": "village",
        "root": "office",
        "nodes": ["office", "Mühle", "007", "NA"],
        "edges": [["office", "Mühle", 1200.5], ["Mühle", "007", 45.25], ["007", "NA", 3]],
        "facilities": {"007": 3000, "NA": 400},
        "customers": {"Café": 90.5, "007": 4100, "7": 1234567.5},
        "assignments": [["007", "Café", 20], ["007", "007", 35.5], ["NA", "7", 1500]],
    }


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name, and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def folder(saved):
    """Saves the village's tables with some of them replaced, and gives the folder."""

    def save(**tables):
        paths = [saved(f"village/{name}.csv", text) for name, text in (VILLAGE | tables).items() if text is not None]
        return paths[0].parent

    return save
