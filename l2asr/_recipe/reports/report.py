"""exp/report.html: one page that needs no other file and no network."""

import base64
import hashlib
from collections.abc import Iterator
from pathlib import Path

from l2asr._formats.text_table import Table
from l2asr._recipe.reports.extra_tables import extra_tables
from l2asr._recipe.reports.markup import Content, Markup, as_html, folded, join, note, tag
from l2asr._recipe.reports.phoneme_sections import confusions_section, sets_section, tree_section
from l2asr._recipe.reports.results import Results
from l2asr._recipe.reports.study_section import studies_section
from l2asr._recipe.reports.tables import changed_settings, cost_table
from l2asr._recipe.reports.utterance_section import utterances_section
from l2asr._recipe.reports.verdict import verdicts
from l2asr._recipe.reports.wer_sections import proficiency_section, speakers_section, stages_section


def _run_section(results: Results) -> Iterator[Content]:
    if (costs := cost_table(results)).rows:
        yield note("Each step is counted as it ran when it was last made; costs.csv lists the steps.")
        yield as_html(costs)
        if changed := changed_settings(results.settings):
            table = Table(["setting", "value"], [list(item) for item in changed.items()])
            yield folded("Settings that differ from the defaults", as_html(table))


def _extra_section(results: Results) -> Iterator[Content]:
    for title, explanation, table, _ in extra_tables(results):
        yield tag("h3", title), note(explanation), as_html(table)


_SECTIONS = (
    ("stages", "WER by stage", stages_section),
    ("proficiency", "WER by proficiency", proficiency_section),
    ("speakers", "WER by speaker", speakers_section),
    ("feedback", "Feedback to learners", _extra_section),
    ("tree", "Splitting tree", tree_section),
    ("sets", "Phoneme sets", sets_section),
    ("confusions", "Phoneme confusions", confusions_section),
    ("studies", "Studies", studies_section),
    ("errors", "Aligned errors", utterances_section),
    ("cost", "Cost", _run_section),
)


def _asset(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _introduction(results: Results) -> Iterator[Content]:
    yield tag("h1", f"Recognition results: {results.corpus}")
    yield note("Language model: ", tag("b", results.lm), f" ({results.lm_meaning}).")
    if results.synthetic:
        yield tag("p", "These figures come from synthetic speech, with errors planted by rule.", class_="warning")
    for paragraph in verdicts(results):
        yield tag("p", paragraph, class_="verdict")
    if not results.systems:
        yield tag("p", "No systems yet: the first, mono, comes with stage 3.")


def render_report(results: Results) -> str:
    sections = [(key, title, body) for key, title, build in _SECTIONS if (body := join(build(results)))]
    script = _asset("report.js")
    # A second guard behind the escaping: the browser fetches nothing, and runs no script but this one.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"l2asr: {results.conditions}"),
        tag("style", _asset("report.css")),
    ]
    links = tag("nav", (tag("a", title, href=f"#{key}") for key, title, _ in sections))
    page = [
        tag("header", _introduction(results), links),
        tag("main", (tag("section", tag("h2", title), body, id=key) for key, title, body in sections)),
        tag("script", script) if results.systems else None,
    ]
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), tag('body', page), lang='en')}\n"
