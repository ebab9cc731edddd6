"""Tables of tests as people save them, and the models on the 168 tests."""

import csv
import io

import numpy as np
import pytest

import fem
from problems.punching import predictions, specimens

HEADER = "series,specimen,support_shape,support_size_mm,h_mm,d_mm,column_shape,c1_mm,c2_mm,"
ROWS = [
    (HEADER + "rho_percent,fc_mpa,dg_mm,fy_mpa,v_test_kn").split(","),
    ["A", "NAME", "circle", "1710", "149", "117", "circle", "150", "", "0.8", "25.5", "", "441", "255"],
    ["A", "007", "square", "2400", "240", "200.5", "rectangle", "200", "400", "1.125", "31", "16", "520", "1041"],
]


def table(rows=ROWS, delimiter=",", name="NAME"):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue().replace("NAME", name)


def read(folder, text, encoding="utf-8"):
    (path := folder / "мои tests.csv").write_bytes(text.encode(encoding))
    return specimens.from_file(path)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("utf-8-sig", "Плита 1"), ("utf-16", "Плита 1"), ("cp1251", "Плита 1"), ("cp1252", "Müller 1")],
)
@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(delimiter=";").replace(".", ","),
        table(delimiter="\t"),
        table([[cell.replace(".", ",") for cell in row] for row in ROWS]),
        table([[cell.upper() for cell in ROWS[0]], *ROWS[1:]]),
        table([["remark", *row[::-1]] for row in ROWS]),
        table([["Tests of 2024"], [], ROWS[0], [], ROWS[1], [""] * 14, ROWS[2], []]),
        table([[cell or "-" for cell in row] for row in ROWS]),
    ],
    ids=["plain", "semicolons", "tabs", "quoted commas", "capitals", "other columns", "title and gaps", "dashes"],
)
def test_a_table_reads_as_people_save_it(text, encoding, name, tmp_path):
    assert read(tmp_path, text.replace("NAME", name), encoding) == [
        specimens.Specimen("A", name, 1710, 149, 117, 150, None, 0.008, 25.5, 16, 441, 200e3, 255e3),
        specimens.Specimen("A", "007", 2400, 240, 200.5, 200, 400, 0.01125, 31, 16, 520, 200e3, 1041e3, False),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("fc_mpa", "fck", "row 1: the header lacks the column fc_mpa"),
        ("149,117", "149,150", "row 2, column d_mm: .* less than h_mm"),
        ("200,400", "200,4000", "row 3, column c2_mm: the column is too wide"),
        ("441", "", "row 2, column fy_mpa: the value is missing"),
        ("441", "high", "row 2, column fy_mpa: 'high' is not a number"),
        ("25.5", "25,5", "row 2: more cells than the header"),
        ("NAME", '"NAME', "quotation mark"),
    ],
)
def test_a_fault_is_reported_with_its_row_and_column(old, new, words, tmp_path):
    with pytest.raises(fem.ModelError, match=words):
        read(tmp_path, table().replace(old, new))


def test_names_stay_text(germain, tmp_path):
    (tmp_path / "tests.csv").write_text(table(name="=1+<b>$x_$"))
    assert germain("punching", tests="tests.csv")["models"]["nonlinear_fe"]["n"] == 2
    with (tmp_path / "out" / "specimens.csv").open() as file:
        assert [row["specimen"] for row in csv.DictReader(file)] == ["'=1+<b>$x_$", "007"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "=1+&lt;b&gt;" in page and "<b>" not in page


def test_the_168_tests(shared):
    tests = specimens.from_file(shared / "punching_tests.csv")
    loads = [predictions.by_formulas(s) for s in tests]
    for s, own in zip(tests, loads, strict=True):
        own["nonlinear_fe"] = predictions.load_rotation(s, 18, own["shear_crack_simplified"])[2]

    def statistics(model):
        ratios = np.array([s.load / found[model] for s, found in zip(tests, loads, strict=True)])
        return ratios.mean(), ratios.std(ddof=1) / ratios.mean()

    assert len(tests) == 168
    assert statistics("ec2_2004") == pytest.approx((1.128, 0.172), abs=1e-3)
    assert statistics("shear_crack_simplified") == pytest.approx((1.110, 0.138), abs=1e-3)
    mean, scatter = statistics("nonlinear_fe")
    assert 1 <= mean <= 1.15 and scatter < 0.138
