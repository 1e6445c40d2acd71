"""The page, as a browser shows it."""

import re
import shutil
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pagjit
from benchmarks.questionnaire_models import questionnaire, scales_of
from pagjit.cli import main
from pagjit.search.results.hidden import HiddenModel
from tests.models import oracle_of, rows_from

NAMES = ["</script>", '<img src=x onerror="alert(1)">', "a&amp;b {{ 7 }}", "気温", "e\a", "'f'"]
EDGES = ["a --> c", "b --> c", "c --> d", "L --> d", "L --> e", "f --> e"]
QUIET_BROWSER = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def data():
    rows = rows_from(oracle_of(EDGES, ["L"]), 120, seed=1)[list("abcdef")]
    return rows.set_axis(NAMES, axis=1).assign(**{"<b>constant</b>": 1.0})


@pytest.fixture(scope="module")
def analysis(data):
    with pytest.warns(pagjit.DataWarning, match="constant"):
        return pagjit.analyze(data, resamples=20, n_jobs=1)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)


@pytest.fixture
def show(browser, tmp_path):
    """Opens an analysis. Whatever a test does there must raise no error and fetch nothing."""
    tab, path = browser.new_page(viewport={"width": 1300, "height": 900}), tmp_path / "report.html"
    complaints, requests = [], []
    for event in "console", "pageerror", "dialog":
        tab.on(event, lambda complaint: complaints.append(str(complaint)))
    tab.on("request", lambda request: requests.append(request.url))

    def open_page(analysis, **part):
        analysis.save(path, **part)
        tab.goto(path.as_uri())
        return tab

    yield open_page
    tab.close()
    assert (complaints, requests) == ([], [path.as_uri()])


def printed(name):
    return name.replace("\a", "\\x07")


def column(page, number):
    return page.locator(f"#edges tbody tr:visible td:nth-child({number})").all_text_contents()


def drawn(page):
    return page.locator(".edge:not(.gone)").count()


def test_names_and_warnings_are_shown_as_text(show, analysis):
    page = show(replace(analysis, source="</title>.csv", command="pagjit report '</pre>'"))
    assert page.title() == "Causal analysis of </title>.csv"
    assert page.text_content("#command") == "pagjit report '</pre>'"
    assert page.locator(".node title").all_text_contents() == [*map(printed, analysis.graph.names)]
    assert "</script>" in page.locator(".node text").all_text_contents()
    assert page.locator("#warnings .notice").all_text_contents() == list(analysis.warnings)
    page.locator(".node", has_text="onerror").click()
    assert page.inner_text("#details h3") == NAMES[1]
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)


def test_a_click_on_each_edge_gives_its_meaning_and_evidence(show, analysis):
    page, midpoint = (
        show(analysis),
        """line => {
        const point = line.getPointAtLength(line.getTotalLength() / 2);
        const { x, y } = point.matrixTransform(line.getScreenCTM());
        return [x, y];
    }""",
    )
    assert drawn(page) == len(analysis.edges()) >= 4
    for edge in analysis.edges().itertuples():
        title = printed(f"{edge.left} {edge.edge} {edge.right}:")
        page.mouse.click(*page.locator(".edge", has_text=title).locator(".line").evaluate(midpoint))
        assert page.text_content("#details .meaning") == printed(edge.meaning)
        evidence = page.locator("#details .evidence").all_text_contents()
        assert evidence == printed(analysis.explain(edge.left, edge.right)).splitlines()[1:]
        assert page.text_content("#details dd") == f"{edge.confidence:.0%}"
    page.keyboard.press("Escape")
    assert page.inner_text("#details") == ""


def test_the_slider_the_search_box_and_the_table(show, analysis):
    page, edges = show(analysis), analysis.edges()
    least = round(100 * edges.confidence.min())
    for threshold in least, least + 1, 0:
        page.fill("#confidence", str(threshold))
        kept = (edges.confidence > (threshold - 0.5) / 100).sum()
        assert drawn(page) == len(column(page, 1)) == kept
        assert (kept < len(edges)) == (threshold > least)

    page.fill("#confidence", str(least + 1))
    page.select_option("#share", "adjacent")
    kept = (edges.adjacent > (least + 0.5) / 100).sum()
    assert drawn(page) == len(column(page, 1)) == kept > (edges.confidence > least / 100).sum()
    page.fill("#confidence", "0")

    page.get_by_role("button", name="Strength").click()
    sizes = [abs(float(cell)) for cell in column(page, 4)]
    assert sizes == pytest.approx(sorted(edges.strength.abs(), reverse=True), abs=0.005)
    page.get_by_role("button", name="Strength").click()
    assert [abs(float(cell)) for cell in column(page, 4)] == sizes[::-1]

    page.fill("#search", "/SCRIPT")
    assert page.locator(".node.chosen text").all_text_contents() == ["</script>"]
    touching = edges[(edges.left == NAMES[0]) | (edges.right == NAMES[0])]
    assert sorted(column(page, 7)) == sorted(touching.meaning)
    page.locator("#edges tbody tr:visible").first.click()
    assert page.text_content("#details .meaning") == column(page, 7)[0]


def test_around_cuts_the_page(show, analysis, tmp_path):
    page, part = show(analysis, around=NAMES[0]), analysis.graph.neighbourhood(NAMES[0])
    assert page.locator(".node title").all_text_contents() == [*map(printed, part.names)]
    assert 0 < drawn(page) == len(column(page, 1)) == len(part.edges()) < len(analysis.edges())
    assert f"{len(part.names)} of 7 variables" in page.inner_text("#excerpt")
    assert set(column(page, 7)) < {*map(printed, analysis.edges().meaning)}
    with pytest.raises(pagjit.InputError, match="holds the whole"):
        analysis.save(tmp_path / "part.csv", around=NAMES[0])


def test_the_command_cuts_the_page_too(tmp_path):
    table, page = tmp_path / "table.csv", tmp_path / "page.html"
    pagjit.simulate(8, 2, 0, 300).data.to_csv(table, index=False)
    flags = "--resamples 2 --jobs 1 --around X1,X2 --steps 0 --out"
    assert main(["report", str(table), *flags.split(), str(page)]) == 0
    assert re.findall('class="node" data-name="(.*?)"', page.read_text("utf-8")) == ["X1", "X2"]


def test_pan_and_zoom(show, analysis):
    page = show(analysis)
    node = page.locator(".node rect").first
    start = node.bounding_box()
    page.mouse.move(start["x"] + 9, start["y"] + 9)
    page.mouse.down()
    page.mouse.move(start["x"] + 69, start["y"] + 39, steps=3)
    page.mouse.up()
    moved = node.bounding_box()
    assert (moved["x"] - start["x"], moved["y"] - start["y"]) == pytest.approx((60, 30), abs=1)
    assert page.inner_text("#details") == ""  # a drag is no click
    page.click("#zoom-in")
    assert node.bounding_box()["width"] == pytest.approx(1.4 * start["width"], rel=0.01)
    page.dispatch_event("#canvas", "wheel", {"deltaY": 500})
    assert node.bounding_box()["width"] < start["width"]
    page.click("#zoom-fit")
    assert node.bounding_box() == pytest.approx(start)


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_the_settings_on_the_page_repeat_the_analysis(show, data):
    knowledge = pagjit.Knowledge([NAMES[:2], NAMES[2:]], forbidden=[(NAMES[3], NAMES[4])])
    first = pagjit.analyze(data, "lv_dumb", 5, seed=3, n_jobs=1, knowledge=knowledge, penalty=1.5)
    again = eval(show(first).text_content("#recipe"), {"pagjit": pagjit, "data": data})
    assert again.settings == first.settings
    assert again.edges().equals(first.edges())


def test_a_graph_without_edges(show):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=list("abc"))
    page = show(pagjit.analyze(noise, resamples=2, n_jobs=1))
    page.fill("#confidence", "50")
    assert "found none" in page.inner_text("#edges")
    assert (page.locator(".node").count(), page.locator("#hidden").count()) == (3, 0)


def test_hidden_causes_are_listed(show, analysis):
    names, hidden = analysis.graph.names, len(analysis.graph.names)
    arrows = np.array([[hidden, 0], [hidden, 3], [5, hidden]])
    model = HiddenModel(names, ("H1",), arrows, np.array([12.34]))
    result = replace(analysis.result, _evidence=replace(analysis.result._evidence, model=model))
    cells = show(replace(analysis, result=result)).locator("#hidden td").all_text_contents()
    assert cells == ["H1", "</script>, 気温", "'f'", "12.3", "n/a"]


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
def test_factors_open_beside_their_items_and_switch_to_the_pag(show):
    frame = questionnaire(11, 600).data.rename(columns={"A1": NAMES[0]})
    analysis = pagjit.analyze(frame, "lv_boss", 3, n_jobs=1, indicators="all")
    page, scales = show(analysis), scales_of(analysis.result)
    assert page.locator(".latent text").all_text_contents() == list(scales)
    centres = {
        node.get_attribute("data-name"): np.array(
            node.get_attribute("transform")[10:-1].split(), float
        )
        for node in page.locator(".node").all()
    }
    for factor, items in scales.items():
        for item in items:
            assert min(scales, key=lambda h: np.hypot(*centres[h] - centres[item])) == factor
    listed = page.locator("#factors td.name").all_text_contents()
    assert [h for item in listed for h in scales if item in scales[h]] == [
        h for h, items in scales.items() for _ in items
    ]

    for title, edges in 2 * [("PAG", analysis.edges()), ("Factors", analysis.model.edges())]:
        page.get_by_role("button", name=title, exact=True).click()
        assert drawn(page) == len(edges) == int(page.inner_text("nav b").split()[0])
        assert sorted(column(page, 7)) == sorted(edges.meaning)
        page.get_by_role("button", name="Strength").click()
        page.locator("#edges tbody tr").first.click()
        assert page.text_content("#details .meaning") == column(page, 7)[0]


def test_the_worst_violations_are_listed(show, data):
    with pytest.warns(pagjit.DataWarning):
        sparse = pagjit.analyze(data, "lv_dumb", 2, n_jobs=1, penalty=500)
    page, worst = show(sparse), sparse.fit.violations.iloc[0]
    assert "Misfit found" in page.inner_text("nav")
    cells = page.locator("#fit td").all_text_contents()
    size = f"{abs(worst['size']):.2f}"
    assert cells[:4] == [printed(worst["left"]), printed(worst["right"]), "nothing", size]


def test_the_page_needs_no_graphviz(analysis, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    analysis.save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count('<g class="node"') == 7


def test_any_character_leaves_the_page_valid(data, tmp_path):
    names = ["a\ufffe", "b\uffff", "c\x85", "d\0", "e\x0b", "]]>&#1;"]
    analysis = pagjit.analyze(data.iloc[:, :6].set_axis(names, axis=1), resamples=2, n_jobs=1)
    analysis.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    titles = [ET.fromstring(title).text for title in re.findall("<title>.*?</title>", page)]
    assert {r"a\ufffe", r"b\uffff", r"d\x00", r"e\x0b", "]]>&#1;"} <= set(titles)
