import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import wsc
from tests.analysis.stores import make_store
from wsc import analysis

NAMES = ["<b>a_b & 50%</b>", "$x^$", "=1+1", "[a|b\\ *c* #1 {~}"]
AWKWARD = {setting: {name: [101 + k * j, 103] for j, name in enumerate(NAMES)} for k, setting in enumerate(NAMES)}


def figures():
    return {path.stem for path in Path("out/figures").glob("*.png") if path.with_suffix(".pdf").is_file()}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    costs = AWKWARD | {"_late": {name: [None, 120] for name in NAMES}}
    swept = {setting: {"$p^$": setting} for setting in costs}
    return wsc.report(
        make_store(costs, tmp_path_factory.mktemp("awkward"), swept=swept, solvers=dict.fromkeys(costs, "$s^$"))
    ).path.parent


def test_names_stay_text_in_html_markdown_and_csv(awkward):
    page = (awkward / "report.html").read_text(encoding="utf-8")
    rendered = MarkdownIt().enable("table").render((awkward / "tables/by_instance.md").read_text(encoding="utf-8"))
    for text in (page, rendered):
        assert set(NAMES) <= {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", text)}
        assert not re.search("<[bi]>", text)
    assert not re.search(r"(src|href)=\"(?!data:|#)|https?://", page)
    for path in (awkward / "runs.csv", *(awkward / "tables").glob("*.csv")):
        cells = {cell for row in csv.reader(path.read_text(encoding="utf-8").splitlines()) for cell in row}
        assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_names_stay_text_in_latex_and_figures(awkward):
    tables = "".join(path.read_text(encoding="utf-8") for path in (awkward / "tables").glob("*.tex"))
    assert r"\textbf" in tables
    preamble = r"\documentclass{article}\usepackage{booktabs}\usepackage[landscape,margin=1cm]{geometry}"
    Path("paper.tex").write_text(rf"{preamble}\begin{{document}}{tables}\end{{document}}", encoding="utf-8")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True, stdin=subprocess.DEVNULL
    )
    for pdf, names in (
        ("paper.pdf", ["b & 50%</b>", "=1+1", "*c* #1"]),
        (awkward / "figures/gaps.pdf", [*NAMES, "_late"]),
    ):
        text = subprocess.run(["pdftotext", pdf, "-"], check=True, capture_output=True, text=True).stdout
        assert [name for name in names if name not in text] == []


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.parametrize("width", [1280, 375])
def test_in_a_browser_tables_sort_and_nothing_overflows(awkward, width):
    probe = """<iframe style="width: %dpx"></iframe><script>
    const frame = document.querySelector("iframe");
    frame.onload = () => {
      const page = frame.contentDocument, heading = page.querySelectorAll("#ranking th")[1];
      const gaps = () => [...page.querySelectorAll("#ranking td:nth-child(2)")].map(cell => +cell.textContent);
      const orders = [0, 1].map(() => (heading.click(), gaps()));
      const overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
      document.body.textContent = JSON.stringify({orders, overflow, images: [...page.images].map(i => i.naturalWidth)});
    };
    frame.srcdoc = %s;</script>"""
    page = json.dumps((awkward / "report.html").read_text(encoding="utf-8")).replace("</", "<\\/")
    Path("probe.html").write_text(probe % (width, page), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync"
    flags += " --user-data-dir=profile --virtual-time-budget=5000 --dump-dom" + " --no-sandbox" * (
        os.name == "posix" and os.geteuid() == 0
    )
    done = subprocess.run(
        ["chromium", *flags.split(), Path("probe.html").absolute().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    seen = json.loads(re.search("<body>(.*)</body>", done.stdout)[1])
    assert seen["orders"][0] == sorted(seen["orders"][0]) == seen["orders"][1][::-1]
    assert seen["overflow"] == 0
    assert min(seen["images"]) > 0


def test_only_the_figures_that_the_data_supports():
    grid = {f"s{a}{b}": {"a": a, "b": b} for a in (1, 10, 100) for b in "xy"}
    costs = {setting: {"i1": [100 + k, 101], "i2": [100, 104]} for k, setting in enumerate(grid)}
    wsc.report(make_store(costs, swept=grid, solvers=dict.fromkeys(grid, "sa")))
    assert figures() == {
        *("gaps", "cost_against_optimum", "gap_against_time", "time_against_size", "convergence", "time_to_target"),
        *("performance_profile", "parameter_1_a", "parameter_2_b", "heat_map_1_a_b"),
    }
    wsc.report(make_store({"s1x": {"i1": [100]}}))
    assert figures() == {"gaps", "convergence"}


def test_a_solver_keeps_its_colour():
    runs = wsc.load_runs(make_store({name: {"i1": [101], "i2": [102]} for name in ("mine", "sa", "greedy")}))
    colours = []
    for plot, shown in (
        (analysis.plot_gaps, runs),
        (analysis.plot_time_against_size, runs[runs["solver"] != "greedy"]),
    ):
        legend = plot(shown).get_legend()
        colours.append(
            {text.get_text(): line.get_color() for text, line in zip(legend.texts, legend.legend_handles, strict=True)}
        )
    assert colours[1].items() <= colours[0].items()
    assert len(set(colours[0].values())) == 3


@pytest.mark.parametrize("costs", [[], [None, None]])
def test_a_folder_with_no_result(costs):
    made = wsc.report(make_store({"a": {"i": costs}}, planned=2))
    assert (made.finding[0], made.failed, made.missing) == ("No run has succeeded yet.", len(costs), 2 - len(costs))


def test_with_no_known_value_it_says_so_and_zero_costs_work():
    made = wsc.report(make_store({"a": {"i": [0, 0], "j": [7, 8]}, "b": {"i": [0, 1], "j": [9, 9]}}, best_known=None))
    assert "No optimum is known for i, j" in made.finding[-1]
    assert "| 7‡ |" in Path("out/tables/by_instance.md").read_text(encoding="utf-8")


def test_a_better_cover_is_announced_and_saved():
    made = wsc.report(make_store({"a": {"i": [101, 99]}}))
    assert "costs 99, better than the best known value" in made.finding[-1]
    assert json.loads(Path("out/improvements.json").read_text())[0]["seed"] == 1
