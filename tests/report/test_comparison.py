import csv
import io
import json
import shutil
import subprocess
from dataclasses import replace

import pytest

from tests.checker.proofs import TINY, result_of
from vrppc_cli import catalogue
from vrppc_cli.campaign.rows import Settings, instance_row, read_rows
from vrppc_cli.campaign.task import Outcome
from vrppc_cli.options import Options, SolveOptions
from vrppc_cli.report.comparison import comparison_table
from vrppc_cli.report.records import records
from vrppc_cli.report.styles import render
from vrppc_cli.results import FlowBound, SetPartitioningBound

NAMES = ["=1+1", "a_b&c", "São João", "[x]|*y*", "*a", "-2", "007", r"\input{x}%#$^~", "東京\x1b\n"]
PAPER = Settings()


def row(name, flow=100.0, sp=200.0, status="optimal", settings=PAPER):
    [blank] = read_rows([name], None, settings, print)
    outcome = Outcome(
        flow=FlowBound(lower_bound=flow, status=status, seconds=1),
        sp=SetPartitioningBound(
            lower_bound=sp, status=status, seconds=2, routes="q2", iterations=1, columns=1
        ),
    )
    return replace(blank, outcome=outcome)


def shown(rows, style="plain", settings=PAPER):
    return render(style, comparison_table(rows, settings), records(rows, settings))


def marks(one):
    return [cell.mark for cell in comparison_table([one], PAPER).rows[0] if cell.mark]


def named():
    return [replace(row("Chu-H-01"), name=name) for name in NAMES]


def test_only_real_differences_are_marked():
    assert marks(row("G-H-09", flow=315.39, sp=1307.75)) == []  # the paper prints 315.31
    assert marks(row("CE-01", flow=479.2, sp=1105.39)) == ["*", "*"]
    assert marks(row("CE-01", status="time_limit")) == ["(t)", "(t)"]
    assert "(i) interrupted" in shown([row("CE-01", status="interrupted")])


@pytest.mark.parametrize(
    ("settings", "differs"),
    [
        (Settings(distances="exact"), ["sp"]),
        (Settings(distances="floor"), ["flow"]),
        (Settings(distances="round"), []),
        (Settings(bound=Options(routes="q")), ["flow"]),
        (Settings(bound=Options(cuts=True)), ["flow"]),
        (Settings(bound=Options(solver="cbc")), ["flow", "sp"]),
    ],
)
def test_differences_count_only_under_the_papers_settings(settings, differs):
    notes = comparison_table([row("CE-01", settings=settings)], settings).notes
    assert [note.split()[2] for note in notes if note.startswith("*")] == differs


def test_stronger_bound_stands_beside_the_papers():
    settings = Settings(bound=Options(routes="ng"))
    text = shown([row("CE-01", sp=1112.17, settings=settings)], settings=settings)
    assert text.splitlines()[2].split()[5:] == ["1112.1", "2.00", "0.7", "1105.4", "1.3", "rebuilt"]
    assert "sp (ng): mean gap 0.65% (paper 1.25%)" in text


def test_means_leave_out_rows_without_a_value():
    rows = [row("Chu-H-02", sp=586.0), row("Chu-H-02", sp=293.0)]
    text = shown([*rows, *read_rows(["B-H-01"], None, PAPER, print)])
    assert "sp (q2): mean gap 25.00%, mean time 2.00 s, median time 2.00 s, 2 instances." in text


def test_edited_benchmark_has_nothing_of_the_paper():
    instance = catalogue.load("CE-01")
    edited = instance_row(replace(instance, prices=instance.prices + 1), PAPER)
    assert (edited.mlp, edited.paper_lpl("sp"), edited.flow_distances) == (None, None, "exact")


def test_names_stay_text():
    rows = named()
    assert [r["instance"] for r in json.loads(shown(rows, "json"))] == NAMES
    sheet = [r["instance"] for r in csv.DictReader(io.StringIO(shown(rows, "csv")))]
    assert sheet == ["'=1+1", *NAMES[1:5], "'-2", *NAMES[6:8], r"東京\x1b\n"]
    plain = shown(rows).splitlines()[2:]
    assert all(map(str.startswith, plain, [*NAMES[:-1], r"東京\x1b\n"]))
    assert r"| \[x\]\|\*y\* " in shown(rows, "md")
    assert r"S\~{a}o Jo\~{a}o &" in shown(rows, "latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("file", ["table.tex", "paper.tex"])
def test_latex_compiles_alone_and_inside_a_document(tmp_path, file):
    settings = Settings(bound=Options(cuts=True), solve=SolveOptions())
    letters = "".join(map(chr, range(0x180)))
    failed = replace(row("CE-01"), outcome=Outcome(error=letters))
    (tmp_path / "table.tex").write_text(shown([*named() * 9, failed], "latex", settings), "ascii")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}"
        r"\begin{document}\input{table}\typeout{went on}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", file]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert ("went on" in run.stdout) == (file == "paper.tex")


@pytest.mark.parametrize("status", ["optimal", "time_limit"])
def test_a_bound_is_truncated_and_a_note_explains_that_beside_an_optimum(status):
    settings = Settings(bound=None, solve=SolveOptions())
    plan = replace(
        result_of(TINY, {2: (1, 2)}), status=status, cost=1119.4696, lower_bound=1119.4694
    )
    (one,) = read_rows(["CE-01"], None, settings, print)
    table = comparison_table([replace(one, outcome=Outcome(solve=plan))], settings)
    assert [cell.text for cell in table.rows[0][2:4]] == ["1119.47", "1119.46"]
    assert any("last digits may differ" in note for note in table.notes) == (status == "optimal")


def test_a_bound_with_cuts_gets_no_allowance_for_the_papers_solver():
    settings = Settings(bound=Options(formulation="sp", cuts=True))
    (one,) = read_rows(["CE-01"], None, settings, print)
    effort = {"seconds": 0, "routes": "q2", "iterations": 1, "columns": 1}
    sp = SetPartitioningBound(lower_bound=999.99995, status="optimal", **effort)
    (cells,) = comparison_table([replace(one, outcome=Outcome(sp=sp))], settings).rows
    assert cells[2].text == "999.9"
