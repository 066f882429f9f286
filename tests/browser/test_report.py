"""The HTML report."""

import subprocess
import sys

import pytest

import hcrlib as hcr


def test_report(visit, tmp_path):
    names = ["<b>x</b>", "$5 part_a"]
    test = hcr.simulate(hcr.Design.type2(n=20, r=12), dict.fromkeys(names, 1.0), rng=0)
    hcr.fit(test).summary().save_report(tmp_path / "report.html")
    page = visit("report", root=tmp_path, width=360)
    assert page.locator("svg[aria-label]").count() == 5
    for part in page.locator("svg, table").all():
        assert all(name in part.text_content() for name in names)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_both_bounds_show_on_a_phone(visit, tmp_path):
    rates = {"seal of the main pump": 2e-5, "bearing": 1e-6}
    test = hcr.simulate(hcr.Design.type1(n=200, t=5000), rates, rng=0)
    hcr.fit(test).summary(at=500).save_report(tmp_path / "report.html")
    assert_fits_a_phone(visit("report", root=tmp_path, width=390), least_tables=6)


def test_the_table_of_many_causes_fits_a_phone(visit, tmp_path):
    rates = {f"mode {letter}": 1e-4 for letter in "abcdefgh"}
    test = hcr.simulate(hcr.Design.type1(n=100, t=1000), rates, rng=0)
    hcr.fit(test).summary(at=500).save_report(tmp_path / "report.html")
    page = visit("report", root=tmp_path, width=390)
    assert page.locator("main tbody tr").count() == 5
    assert_fits_a_phone(page, least_tables=7)


@pytest.mark.parametrize("command", ["forecast --horizon 300", "compare --by supplier"])
def test_the_other_reports_fit_a_phone(visit, tmp_path, command):
    rates = {"seal of the main pump": 4e-4, "bearing": 2e-4}
    units = hcr.simulate(hcr.Design.type1(n=60, t=1000), rates, rng=0).to_frame()
    units.fillna("running").assign(supplier=["A", "B"] * 30).to_csv(tmp_path / "f.csv", index=False)
    arguments = [*command.split(), "f.csv", "--report", "report.html"]
    subprocess.run([sys.executable, "-m", "hcrlib", *arguments], cwd=tmp_path, check=True)
    assert_fits_a_phone(visit("report", root=tmp_path, width=390), least_tables=1)


def assert_fits_a_phone(page, least_tables):
    for fold in page.locator("summary").all():
        fold.click()
    edges = [table.bounding_box() for table in page.locator("table").all()]
    assert len(edges) >= least_tables
    assert [box for box in edges if box["x"] + box["width"] > 390] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_answer_and_a_picture_come_first_and_the_rest_is_folded(visit, tmp_path):
    hcr.fit(hcr.datasets.mice()).summary().save_report(tmp_path / "report.html")
    page = visit("report", root=tmp_path)
    conclusions = page.get_by_role("heading", name="Conclusions")
    picture, folds = page.locator("svg[aria-label]:visible"), page.locator("summary")
    assert "Probability plot" in picture.get_attribute("aria-label")
    tops = [part.bounding_box()["y"] for part in (conclusions, picture, folds.first)]
    assert tops == sorted(tops)
    assert page.locator("h1 + p").inner_text() == "The data are 20 units, with 16 failures."

    shown = "parts => parts.map(part => part.checkVisibility())"
    rest = page.locator("details :is(table, figure)")
    assert set(rest.evaluate_all(shown)) == {False}
    page.emulate_media(media="print")
    assert set(rest.evaluate_all(shown)) == {True}
