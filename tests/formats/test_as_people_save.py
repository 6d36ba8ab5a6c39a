import codecs
import gzip
import json
import unicodedata

import openpyxl
import pytest

from boconfl import InputError, InputWarning, read

pytestmark = pytest.mark.filterwarnings("error::boconfl.InputWarning")

ANY_TEXT = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n"),
    "mac lines": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
    "dos end": lambda text: text + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
}


def each_row(change, separator=","):
    return lambda text: "".join(separator.join(change(line.split(","))) + "\n" for line in text.splitlines())


ANY_TABLE = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_row(lambda cells: [f'"{cell.replace(".", ",")}"' for cell in cells]),
    "tabs": each_row(list, "\t"),
    "spaces": each_row(lambda cells: [f" {cell} " for cell in cells]),
    "reversed columns": each_row(reversed),
    "extra columns": each_row(lambda cells: ["remark", *cells, "12"]),
    "trailing separators": each_row(lambda cells: [*cells, "", ""]),
    "title": lambda text: "Village plan, phase 2\nExported,2024\n\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n"),
    "units row": lambda text: text.replace("\n", "\n,[EUR]\n", 1),
}


@pytest.mark.parametrize("change", [*ANY_TEXT, *ANY_TABLE])
def test_tables(change, texts, folder, village):
    change = (ANY_TEXT | ANY_TABLE)[change]
    assert read(folder(**{name: change(text) for name, text in texts.items()})).to_dict() == village


@pytest.mark.parametrize("change", ANY_TEXT)
def test_json(change, saved, village):
    text = json.dumps(village, indent=1, ensure_ascii=False)
    assert read(saved("a.json", ANY_TEXT[change](text))).to_dict() == village


@pytest.mark.parametrize("change", ANY_TEXT)
@pytest.mark.parametrize(
    "text",
    [
        "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 7.5\nEND\nSECTION Terminals\nT 1\nT 2\nEND\nEOF\n",
        "2 1\n1 2 7.5\n2\n1 2\n",
        "2 1\n0 7.5\n0 8\n1\n3 4\n",
        "FILE: a\n2 1 0\n1 7.5 3\n2 8 4\n",
    ],
    ids=["stp", "steiner", "orlib", "ufllib"],
)
def test_benchmark_files(text, change, saved):
    assert read(saved("a", ANY_TEXT[change](text))).fingerprint == read(saved("b", text)).fingerprint


@pytest.mark.parametrize(
    "header", ["ID,COST", " Cabinet ID , Opening Cost (EUR)", "site_no,fixed-cost", "Name,Price in €"]
)
def test_headings(header, texts, folder, village):
    assert read(folder(facilities=texts["facilities"].replace("id,cost", header))).to_dict() == village


@pytest.mark.parametrize(
    "cell",
    [
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1\u202f234,50 €",
        "1'234.50",
        "$1,234.50",
        "EUR 1234,5",
        "１２３４．５",
        "1.2345e3",
    ],
)
def test_numbers(cell, folder):
    assert read(folder(facilities=f"id;cost\n007;{cell}\nNA;400\n")).opening_costs.tolist() == [1234.5, 400]


@pytest.mark.parametrize("cell", ["12k", "3 km", "5%", "1,23,4", "1.2.3", "1_000", "2²", "1 2", "10-20"])
def test_what_only_resembles_a_number_is_refused(cell, folder):
    with pytest.raises(InputError, match=r"facilities\.csv, row 2: the cost .* is not a finite number"):
        read(folder(facilities=f"id;cost\n007;{cell}\nNA;400\n"))


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_an_ambiguous_number_needs_the_flag(cell, point, comma, folder):
    path = folder(facilities=f"id;cost\n007;{cell}\nNA;400\n")
    with pytest.raises(InputError, match=r"facilities\.csv, row 2: .* is ambiguous: .*--decimal"):
        read(path)
    assert [read(path, decimal=mark).opening_costs[0] for mark in ".,"] == [point, comma]


@pytest.mark.parametrize(("other", "value"), [("2.5", 1234), ("2,5", 1.234), ("1,000,000", 1234)])
def test_its_own_column_settles_a_number(other, value, folder):
    assert read(folder(facilities=f"id;cost\n007;1,234\nNA;{other}\n")).opening_costs[0] == value


def test_other_columns_settle_a_number_with_a_warning(folder):
    with pytest.warns(InputWarning, match="row 2: '3,000' .* was read with --decimal . like"):
        assert read(folder(facilities='id,cost\n007,"3,000"\nNA,400\n')).opening_costs[0] == 3000


@pytest.mark.parametrize("text", ["id,cost\n007,3,000\nNA,400\n", "id,cost,note\n007,3,000,\nNA,400,old\n"])
def test_a_number_split_at_its_comma_is_refused(text, folder):
    with pytest.raises(InputError, match=r"row 2: .*needs quotes"):
        read(folder(facilities=text))


@pytest.mark.parametrize("header", ["id,cost (k€)", "id,cost [EUR/m]", "id,cost (1000 $)", "id,cost\n,kEUR"])
def test_a_unit_that_scales_gets_a_warning(header, texts, folder):
    with pytest.warns(InputWarning, match="taken as they stand"):
        read(folder(facilities=texts["facilities"].replace("id,cost", header)))


def test_a_row_of_totals_is_no_facility(texts, folder, village):
    with pytest.warns(InputWarning, match="row 4: the row of totals"):
        assert read(folder(facilities=texts["facilities"] + "Total,3400\n")).to_dict() == village


def test_a_code_page_is_assumed_aloud_or_named(texts, folder, village):
    with pytest.warns(InputWarning, match="Windows-1252, which gives 'Café'.*--encoding"):
        assert read(folder(customers=texts["customers"].encode("cp1252"))).to_dict() == village
    polish = {name: text.replace("Café", "Łódź").encode("cp1250") for name, text in texts.items()}
    assert read(folder(**polish), encoding="cp1250").customers[0] == "Łódź"


def test_one_stray_byte_does_not_garble_the_rest(texts, folder, village):
    edges = texts["edges"].encode().replace("Mühle,007".encode(), "Mühle,007".encode("cp1252"))
    with pytest.warns(InputWarning, match=r"edges\.csv, line 3: bytes that are not UTF-8"):
        assert read(folder(edges=edges)).to_dict() == village


@pytest.mark.parametrize("table", ["edges", "assignments"])
def test_accents_stored_apart_from_their_letters(table, texts, folder, village):
    assert read(folder(**{table: unicodedata.normalize("NFD", texts[table])})).to_dict() == village


def test_an_end_that_is_not_listed_gets_a_warning(texts, folder):
    with pytest.warns(InputWarning, match=r"edges\.csv, row 5: '7' is not among the listed nodes"):
        assert "7" in read(folder(edges=texts["edges"] + "office,7,1\n")).nodes


def test_the_nodes_may_list_the_root_alone_or_be_absent(folder, village):
    assert read(folder(nodes=None), root="office").to_dict() == village
    assert read(folder(nodes="id,root\noffice,x\n")).to_dict() == village


def test_a_workbook_made_by_hand(tmp_path, village):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plan"])
    for title, rows in {
        "Trenches": [["Source", "Target", "Cost (€)"], *village["edges"]],
        "Cabinets": [["Cabinet", "Cost"], ["007", "3.000,00 €"], [], ["NA", 400]],
        "HOMES": [["Home", "Revenue"], ["Café", 90.5], ["007", 4100], [7, 1234567.5]],
        "drops": [["Cabinet", "Home", "Cost"], *village["assignments"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in [["Village plan"], [], *rows]:
            sheet.append([None, *row])
    book.save(tmp_path / "village.xlsx")
    assert read(tmp_path / "village.xlsx", root="office").to_dict() == village
