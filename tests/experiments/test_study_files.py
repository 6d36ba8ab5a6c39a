import pytest

from boconfl import InputError
from boconfl.experiments.data import Data
from boconfl.experiments.study.definition import read_study
from boconfl.experiments.study.folder import file_name

TOWN = '[[instances]]\ngenerator = "town"\ncustomers = 20\n'
HYBRID = '[[configurations]]\nmethod = "hybrid"\n'


def study_of(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "s.toml").write_text(text, encoding=encoding)
    return read_study(str(tmp_path / "s.toml"), Data(None), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_lists_multiply(tmp_path, encoding):
    text = f"time_limit = 9\nseeds = 3\n{TOWN}seed = [1, 2]\n{HYBRID}shaking = [true, false]\ntime_factor = 10"
    study = study_of(tmp_path, text, encoding, time_limit=2)
    assert [source.name for source in study.sources] == ["town-20-1", "town-20-2"]
    assert [(each.name, each.options, each.time_limit, each.seeds) for each in study.configurations] == [
        ("hybrid shaking=true", {"shaking": True}, 20, [0, 1, 2]),
        ("hybrid shaking=false", {"shaking": False}, 20, [0, 1, 2]),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds = ", "s.toml: Invalid value"),
        (f"version = 2\n{TOWN}{HYBRID}", "version 2"),
        (f"seed = 2\n{TOWN}{HYBRID}", "'seed' is not one of the keys"),
        (f"seeds = 0\n{TOWN}{HYBRID}", "seeds must be"),
        (f"time_limit = nan\n{TOWN}{HYBRID}", "time_limit must be"),
        (TOWN, r"\[\[configurations\]\]"),
        (f"{TOWN}homes = 3\n{HYBRID}", "instances, table 1: generator town: .* 'homes'"),
        (f"{TOWN}{TOWN}{HYBRID}", "2 instances are named 'town-20'"),
        (f"{TOWN}{HYBRID}{HYBRID}", "2 configurations are named 'hybrid'"),
        (f'{TOWN}[[configurations]]\nmethod = "magic"', "configurations, table 1: method must be"),
        (f"{TOWN}{HYBRID}shaking = []", "shaking must be"),
        (f"{TOWN}{HYBRID}spread = true", "only the method exact"),
        (f'[[instances]]\nfiles = "*.stp"\n{HYBRID}', "--data"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        study_of(tmp_path, text)


def test_data_is_found_from_its_parent_and_its_sibling(tmp_path):
    top = tmp_path / "files [2]"
    for name in ("data/steinlib/b01.stp", "cases/small/a.json", "cases/small/a.front.csv"):
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).touch()
    for folder in (top, top / "data", top / "cases"):
        assert Data(folder).file("steinlib/b01.stp") == top / "data/steinlib/b01.stp"
        assert Data(folder).files("small/*") == [top / "cases/small/a.json"]


def test_names_stay_inside_the_folder_and_apart():
    names = ["a b", "a_b", "A b", "a/b", "..", ".", "", "../x", "x" * 300, "x" * 301, "a."]
    files = [file_name(name) for name in names]
    assert len({file.lower() for file in files}) == len(names)
    assert not any("/" in file or file.startswith(".") or len(file) > 100 for file in files)


@pytest.mark.parametrize(
    ("name", "instances", "configurations"),
    [("published", 64, 11), ("ideas", 3, 13), ("ablation", 4, 6), ("guide", 3, 2), ("peers", 7, 3), ("pcst", 34, 2)],
)
def test_the_shipped_studies_find_their_files(shared, name, instances, configurations):
    study = read_study(name, Data(shared))
    assert (len(study.sources), len(study.configurations)) == (instances, configurations)
    assert study.sources[-1].build().customers


def test_the_small_study_needs_no_data():
    assert len({source.build().fingerprint for source in read_study("small", Data(None)).sources}) >= 100
