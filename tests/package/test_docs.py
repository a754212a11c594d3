"""The manual's code runs, and its links lead somewhere."""

import csv
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_page(page):
    """The blocks of a page share one namespace, which is returned."""
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    try:
        for block in PYTHON_BLOCK.finditer(text):
            # Leading blank lines make a traceback show the page's own line numbers.
            source = "\n" * text.count("\n", 0, block.start(1)) + block[1]
            exec(compile(source, str(page), "exec"), namespace)
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")
    return namespace


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page != TUTORIAL and PYTHON_BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_code_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)


def test_the_tutorial_finds_what_its_text_says(tmp_path, monkeypatch):
    pytest.importorskip("libpysal")
    monkeypatch.chdir(tmp_path)
    made = run_page(TUTORIAL)
    assert made["fit"].beta == pytest.approx(0.5, abs=0.05)
    assert made["fit"].voter_count < 10
    assert made["fit"].verdict == "diffuse"
    assert np.ptp(made["path"].beta) < 0.1
    assert max(made["comparison"].table["beta"][1:]) < 0.35


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def run_example(name, *arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(ROOT / "docs" / "examples" / name), run_name="__main__")
    return capsys.readouterr().out


def rate_ratios(output):
    """One row for each of the example's four tables."""
    found = re.findall(r"^ +[1-8]00 +(\S+)", output, re.MULTILINE)
    return np.array(found, dtype=float).reshape(4, 8)


def test_quickstart(monkeypatch, capsys):
    output = run_example("quickstart.py", monkeypatch=monkeypatch, capsys=capsys)
    pairs = re.findall(r"least squares (\S+), basis voting (\S+)", output)
    least_squares, voting = np.array(pairs, dtype=float).T
    assert voting == pytest.approx([2.5, 2.5], abs=0.002)
    assert (least_squares > 2.7).all()


def test_counties_on_a_simulated_table(tmp_path, monkeypatch, capsys):
    names = runpy.run_path(str(ROOT / "docs" / "examples" / "counties.py"))["COVARIATES"]
    rng, n = np.random.default_rng(0), 900
    lon, lat = rng.uniform(-120, -70, n), rng.uniform(25, 49, n)
    pm25 = 9 + np.sin(np.outer(lon, rng.normal(size=30)) + np.outer(lat, rng.normal(size=30))).sum(
        1
    )
    deaths = rng.poisson(100 * 1.1**pm25 * rng.lognormal(sigma=0.05, size=n))
    table = np.column_stack([lon, lat, pm25, deaths, np.full(n, 1e5), 1 + rng.random((n, 12))])
    header = ",".join(["lon", "lat", "pm25", "deaths", "population", *names])
    np.savetxt(tmp_path / "table.csv", table, delimiter=",", header=header, comments="")
    output = run_example(
        "counties.py", tmp_path / "table.csv", monkeypatch=monkeypatch, capsys=capsys
    )
    assert rate_ratios(output) == pytest.approx(1.1, abs=0.015)


@pytest.mark.parametrize(
    "saved",
    [
        {"sep": ";", "decimal": ",", "encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "cp1252", "float_format": "{:,.3f}".format},
        {"index": True, "na_rep": "NA", "quoting": csv.QUOTE_NONNUMERIC},
        {"sep": " ", "index": True, "index_label": False, "na_rep": "NA"},
    ],
    ids=["excel in german", "excel as unicode", "excel with thousands", "write.csv", "write.table"],
)
def test_counties_reads_what_excel_and_r_save(saved, tmp_path):
    pd = pytest.importorskip("pandas")
    example = runpy.run_path(str(ROOT / "docs" / "examples" / "counties.py"))
    numbers = np.random.default_rng(0).uniform(1, 80, (5, 17)).round(3)
    table = pd.DataFrame(numbers, columns=example["COLUMNS"])
    table = table.assign(population=table.population * 1000, county="Doña Ana")
    table.loc[2, "age_65_up"] = np.nan
    table.to_csv(tmp_path / "table.csv", **{"index": False, **saved})
    read = example["read_counties"](tmp_path / "table.csv")
    kept = [name for name in example["COLUMNS"] if name != "density"]
    np.testing.assert_allclose(read[kept], table[kept])


def test_counties_on_the_real_table(real_data, monkeypatch, capsys):
    table = real_data / "us_counties.csv"
    output = run_example("counties.py", table, monkeypatch=monkeypatch, capsys=capsys)
    assert "3090 counties" in output
    assert rate_ratios(output) == pytest.approx(1.15, abs=0.3)
