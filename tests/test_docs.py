"""The README, the docs and the notebooks run as written."""

import inspect
import re
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

import pagjit
from pagjit.search.catalogue import SEARCHES, options_of
from tests.models import ROOT, public_data
from tests.release.examples import examples, pages, run

EXAMPLES = examples(ROOT)
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.filterwarnings("ignore::pagjit.DataWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(name, EXAMPLES[name])


@pytest.mark.parametrize("page", pages(ROOT), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_api_page_has_every_public_name_and_option():
    text = (ROOT / "docs" / "api.md").read_text()
    options = {name for search in SEARCHES.values() for name in options_of(search)}
    assert [name for name in {*pagjit.__all__, *options} if f"`{name}" not in text] == []
    assert all(inspect.getdoc(getattr(pagjit, name)) for name in pagjit.__all__)


def test_the_api_page_gives_each_option_to_the_searches_that_have_it():
    table = (ROOT / "docs" / "api.md").read_text().split("### Options")[1].split("###")[0]
    rows = re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.MULTILINE)
    groups = {
        "All": set(SEARCHES),
        "Those that test": {"fcit", "fci", "gfci", "boss_fci", "grasp_fci"},
        "Those with BOSS or GRaSP": set(SEARCHES) - {"fci", "gfci", "fges", "sp"},
    }
    assert rows
    for options, whose in rows:
        named = set(re.findall(r"`(\w+)`", whose))
        group = groups.get(re.split(r",? but ", whose)[0])
        for option in re.findall(r"`(\w+)[=`]", options):
            having = {name for name, search in SEARCHES.items() if option in options_of(search)}
            assert having == (group - named if group else named), option


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks(path, tmp_path):
    if "algerian" in path.name:
        shutil.copy(public_data("algerian-forest-fires.txt"), tmp_path)
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert any("image/svg+xml" in each or "image/png" in each for each in shown)
