"""Transcripts as other programs and transcribers write them, all through one run of the corpus's step."""

import shutil
import subprocess

import pytest

from l2asr._formats.textgrid import Interval, read_textgrid
from l2asr._runtime.text.marks import doubts

ONE, TWO = "WE NEED WINE", "YES WE DO"
BOTH = [("p", ONE, 0.5, 1.5), ("p", TWO, 2.0, 3.0)]
SRT = "1\n00:00:00,500 --> 00:00:01,500\n<i>We need</i>\nwine.\n\n2\n00:00:02,000 --> 00:00:03,000\n- Yes, we do.\n"
VTT = """WEBVTT - made by hand

NOTE not said

first
00:00.500 --> 00:01.500 align:start position:10%
<v Ann>We need wine.

NOTE nor is this

00:02.000 --> 00:03.000
<v.loud Bo Li>Yes, we do. [MUSIC]
"""
SCROLLING = """WEBVTT

00:00:00.500 --> 00:00:01.500
\x20
we<00:00:00.800><c> need</c><00:00:01.100><c> wine</c>

00:00:01.500 --> 00:00:01.510
we need wine
\x20

00:00:02.000 --> 00:00:03.000
we need wine
yes<00:00:02.300><c> we</c><00:00:02.600><c> do</c>
"""
CHAT = """@UTF8
@Begin
@Participants:\tCHI Target_Child, INV Investigator
*CHI:\t&-um <we need> [//] (be)cause 0the wi:ne@s [: vine] &=laughs (.)
\tno [x 2] xxx +... \x15500_1500\x15
%mor:\tpro|we v|need
*INV:\tice+cream . \x152000_3000\x15
@End
"""
EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="500"/><TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="1500"/>
<TIME_SLOT TIME_SLOT_ID="c" TIME_VALUE="2000"/><TIME_SLOT TIME_SLOT_ID="d" TIME_VALUE="3000"/></TIME_ORDER>
<TIER TIER_ID="Japanese" PARENT_REF="A"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="3" ANNOTATION_REF="1">
<ANNOTATION_VALUE>wain ga iru</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="A" PARTICIPANT="Ann"><ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="1" TIME_SLOT_REF1="a"
TIME_SLOT_REF2="b"><ANNOTATION_VALUE>we need wine</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="B" PARTICIPANT="Bo Li"><ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="2" TIME_SLOT_REF1="c"
TIME_SLOT_REF2="d"><ANNOTATION_VALUE>yes we do</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""


def elan(header, *tiers):
    """A tier is its attributes and its annotations. Those have an id, their slots or their parent, and a text."""
    slots = {"a": 0, "b": 1000, "c": 1500, "d": 2500}
    lines = [f"<ANNOTATION_DOCUMENT><HEADER>{header}</HEADER><TIME_ORDER>", '<TIME_SLOT TIME_SLOT_ID="x"/>']
    lines += [f'<TIME_SLOT TIME_SLOT_ID="{name}" TIME_VALUE="{time}"/>' for name, time in slots.items()]
    lines.append("</TIME_ORDER>")
    for attributes, *annotations in tiers:
        lines.append(f"<TIER {attributes}>")
        for name, link, text in annotations:
            kind, links = "REF", f'ANNOTATION_REF="{link}"'
            if isinstance(link, str):
                kind, links = "ALIGNABLE", f'TIME_SLOT_REF1="{link[0]}" TIME_SLOT_REF2="{link[1]}"'
            value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
            start = f'<{kind}_ANNOTATION ANNOTATION_ID="{name}" {links}>'
            lines.append(f"<ANNOTATION>{start}{value}</{kind}_ANNOTATION></ANNOTATION>")
        lines.append("</TIER>")
    return "\n".join([*lines, "</ANNOTATION_DOCUMENT>"])


MEDIA = '<MEDIA_DESCRIPTOR MEDIA_URL="file:///v.mp4" MIME_TYPE="video/mp4" TIME_ORIGIN="9000"/>'
MEDIA += '<MEDIA_DESCRIPTOR MEDIA_URL="file:///s.wav" MIME_TYPE="audio/x-wav" TIME_ORIGIN="500"/>'
NUMBERED = (
    ('TIER_ID="seg"', (1, "ab", ""), (2, "cd", "")),
    ('TIER_ID="ref" PARENT_REF="seg"', (3, 1, "s.1"), (4, 2, "s.2")),
)
MARKED_CHAT = """@Begin
*A-1:\t+< ⌈2 we ⌉2 [>1] nee⌊d⌋ ↫w-w↫wine . \x15500_1500\x15
*A-1:\t<yes [/] we> [<] [x 2] do(*2) . \x152000_3000\x15
"""
ANN_AND_BO = [("Ann", *BOTH[0][1:]), ("Bo_Li", *BOTH[1][1:])]
WHOLE = [("p", f"{ONE} {TWO}", 0, 4)]


def textgrid(comment="", **tiers):
    """The short form, over four seconds. A tier is the labels of its five intervals."""
    edges, lines = [0, 0.5, 1.5, 2, 3, 4], ['File type = "ooTextFile"', 'Object class = "TextGrid"', "0", "4"]
    lines += ["<exists>", f"{len(tiers)} {comment}"]
    for name, labels in tiers.items():
        lines += ['"IntervalTier"', f'"{name}"', "0", "4", "5"]
        lines += [f'{edges[at]} {edges[at + 1]} "{label}" {comment}' for at, label in enumerate(labels.split("|"))]
    return "\n".join(lines) + "\n"


CASES = {
    "srt.srt": (SRT, BOTH),
    "renamed.txt": (SRT.replace("\n", "\r\n").encode("utf-16"), BOTH),
    "vtt.vtt": (VTT, ANN_AND_BO),
    "scrolling.vtt": (SCROLLING, BOTH),
    "sbv.sbv": ("0:00:00.500,0:00:01.500\nWe need wine.\n\n0:00:02.000,0:00:03.000\nYes, we do.\n", BOTH),
    "whisper.txt": ("[00:00.500 --> 00:01.500]  We need wine.\n[00:02.000 --> 00:03.000]  Yes, we do.\n", BOTH),
    "milliseconds.txt": ("start\tend\ttext\n500\t1500\tWe need wine.\n2000\t3000\tYes, we do.\n", BOTH),
    "audacity.txt": ("0,5\t1,5\twe need wine\n\\\t100,0\t4000,0\n2,0\t3,0\tyes we do\n", BOTH),
    "resaved.txt": ('# From a spreadsheet\n0.5,1.5,we need wine\n"2.0","3.0","yes, ""we"" do"\n', BOTH),
    "points.txt": ("0.5\t0.5\twe need wine\n2.0\t2.0\tyes we do\n", WHOLE),
    "htk.lab": ("0 5000000 sil\n5000000 15000000 we need wine\n20000000 30000000 yes we do\n", WHOLE),
    "exported.txt": (
        "A\tAnn\t00:00:00.500\t0.5\t00:00:01.500\t1.5\t00:00:01.000\t1.0\twe need wine\n"
        "B\tBo Li\t00:00:02.000\t2.0\t00:00:03.000\t3.0\t00:00:01.000\t1.0\tyes we do\n"
        "comments\t\t00:00:02.000\t2.0\t00:00:03.000\t3.0\t00:00:01.000\t1.0\ttoo quiet\n",
        ANN_AND_BO,
    ),
    "elan.eaf": (EAF, ANN_AND_BO),
    "chat.cha": (CHAT, [("p_CHI", "UM WE NEED CAUSE WINE NO NO <UNK>", 0.5, 1.5), ("p_INV", "ICE CREAM", 2.0, 3.0)]),
    "nested.eaf": (
        elan(
            MEDIA,
            ('TIER_ID="Japanese" PARENT_REF="said"', (7, 5, "wain ga iru")),
            *NUMBERED,
            ('TIER_ID="said" PARTICIPANT="Ann" PARENT_REF="ref"', (5, 3, ONE), (6, 4, TWO)),
        ),
        BOTH,
    ),
    "divided.eaf": (
        elan(MEDIA, *NUMBERED, ('TIER_ID="text" PARENT_REF="ref"', (5, 3, "we"), (6, 3, "need wine"), (7, 4, TWO))),
        BOTH,
    ),
    "unaligned.eaf": (elan(MEDIA, ('TIER_ID="text"', (1, "ax", "we"), (2, "xb", "need wine"), (3, "cd", TWO))), BOTH),
    "overlaps.cha": (MARKED_CHAT, [BOTH[0], ("p", "YES WE YES WE DO DO", 2.0, 3.0)]),
    "meeting.vtt": (
        "WEBVTT\n\n00:00.500 --> 00:01.500\nann: We need wine.\n\n00:02.000 --> 00:03.000\nbo li (he): Yes, we do.\n",
        [("ann", *BOTH[0][1:]), ("bo_li", *BOTH[1][1:])],
    ),
    "signs.txt": ("We need < wine. <noise> Yes > we do.", WHOLE),
    "labels.txt": ("Speaker 1: We need (background noise) wine.\nSPEAKER_02 (00:02): Yes, (0.5) we do.", WHOLE),
    "names.txt": ("[00:00:00] Ann: We need wine.\n[00:00:02] Mr. Li: Yes, we do (inaudible 00:03).", WHOLE),
    "headings.txt": ("Ann  0:00\nWe need wine.\n\nBo  0:02\nYes, we do.\n\nAnn  0:03\n", WHOLE),
    "stamps.txt": ("0:01\nWe need wine.\n0:02\nYes, we do.", WHOLE),
    "clock.txt": ("Come at 7:30.\n12 15 is my room.", [("p", "COME AT SEVEN THIRTY TWELVE FIFTEEN IS MY ROOM", 0, 4)]),
    "doubtful.txt": ("Mary: we need (points) 305", [("p", "MARY WE NEED POINTS THREE HUNDRED FIVE", 0, 4)]),
    "lone.TextGrid": (textgrid(sentences="|we need wine|||"), BOTH[:1]),
    "comments.TextGrid": (textgrid('! 2 "no" 7', text="|we need wine||yes we do|"), BOTH),
    "speakers.TextGrid": (textgrid(Ann="|we need wine|||", notes="loud||||", **{"Bo Li": "|||yes we do|"}), ANN_AND_BO),
    "aligned.TextGrid": (
        textgrid(**{"Ann - words": "|we need wine|||", "Ann - phones": "|W|||", "Bo Li - words": "|||yes we do|"}),
        ANN_AND_BO,
    ),
    "empty.TextGrid": (textgrid(transcript="||||", Ann="|too quiet|||"), [("p", "", 0, 4)]),
}


def written(folder, record, cases):
    for name, content in cases.items():
        record((folder / name).with_suffix(".wav"), 4)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


@pytest.fixture(scope="module")
def prepared(command, record, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    written(folder / "corpus/train/p", record, {name: content for name, (content, _) in CASES.items()})
    for name in ("dev", "test"):
        written(folder / "corpus" / name / name[0], record, {"a.txt": "No."})
    return folder / "out/train", command("local/custom.py", folder / "corpus", folder / "out").stderr


@pytest.mark.parametrize("name", CASES)
def test_the_words_speakers_and_times(prepared, table, name):
    text, speakers, segments = (table(prepared[0] / file_name) for file_name in ("text", "utt2spk", "segments"))
    found = [
        (speakers[key], text[key], float(start), float(end))
        for key, (recording, start, end) in ((key, value.split()) for key, value in segments.items())
        if recording == f"p-{name.partition('.')[0]}"
    ]
    assert sorted(found, key=lambda segment: segment[2]) == CASES[name][1]


def test_only_what_is_doubtful_draws_a_warning(prepared):
    warnings = [line for line in prepared[1].splitlines() if "warning" in line]
    assert len(warnings) == 4 and all("doubtful.txt" in line for line in warnings[:3]) and "signs.txt" in warnings[3]
    for part in ("'(points)' looks like a remark", "'Mary:' looks like a speaker's", "said THREE HUNDRED AND FIVE"):
        assert part in prepared[1]


def test_times_under_a_title_draw_a_warning():
    assert "looks like a time" in next(doubts("My labels 0.500000\t1.500000\twe need wine", english=False))[0]


def test_faulty_files_are_named_with_their_line_and_cause(command, record, tmp_path):
    pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 1\n"
    faults = {
        "a.srt": (SRT.replace("00:00:03,000", "3 s"), "a.srt:7: cannot read the times"),
        "b.srt": (SRT.replace("00:00:03", "00:00:01"), "b.srt:7: this cue ends before it begins"),
        "c.eaf": (EAF[:300], "this is not a whole ELAN file"),
        "d.vtt": ("We need wine.", "d.vtt:1: this is not WebVTT"),
        "e.TextGrid": (textgrid(one="|we|||", other="|wir|||"), "e.TextGrid: it is not clear which tier"),
        "f.TextGrid": (b"ooBinaryFile\x08TextGrid\0", "f.TextGrid: this is not a whole binary TextGrid"),
        "g.txt": (pointer, "g.txt: this is a Git LFS pointer"),
    }
    written(tmp_path / "p", record, {name: content for name, (content, _) in faults.items()} | {"h.txt": "No."})
    (tmp_path / "p/h.wav").write_text(pointer)
    report = command("l2asr", "validate", tmp_path, "--nj", 1, ok=False).stdout
    for message in [*(message for _, message in faults.values()), "h.wav) is a Git LFS pointer"]:
        assert message in report


@pytest.mark.skipif(not shutil.which("praat"), reason="Praat, which writes the files, is not installed")
def test_every_form_that_praat_saves(tmp_path):
    forms = ["text", "short text", "chronological text", "binary"]
    script = ['Create TextGrid: 0, 4, "Ann bell", "bell"', "Insert boundary: 1, 1.5", 'Insert point: 2, 1, "ding!"']
    script += ['Set interval text: 1, 1, "say ""hi""! 2"', 'Set interval text: 1, 2, "café 東 😀"']
    script += [f'Save as {form} file: "{tmp_path / form}.TextGrid"' for form in forms]
    (tmp_path / "script.praat").write_text("\n".join(script), encoding="utf-8")
    subprocess.run(["praat", "--no-pref-files", "--run", tmp_path / "script.praat"], check=True, timeout=60)
    for form in forms:
        (tier,) = read_textgrid(tmp_path / f"{form}.TextGrid")
        assert tier[:2] == ("Ann", [Interval(0, 1.5, 'say "hi"! 2'), Interval(1.5, 4, "café 東 😀")]), form
