import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

from l2asr._errors import UserError
from l2asr._formats.lexicon import Entry
from l2asr._formats.tables import write_table
from l2asr._formats.versioned import write_arrays, write_json
from l2asr._recipe.pronunciation.design import Design, write_design
from l2asr._recipe.reports.charts import Scale
from phoneme_set._rules import Rule
from phoneme_set._statistics import Statistics
from phoneme_set._tree import Split, Tree

MARKUP = "</script><marquee>&amp;\"'<!--"
PHONEMES = ("AY", "L", "R", "T")
STUDY = {
    "title": MARKUP,
    "description": MARKUP,
    "columns": ["size", "band", "WER"],
    "rows": [[25, MARKUP, 30.5], [28, MARKUP, 20], [25, "high", 10], [28, "high", None]],
    "plots": [
        {"title": MARKUP, "x": "size", "y": ["WER"], "series": "band", "kind": "line", "y_label": MARKUP},
        {"title": "Bars", "x": "band", "y": ["WER"], "series": "size", "kind": "bar", "y_label": "%"},
    ],
}


class Page(HTMLParser):
    """The elements' names, and the pieces of text in each section."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.sections, self._texts = [], {}, []
        self.feed(source)

    def handle_starttag(self, name, attributes):
        self.tags.append(name)
        if name == "section":
            self._texts = self.sections[dict(attributes)["id"]] = []

    def handle_data(self, text):
        self._texts.append(text)


def add_phonemes(work):
    splits = tuple(
        Split(Rule("group", yes), yes, no, 1.0, 1.0, 0.9)
        for yes, no in ((("AY",), ("L", "R", "T")), (("L", "R"), ("T",)), (("L",), ("R",)))
    )
    tree = Tree(Statistics(PHONEMES, np.ones(4), np.zeros((4, 1)), np.ones((4, 1))), splits)
    lexicon = [Entry(MARKUP, ("L", "AY", "T")), Entry("RIGHT", ("R", "AY", "T"))]
    design = Design({f"set{size}": tree.cut(size) for size in (2, 3)}, tree, PHONEMES, lexicon, None, [])
    write_design(design, work.step(5, "exp/sets"))
    confusions = np.array([[9, 0, 0, 0], [0, 3, 1, 0], [0, 6, 4, 0], [0, 0, 0, 0]])
    arrays = {"phonemes": PHONEMES, "confusions": confusions}
    write_arrays(work.step(5, "exp/phoneme_stats") / "stats.npz", "phoneme statistics", arrays)


@pytest.fixture
def full(work_dir):
    work = work_dir()
    work.system("tri", dev=[4, 5, 6, 5], test=[4, 5, 6, 5])
    folder = work.system("set3", "tri", dev=[], test=[1, 2, 2, 2])
    data = work.path / "data/dev"
    write_table(data / "text", {"u0": f"A {MARKUP} B C", "u1": "D"})
    write_table(data / "utt2spk", {"u0": MARKUP, "u1": "s1"})
    write_table(data / "spk2proficiency", {MARKUP: 1, "s1": 2})
    write_table(folder / "dev.txt", {"u0": "<marquee> A OH B", "u1": "D"})
    write_table(folder / "dev.sets", {"u0": "set2", "u1": "set3"})
    add_phonemes(work)
    write_json(work.step(11, "exp/study") / "study.json", "study", STUDY)
    return work


def test_sections_without_data_are_left_out(work_dir):
    work = work_dir()
    work.system("mono", dev=[1, 2, 3, 4])
    (work.path / "data/dev/spk2proficiency").unlink()
    add_phonemes(work)
    del work.entries[-2:]
    assert list(Page(work.report()).sections) == ["stages", "speakers", "errors", "cost"]


def test_the_sections_show_their_data(full):
    source = full.report()
    page = Page(source)
    assert [text for text in page.sections["tree"] if text in PHONEMES][:4] == list(PHONEMES)
    assert {"L+R+T", "L+R", f"{MARKUP} = RIGHT"} <= set(page.sections["sets"])
    assert "R → L 60%, L → R 25%." in "".join(page.sections["confusions"])
    assert "dev: set2 × 1, set3 × 1" in page.sections["stages"]
    assert "10.0 (-30.0)" in page.sections["proficiency"]
    assert (page.tags.count("polyline"), page.tags.count("rect")) == (2, 3)
    assert not re.search(r'\bsrc=|href="[^#]|url\(|@import', source)
    assert source == full.report()


def test_a_study_whose_plot_names_no_column_is_explained(work_dir):
    work = work_dir()
    write_json(work.step(11, "exp/study") / "study.json", "study", STUDY | {"columns": ["a", "b", "c"]})
    with pytest.raises(UserError, match="study.json: its rows or plots"):
        work.report()


@pytest.mark.parametrize("values", [[0], [5, 5], [-3.2, 0.4], [1e-5, 3e-5], [17, 45000]])
def test_a_scale_encloses_its_values(values):
    scale = Scale(values, 0, 100)
    assert all(-1e-6 <= scale(value) <= 100 + 1e-6 for value in values) and 2 <= len(scale.ticks) <= 8


@pytest.fixture
def chromium(tmp_path):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")

    def dom_of(path):
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
        command = [program, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout

    return dom_of


def test_markup_stays_text_in_chromium(full, chromium):
    page = Page(chromium(full.finish() / "exp/report.html"))
    assert "marquee" not in page.tags and page.tags.count("script") == 2
    assert MARKUP in page.sections["speakers"] and MARKUP in page.sections["studies"]
    shown = page.sections["errors"]
    start = shown.index(f"u0 · speaker {MARKUP} · errors: 3 · took set2")
    assert shown[start + 1 : start + 9] == ["–", "<marquee>", "A", MARKUP, "OH", "B", "C", "–"]


DRIVER = """<script>
const seen = [];
const choices = { wrong: true, set: "test", system: "tri", speaker: "s2", search: "zz" };
for (const [id, value] of Object.entries(choices)) {
  const control = document.getElementById(id);
  control[id === "wrong" ? "checked" : "value"] = value;
  control.dispatchEvent(new Event(id === "search" ? "input" : "change"));
  seen.push([".utterance", "#utterances .sub"].map((what) => document.querySelectorAll(what).length));
}
document.body.style.width = "360px";
document.title = JSON.stringify([seen, document.body.scrollWidth]);
</script>"""


def test_the_controls_choose_and_a_narrow_page_does_not_overflow(full, chromium, tmp_path):
    # The page's policy would refuse the script that works the controls.
    source = re.sub(r"<meta http-equiv[^>]*>", "", full.report()).replace("</body>", DRIVER + "</body>")
    (tmp_path / "driven.html").write_text(source, encoding="utf-8")
    seen, width = json.loads(re.search(r"<title>(.*?)</title>", chromium(tmp_path / "driven.html"))[1])
    assert seen == [[1, 1], [4, 7], [4, 20], [1, 6], [0, 0]]
    assert width == 360
