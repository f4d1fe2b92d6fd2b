"""Widgets, charts, scripts, and the notebooks of Colab, Databricks and Quarto."""

import json
from pathlib import Path

import pytest

from report.assignment.loading import load_assignments
from report.assignment.notebooks.charts import find_chart
from tests.notebooks.making import built, encoded, notebook, picture, warnings
from tests.support import answers, case, command, write


def shared(name, file=None, *flags):
    case(f"sources/{name}")
    return built(file or f"{name}.ipynb", *flags)


@pytest.mark.slow
def test_a_long_displayed_text_is_printed():
    shared("long-markdown").has("The reserve is 777. It rises with the age")


@pytest.mark.slow
def test_what_is_printed_inside_a_widget_is_in_the_report():
    assert shared("output-widget").pdf.count("annuity8.1109") == 2  # code and output


@pytest.mark.slow
def test_interact_prints_its_setting_and_its_output():
    report = shared("output-widget", "interact.ipynb")
    report.has(f"rate: 0.04 {(1 - 1.04**-10) / 0.04}")
    assert not warnings(report)


def test_a_saved_widget_has_its_text_and_its_picture():
    report = shared("saved-widget", None, "--saved")
    report.has("annuity 8.1109")
    assert len(report.pictures) == 1 and not warnings(report)


def test_a_saved_chart_names_its_library_and_the_line_that_gives_a_picture():
    plotly, altair = warnings(shared("charts", None, "--saved"))
    assert "Plotly" in plotly and "kaleido" in plotly and 'default = "png"' in plotly
    assert "Altair" in altair and 'alt.renderers.enable("png")' in altair


def show_charts():
    stored = json.loads(Path(case("sources/charts"), "charts.ipynb").read_text())
    forms = [cell["outputs"][0]["data"] for cell in stored["cells"][1:]]
    return built(notebook(*(f"display({each!r}, raw=True)" for each in forms)))


@pytest.mark.slow
def test_a_chart_is_exported_offline_by_its_library():
    png = f"__import__('base64').b64decode({encoded(picture(size=(900, 300)))!r})"
    write(
        {
            "plotly/__init__.py": "",
            "plotly/io.py": "class defaults: mathjax = 'remote'\n"
            "def to_image(chart, kind, **options):\n"
            "    assert defaults.mathjax.startswith('file:')\n"
            f"    assert chart['data'][0]['y'] == [12, 19, 15]\n    return {png}",
            "vl_convert.py": "def vegalite_to_png(chart, scale, allowed_base_urls):\n"
            f"    assert chart['mark'] == 'line' and not allowed_base_urls\n"
            f"    return {png}",
        }
    )
    report = show_charts()
    assert len(report.pictures) == 2 and not warnings(report)


@pytest.mark.slow
def test_a_chart_without_its_exporter_gets_the_command_that_installs_that():
    plotly, altair = warnings(show_charts())
    assert "install" in plotly and plotly.endswith("kaleido.")
    assert altair.endswith("install vl-convert-python.")


def test_databricks_titles_and_printed_lines_are_kept():
    report = shared("databricks", None, "--saved")
    report.has("Question 1: how many claims?", "Question 2: by age")
    assert report.find("| 60|").baseline < report.find("|age|").baseline
    assert len(warnings(report)) == 1


def test_colab_s_headings_need_no_space():
    report = shared("colab-headings")
    report.lacks("#")
    assert "<h1" in report.markup and "<h2" in report.markup
    stored = json.loads(Path("colab-headings.ipynb").read_text())
    del stored["metadata"]["colab"]
    write({"plain.ipynb": json.dumps(stored)})
    built("plain.ipynb").has("##Question 1")


def test_a_diagram_s_source_is_printed_with_a_warning():
    report = shared("mermaid")
    report.has("Healthy --> Sick")
    assert "cell 2, line 1: this block in mermaid is listed" in warnings(report)[0]


@pytest.mark.slow
def test_quarto_s_options_at_the_top_are_followed():
    report = shared("quarto-options", "top-level-echo.qmd")
    assert "Top5" in report.pdf and "hidden_code" not in report.pdf
    report = built("not-enabled.qmd")
    report.lacks("hidden_code", "RANIT")
    assert "its code is not run" in warnings(report)[0]


@pytest.mark.slow
@pytest.mark.printing
def test_quarto_s_inline_markdown_and_subcaptions_are_printed():
    report = shared("quarto-options", "inline-and-subcaptions.qmd")
    report.has("Inline: A bold B 2.5 C a*b*.", "(a)", "(b)", "Figure 1. Both")
    report.refers("See Figure 1 and Figure 1 (b).", "See Figure 1 and Figure 1b.")
    report.lacks("hidden_code", "HIDDEN_NOTE", "ONLY_PPTX", "ZeroDivision")
    assert "<strong>bold</strong>" in report.markup and not warnings(report)


@pytest.mark.slow
@pytest.mark.printing
def test_quarto_s_subtables_and_listings_are_numbered():
    report = shared("quarto-options", "subtables.qmd")
    report.has("(a) First", "(b) Second", "Listing 1. A listing", "and Listing 1.")
    report.refers("See Table 1 (b)", "See Table 1b")
    assert not warnings(report)


SCRIPT = """# %% [markdown]
# # Homework
# The reserve is $V^2$.

# %% Question 1
# rm kept.txt
reserve = 3 * 259
print(reserve)

# %% tags=["remove-input"]
print("sho" + "wn")
"""


@pytest.mark.slow
def test_a_script_with_cells_is_a_notebook_and_its_comments_are_not_run():
    write({"hw.py": SCRIPT, "kept.txt": "", "reference.toml": "[hw]\nreserve = 777"})
    report = built("hw.py")
    report.has("The reserve is V2.", "Question 1 # rm kept.txt", "777 shown")
    assert Path("kept.txt").exists()
    command("submit", "hw.py")
    write({"hw.py": f"{SCRIPT}\n# %%\n\nx = 1\n1 / 0\n"})
    assert "hw.py, line 16:\n    1 / 0" in command("build", "hw.py", status=2).stderr


@pytest.mark.slow
def test_a_script_without_cells_is_one_listing_and_runs_as_python_runs_it():
    code = "import sys\nwords = len(sys.argv)\nprint(__file__[-5:])\nsys.exit(0)\n"
    write({"hw.py": code})
    report = built("hw.py")
    assert f"{''.join(code.split())}hw.py" in report.pdf
    assert "SystemExit" not in report.pdf and answers("hw.py") == {"words": 1}
    write({"hw.py": code.replace("exit(0)", "exit(3)")})
    command("build", "hw.py", status=2)


def test_a_script_does_not_take_the_reference_values_of_another():
    write({"a.py": "", "b.py": "", "reference.toml": "[a]\nx = 1"})
    assert "has no table [b]" in command("check", "b.py", status=1).output


def test_a_script_s_marks_are_read_as_people_type_them():
    lines = [
        "# %% Q1 with i = 0.05, active=1",
        "for k in 1, 2:\n    #%% inner\n    k",
        "#%%Question 2 [markdown]\n# Words\nx = 5",
    ]
    write({"hw.py": "\n".join(lines)})
    cells = load_assignments(["hw.py"])[0].notebook.cells
    assert [(c.kind, c.options.title, c.source, c.first_line) for c in cells] == [
        ("code", "Q1 with i = 0.05, active=1", lines[1], 2),
        ("markdown", "Question 2", "Words", 6),
        ("code", "", "x = 5", 7),
    ]


@pytest.mark.slow
def test_the_controls_of_a_widget_print_their_values():
    cell = """import datetime, ipywidgets as w
w.Accordion([
    w.VBox([w.Label("Pre" + "mium"), w.IntProgress(7)]),
    w.DatePicker(value=datetime.date(2026, 1, 31)),
    w.SelectMultiple(options="xyz", value=("x", "z")),
], titles=["A", "B", "C"])"""
    built(notebook(cell)).has("A: Premium B: 2026-01-31 C: x, z")


@pytest.mark.slow
def test_an_error_inside_a_widget_stops_the_command():
    cell = "import ipywidgets as w\n@w.interact(n=3)\ndef f(n): return nothing"
    said = command("build", notebook(cell), status=2).stderr
    assert "cell 1, line 3" in said and "NameError" in said


@pytest.mark.slow
def test_plots_that_a_backend_hides_are_reported():
    cell = "from matplotlib.pyplot import *\nswitch_backend('Agg')\nplot(1)\nshow()"
    assert "line 2: with this backend" in warnings(built(notebook(cell)))[0]


def test_a_chart_is_read_from_plotly_s_script():
    page = '<script>Plotly.newPlot(  "id",  [{"y": [1]}],  {"title": 2}, {})</script>'
    chart = find_chart({"text/html": page})
    assert chart == ("Plotly", {"data": [{"y": [1]}], "layout": {"title": 2}})
