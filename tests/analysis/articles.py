"""Typesetting tables and figures in LaTeX's article class."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext"
)


def complaints_of_latex(body, options="", packages="booktabs"):
    """Write paper.pdf, and list what did not fit."""
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}"
    Path("paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
    return re.findall(r"^!.*|Overfull.*|Float too large.*", done.stdout, re.MULTILINE)


def text_of(pdf="paper.pdf"):
    return subprocess.run(["pdftotext", "-raw", pdf, "-"], check=True, capture_output=True, text=True).stdout
