"""One self-contained page for a teacher: the class, its habits by sound, and each pupil's recordings."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from l2asr._formats.audio import MAX_UTTERANCE_SECONDS
from l2asr._formats.markup import Content, Markup, grid, note, tag
from l2asr._runtime.inputs.readings import Reading
from l2asr._runtime.results.assessment import UNSCRIPTED_NOTE, Assessment
from l2asr._runtime.results.assessment_tables import SCORES, delivery_lines
from l2asr._runtime.results.embedded_audio import audio_address
from l2asr._runtime.results.habits import Habit, find_habits
from l2asr._runtime.results.marked_text import marked_text, playing
from l2asr._runtime.results.remarks import is_weak, remarks, sound_remark
from l2asr._runtime.scorer.scorer import LEFT_OUT
from l2asr._runtime.text.ipa import phone_ipa

_FIRST_HABITS, _MOST_EXAMPLES, _OPEN_SOUNDS = 3, 6, 3
_NO_HABITS = "No habit was found. A habit is an error that recurs, so it takes several sentences to show."
_NOTHING_HEARD = "No word of the text was heard."
_COUNTING = "Press a word to hear it. A habit also counts doubtful cases, which are not marked one by one."
_KEY = {"good": "good", "fair": "fair", "weak": "needs work", "unsaid": "not said"}


def _why_unscored(assessment: Assessment) -> str | None:
    """A dead microphone, or the wrong file, must not lower a pupil's mean."""
    return assessment.problem or (None if any(word.said for word in assessment.words) else _NOTHING_HEARD)


class _Recording(NamedTuple):
    assessment: Assessment
    text: str
    address: str | None
    clip: str | None  # the id of its audio element


class _Pupil(NamedTuple):
    name: str
    anchor: str
    recordings: list[_Recording]
    habits: list[Habit]

    @property
    def scored(self) -> list[Assessment]:
        return [recording.assessment for recording in self.recordings if not _why_unscored(recording.assessment)]

    @property
    def link(self) -> Markup:
        return tag("a", tag("bdi", self.name), href=f"#{self.anchor}")


_Recordings = dict[str, _Recording]  # by id
_Sound = tuple[str, str]  # the phone that was due, and the one that was heard


def _ipa(phone: str) -> str:
    return f"/{phone_ipa(phone)}/"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _figure(text: str) -> Markup:
    return tag("td", text, class_="figure")


def _mean(assessments: Sequence[Assessment], name: str, decimals: int = 1) -> str:
    return f"{fmean(getattr(assessment, name) for assessment in assessments):.{decimals}f}" if assessments else ""


def _sound_anchor(habit: Habit) -> str:
    return f"sound-{habit.phone}-{habit.heard}"


def _sound_link(habit: Habit) -> Markup:
    outcome = "left out" if habit.heard == LEFT_OUT else f"→ {_ipa(habit.heard)}"
    return tag("a", f"{_ipa(habit.phone)} {outcome}", href=f"#{_sound_anchor(habit)}", class_="habit")


def _overview_row(name: Content, scored: Sequence[Assessment], count: int, habits: Sequence[Habit]) -> Content:
    return [
        tag("th", name, scope="row"),
        _figure(str(count) if len(scored) == count else f"{len(scored)} of {count}"),
        [_figure(_mean(scored, score)) for score in SCORES],
        _figure(_mean([assessment for assessment in scored if assessment.words_per_minute], "words_per_minute", 0)),
        tag("td", map(_sound_link, habits[:_FIRST_HABITS])),
    ]


def _overview(pupils: Sequence[_Pupil], class_habits: Sequence[Habit]) -> Content:
    rows = [_overview_row(pupil.link, pupil.scored, len(pupil.recordings), pupil.habits) for pupil in pupils]
    if len(pupils) > 1:
        scored = [assessment for pupil in pupils for assessment in pupil.scored]
        rows.append(_overview_row("everyone", scored, sum(len(pupil.recordings) for pupil in pupils), class_habits))
    header = ["pupil", "recordings", *SCORES, "words a minute", "first habits"]
    return grid(header, rows, "overview"), note("Scores are means, of 10. Use them to choose what to practise.")


def _examples(habit: Habit, recordings: _Recordings) -> Markup:
    """Different words come first, since a class often reads the same sentences."""
    firsts = {example.word: example for example in reversed(habit.examples)}
    buttons = []
    for example in sorted(habit.examples, key=lambda example: firsts[example.word] is not example)[:_MOST_EXAMPLES]:
        assessment, _, _, clip = recordings[example.id]
        word = assessment.words[example.position]
        buttons.append(playing(example.word, clip, word.start, word.end, class_="example", title=example.id))
    return tag("td", ((button, " ") for button in buttons))


def _habit_grid(first_column: str, rows: Iterable[tuple[Content, Habit]], recordings: _Recordings) -> Markup:
    cells = (
        [tag("th", name, scope="row"), _figure(f"{habit.count} of {habit.of}"), _examples(habit, recordings)]
        for name, habit in rows
    )
    return grid([first_column, "times", "examples"], cells, "habits")


def _by_sound(pupils: Sequence[_Pupil], class_habits: Sequence[Habit], recordings: _Recordings) -> Content:
    """The class's habits, and then those that only some pupils have."""
    shared = {(habit.phone, habit.heard): habit for habit in class_habits}
    holders = defaultdict[_Sound, list[tuple[Content, Habit]]](list)
    for pupil in pupils:
        for habit in pupil.habits:
            holders[habit.phone, habit.heard].append((pupil.link, habit))
    sections: list[Markup] = []
    for sound in dict.fromkeys([*shared, *sorted(holders, key=lambda sound: -len(holders[sound]))]):
        rows = sorted(holders[sound], key=lambda row: -row[1].count / row[1].of)
        facts = [f"{shared[sound].count} of {shared[sound].of} times"] if sound in shared else []
        if len(pupils) > 1:
            facts.append(f"a habit of {_counted(len(rows), 'pupil')}" if rows else "spread over the class")
            rows = [("everyone", shared[sound]), *rows] if sound in shared else rows
        summary = tag("summary", tag("b", sound_remark(*sound, _ipa)), " ", tag("span", "; ".join(facts)))
        rows = rows or [("everyone", shared[sound])]
        table, is_open = _habit_grid("pupil", rows, recordings), len(sections) < _OPEN_SOUNDS
        sections.append(tag("details", summary, table, id=_sound_anchor(rows[0][1]), open="" if is_open else None))
    return sections or note(_NO_HABITS)


def _findings(recording: _Recording) -> Content:
    assessment = recording.assessment
    items = [
        tag(
            "li",
            playing(word.word, recording.clip, word.start, word.end, class_="example"),
            f" {word.score:.1f} of 10" + f": {remark}" * bool(remark),
        )
        for word in assessment.words
        if word.said and ((remark := remarks(word, _ipa)) or is_weak(word))
    ]
    lines = delivery_lines(assessment)
    return [
        marked_text(recording.text, assessment.words, recording.clip),
        tag("ul", items) if items else None,
        note(" · ".join(lines)) if lines else None,
    ]


def _article(recording: _Recording) -> Markup:
    """A recording with a problem gets no figures and no marks, which could be taken for a grade."""
    assessment, reason = recording.assessment, _why_unscored(recording.assessment)
    scores = None if reason else " · ".join(f"{name} {getattr(assessment, name):.1f}" for name in SCORES)
    player = recording.address and tag(
        "audio", id=recording.clip, controls="", preload="none", aria_label=assessment.id,
        data_seconds=f"{assessment.duration:.3f}", src=recording.address,
    )  # fmt: skip
    problem = tag("p", recording.text, class_="text"), tag("p", f"Not scored. {reason}", class_="problem")
    header = tag("header", tag("div", tag("h4", assessment.id), scores and note(scores)), player)
    return tag("article", header, problem if reason else _findings(recording))


def _pupil_section(pupil: _Pupil, recordings: _Recordings, is_open: bool) -> Markup:
    facts = _counted(len(pupil.recordings), "recording") + f"; total {_mean(pupil.scored, 'total')}" * bool(
        pupil.scored
    )
    habits = [(sound_remark(habit.phone, habit.heard, _ipa), habit) for habit in pupil.habits]
    return tag(
        "details",
        tag("summary", tag("h3", tag("bdi", pupil.name)), " ", tag("span", facts)),
        _habit_grid("habit", habits, recordings) if habits else note(_NO_HABITS),
        map(_article, pupil.recordings),
        id=pupil.anchor,
        open="" if is_open else None,
    )


def _document(title: str, body: Content) -> str:
    style, script = (Path(__file__).with_suffix(suffix).read_text(encoding="ascii") for suffix in (".css", ".js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; media-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", Markup(style)),
    )
    page = tag("html", head, tag("body", body, tag("script", Markup(script))), lang="en")
    return f"<!DOCTYPE html>\n{page}\n"


def _recording(number: int, assessment: Assessment, reading: Reading) -> _Recording:
    address = audio_address(reading.source) if 0 < assessment.duration <= MAX_UTTERANCE_SECONDS else None
    text = assessment.text if assessment.unscripted else reading.text
    return _Recording(assessment, text, address, f"clip-{number}" if address else None)


def teacher_page(assessed: Sequence[tuple[Assessment, Reading]], name: str | None = None) -> str:
    """`name` is the class's or the one pupil's, for the title. The recordings are read again."""
    recordings = {pair[0].id: _recording(number, *pair) for number, pair in enumerate(assessed, 1)}
    assessments = [assessment for assessment, _ in assessed]
    speakers = dict.fromkeys(assessment.speaker for assessment in assessments)
    pupils = {speaker: _Pupil(speaker, f"pupil-{number}", [], []) for number, speaker in enumerate(speakers, 1)}
    for recording in recordings.values():
        pupils[recording.assessment.speaker].recordings.append(recording)
    for habit in find_habits(assessments):
        pupils[habit.speaker].habits.append(habit)
    class_habits, listed = find_habits(assessments, group="everyone"), list(pupils.values())
    sections = {
        "overview": ("Overview", _overview(listed, class_habits)),
        "sounds": ("By sound", [note(_COUNTING), _by_sound(listed, class_habits, recordings)]),
        "pupils": (
            "By pupil",
            [
                note(
                    "Press a word to hear it. The marks are ",
                    [(tag("span", tag("b", text), class_=f"word {level}"), " ") for level, text in _KEY.items()],
                ),
                [_pupil_section(pupil, recordings, len(listed) == 1) for pupil in listed],
            ],
        ),
    }
    title = "Pronunciation" + (f": {name}" if name else "")
    body = [
        tag("nav", (tag("a", heading, href=f"#{anchor}") for anchor, (heading, _) in sections.items())),
        tag("h1", title),
        note("A program made these judgements, and one alone may be wrong. Habits are surer. Listen before you grade."),
        tag("p", UNSCRIPTED_NOTE, class_="problem") if any(each.unscripted for each in assessments) else None,
        [tag("section", tag("h2", heading), content, id=anchor) for anchor, (heading, content) in sections.items()],
        tag("p", id="status", role="status"),
    ]
    return _document(title, body)
