"""A document with every kind of block. Its numbers are synthetic."""

import hashlib
import shutil
import subprocess

import numpy as np
import pytest

from smokefit.models import builtin_names, load_model
from smokefit.report import document as d
from smokefit.report import numbers, style

DEVANAGARI = "भारत"
AWKWARD = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(2)>',
    "$5 and $x^2$ 50% R&D ~",
    "#panic() @ref <label> *bold* `raw` // no",
    "_under_score_",
    r"\input{absent} \\ {{ 7*7 }} }{",
    "[1] 'single' \"double\" a--b !`",
    "Côte d’Ivoire, São Tomé, Türkiye",
    "=SUM(A1:A9)",
]
CHECKSUM = hashlib.sha256(b"").hexdigest()


def plot(stem, text="Synthetic"):
    years = np.linspace(2000, 2030, 61)
    with style.new_figure() as figure:
        left, right = figure.subplots(1, 2)
        for i in range(4):
            name = style.label(f"{text} {i}")
            left.plot(years, 30 * np.exp((2000 - years) / (20 + 9 * i)), label=name)
        left.set(xlabel="Year", ylabel="Prevalence (%)")
        left.legend()
        draws = np.random.default_rng(1).normal(size=(2, 3000))
        right.scatter(0.8 + 0.05 * draws[0], np.exp(2 * draws[1] - 6), s=2)
        right.set(xlabel="Order θ", ylabel="τ (years)", yscale="log")
    return style.save_figure(figure, stem)


def wide_table(rows):
    columns = ["Region", "Verdict", "θ (95% interval)", "χ²", "R²", "ΔAICc", "Points"]
    columns += ["Prevalence in 2030 (%)", "Identifiability", "SHA-256"]
    return d.Table(
        "wide",
        "Ten columns of synthetic numbers, with θ ≤ 1 and τ for 2000–2030.",
        columns,
        [
            [
                d.Link(f"Region {i}", f"region {i}/report.html"),
                "undetermined",
                d.Number(numbers.with_interval(x, x - 0.1, x + 0.1), x),
                *(d.Number(numbers.significant(y), y) for y in [1e3 * x, x, -1e-6 * x, 5]),
                d.Number(numbers.percent(30 * x), 30 * x),
                "weakly identified by these data",
                CHECKSUM,
            ]
            for i, x in enumerate(np.random.default_rng(2).uniform(0.3, 0.9, rows))
        ],
        sortable=True,
        note="A note below the table.",
    )


def sample(figure, rows=60):
    blocks = [
        d.Answer("These data cannot tell the orders apart.", ["θ is 0.80 (0.61 to 1.00)."]),
        d.Warnings(["The numbers in this document are synthetic."]),
        d.Heading("Text"),
        d.Paragraph(f"A checksum in a sentence: {CHECKSUM * 3}.", lead="Lead-in."),
        d.Bullets([*AWKWARD, DEVANAGARI]),
        d.Heading("Tables and figures"),
        d.Table("sums", "Checksums.", ["File", "SHA-256"], [["india.csv", CHECKSUM]]),
        d.Figure(figure, "Synthetic curves and draws.", "Four falling curves and a cloud."),
        wide_table(rows),
        d.Heading("Equations"),
    ]
    for i, name in enumerate(builtin_names()):
        derivative = d.Derivative(family="C") if i % 2 else None
        blocks += [d.Heading(name, 2), d.Equations(load_model(name), derivative)]
    blocks += [d.Heading("References"), d.References(["A first entry.", "A second entry."])]
    return d.Document("A sample report", "Every kind of block", blocks)


def everywhere(text, figure):
    """Blocks that hold `text` in 14 visible places."""
    return [
        d.Heading(text, 2),
        d.Paragraph(text, lead=text),
        d.Answer(text, [text]),
        d.Warnings([text], title=text),
        d.Bullets([text]),
        d.References([text]),
        d.Table("awkward", text, [text], [[d.Link(text, text)]], sortable=True, note=text),
        d.Figure(figure, text, text),
    ]


def blank_figure(stem):
    with style.new_figure(style.DOUBLE_COLUMN, 0.5) as figure:
        figure.subplots().set_axis_off()
    return style.save_figure(figure, stem)


def pdf_text(path, *options):
    if shutil.which("pdftotext") is None:
        pytest.skip("there is no pdftotext on PATH")
    command = ["pdftotext", *options, str(path), "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
