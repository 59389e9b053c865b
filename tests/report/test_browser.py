"""The pages in Chromium, opened from disk. The `page` fixture watches for errors and requests."""

import re
import shutil

import pytest

from program import rewrite
from wellwatt.report.writing import report
from wellwatt.site.folder import open_site

# Labels of one chart that overlap, and labels that leave the page.
BADLY_PLACED = """() => [...document.querySelectorAll("figure, .dates")].flatMap((chart) => {
    const labels = [...chart.querySelectorAll("text")]
        .map((text) => [text.textContent, text.getBoundingClientRect()])
        .filter(([, box]) => box.width);
    const overlap = (a, b) =>
        a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
    return labels.filter(([, a], i) =>
        a.left < 0 || a.right > innerWidth || labels.slice(0, i).some(([, b]) => overlap(a, b))
    ).map(([text]) => text);
})"""


def open_page(page, folder, name="index.html"):
    page.goto((folder.reports / name).as_uri())


def wells_in(page, table="#wells"):
    return page.locator(f"{table} tbody tr:visible a").all_inner_texts()


def test_the_first_screen_says_what_is_wasted_and_what_to_do(page, sample):
    open_page(page, sample)
    assert re.search(
        r"wasted a year\s+[\d,]+–[\d,]+ kWh.*wasted a year\s+[\d,]+–[\d,]+ BYN",
        page.inner_text("#summary"),
        re.DOTALL,
    )
    free, due = page.locator(".actions tbody tr").all()[:2]
    assert re.search(r"W4.*Throttled valve.*Open the valve.*At once", free.inner_text(), re.DOTALL)
    assert re.search(r"W2.*Replace the pump.*Fit a new.*months", due.inner_text(), re.DOTALL)
    assert due.bounding_box()["y"] < 500


def test_sorting_is_by_number_and_the_heat_map_follows(page, sample):
    open_page(page, sample)
    flow = page.locator("#wells thead").get_by_role("button", name="Flow")
    flow.click()
    rising = wells_in(page)
    # As text, 127 and 112 m³/h would come before 53.
    assert (rising[0], rising[-2:]) == ("W6", ["W7", "W2"])
    flow.press("Enter")
    assert wells_in(page) == rising[::-1] == wells_in(page, "#heat-map")


def test_filtering(page, sample):
    open_page(page, sample)
    page.get_by_role("searchbox").fill("63-75")
    assert wells_in(page) == ["W1", "W8"] == wells_in(page, "#heat-map")
    page.get_by_role("searchbox").fill("")
    page.get_by_label("Only with a fault").check()
    assert wells_in(page) == ["W2", "W3", "W4", "W5", "W6"]


def test_links_lead_to_each_well_and_back(page, sample):
    open_page(page, sample)
    for well in wells_in(page):
        page.locator("#wells").get_by_role("link", name=well).click()
        assert page.inner_text("h1") == f"Well {well}"
        page.click("header a")
    for link in page.locator("section.screen-only a").all():
        assert (sample.reports / link.get_attribute("href")).is_file()


def test_awkward_names_stay_text_and_lead_to_their_own_pages(page, awkward, awkward_names):
    open_page(page, awkward)
    assert page.inner_text("h1") == "</title><script>alert(2)</script>"
    assert page.locator("img, marquee, u").count() == 0
    links = page.eval_on_selector_all("#wells a", "all => all.map(a => [a.textContent, a.href])")
    assert sorted(name for name, _ in links) == sorted(awkward_names)
    for name, address in links:
        page.goto(address)
        assert page.inner_text("h1").replace("\xa0", " ") == f"Well {name}"
        assert page.locator("img, marquee, u, script").count() == 0


@pytest.mark.parametrize("language", ["en", "ru"])
def test_nothing_overlaps_or_overflows_from_phone_to_desk(page, sample, tmp_path, language):
    shutil.copytree(sample.root, tmp_path / "site")
    rewrite(tmp_path / "site/site.toml", "[site]", f'[site]\nlanguage = "{language}"')
    folder = open_site(tmp_path / "site")
    report(folder)
    for name in ("index.html", "wells/W2.html", "wells/W7.html", "wells/W8.html"):
        open_page(page, folder, name)
        for width in (360, 800, 1280):
            page.set_viewport_size({"width": width, "height": 720})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (name, width)
            assert page.evaluate(BADLY_PLACED) == [], (name, width)


def test_a_page_prints_on_a4(page, sample):
    open_page(page, sample, "wells/W2.html")
    pdf = page.pdf(prefer_css_page_size=True)
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert 3 <= len(sheets) <= 8
    assert [float(side) * 25.4 / 72 for side in sheets[0]] == pytest.approx([210, 297], abs=1)
