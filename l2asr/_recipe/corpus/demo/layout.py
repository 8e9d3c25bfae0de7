"""Plans the demo corpus: writes its tables in each corpus's layout, and lists what is to be spoken."""

import random
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from l2asr._formats.csv_out import write_csv
from l2asr._formats.tables import write_table
from l2asr._recipe.corpus.demo import accent
from l2asr._recipe.corpus.demo.sentences import english, japanese, words_of
from l2asr._recipe.corpus.demo.voices import Session
from l2asr._runtime.text.cmudict import stressed_pronunciations

_SITES = ("SYA", "SYB", "SYC", "SYD")
_SENTENCES_FOR_EACH_WORD = 10  # ERJ's speakers read single words too
_RATERS = 5
_ARTICLE_DROP_SHARE = 0.2  # of the habit rate
_NOTICE = """All speech in this folder was synthesised by eSpeak NG, with its accent planted by rule.
The ratings, grades and proficiency scores are generated too. None of it is evidence about people.
"""


@dataclass(frozen=True)
class Sizes:
    train_speakers: int
    lm_speakers: int
    dev_speakers: int
    test_speakers: int
    native_speakers: int
    l1_speakers: int
    utterances: int
    training_habits: float = 1.0
    answer_habits: float = 1.0


@dataclass(frozen=True)
class _ErjItem:
    kind: str  # sentence or word
    recording: str
    selection: str
    text: str


def plan_corpus(root: Path, sizes: Sizes) -> list[Session]:
    (root / "SYNTHETIC").write_text(_NOTICE, encoding="utf-8")
    planner = _Planner(root, sizes)
    planner.plan_erj()
    planner.plan_learners()
    planner.plan_japanese()
    return planner.sessions


def _write(path: Path, lines: Iterable[str], encoding: str = "utf-8", ending: str = "\n") -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(line + ending for line in lines).encode(encoding))


def _erj_items(kind: str, texts: Iterable[str]) -> list[_ErjItem]:
    letter = kind[0].upper()
    numbered = ((f"{at // 120 + 1}_{at % 120 + 1:03}.wav", text) for at, text in enumerate(texts))
    return [_ErjItem(kind, f"{letter}{name}", f"{letter}_PH_B_{name}", text) for name, text in numbered]


class _Planner:
    def __init__(self, root: Path, sizes: Sizes) -> None:
        self.sessions: list[Session] = []
        self._root, self._sizes = root, sizes
        self._rng = random.Random(0)
        grammar = english()
        self._vocabulary = grammar.vocabulary
        self._sentences = grammar.sentences(random.Random(1))
        self._pronunciations = {word: list(stressed_pronunciations(word.upper())[0]) for word in self._vocabulary}

    def _new_session(self, language: str) -> Session:
        number = len(self.sessions)
        self.sessions.append(Session(language, "FM"[number % 2], number, {}))
        return self.sessions[-1]

    def _proficiencies(self, count: int) -> list[float]:
        """Spread evenly from 1 to 5, so that even a small set has weak and strong speakers."""
        return self._rng.sample([1 + 4 * (at + 0.5) / count for at in range(count)], count)

    def _spoken(self, text: str, rate: float) -> list[str]:
        return [
            accent.english_notation(accent.with_accent(self._pronunciations[word], rate, self._rng))
            for word in words_of(text)
        ]

    def plan_erj(self) -> None:
        each = self._sizes.utterances
        readers = max(self._sizes.train_speakers, self._sizes.native_speakers)
        sentences = _erj_items("sentence", islice(self._sentences, readers * each))
        words = _erj_items("word", self._vocabulary)
        for items in (sentences, words):
            lines = [f"{item.recording}\t{item.selection}\t{item.text}" for item in items]
            for copy in (1, 2):
                _write(self._root / f"doc/JEcontent/tab/{items[0].kind}{copy}.tab", lines, "cp932", "\r\n")
        scripts = [sentences[at * each : (at + 1) * each] for at in range(readers)]
        self._plan_erj_learners(scripts, words)
        for at, script in enumerate(scripts[: self._sizes.native_speakers]):
            session = self._new_session("en-us")
            folder = self._root / f"wav/AE/{session.gender}{at // 2 + 1:02}"
            session.recordings.update({folder / item.selection: self._spoken(item.text, 0) for item in script})

    def _plan_erj_learners(self, scripts: list[list[_ErjItem]], words: list[_ErjItem]) -> None:
        ratings = defaultdict(list)
        for at, proficiency in enumerate(self._proficiencies(self._sizes.train_speakers)):
            session = self._new_session("en-us")
            number, site = divmod(at // 2, len(_SITES))
            folder = f"{_SITES[site]}/{session.gender}{number + 1:02}"
            gender = "female" if session.gender == "F" else "male"
            for item in scripts[at] + self._rng.sample(words, len(scripts[at]) // _SENTENCES_FOR_EACH_WORD):
                path = f"{folder}/{item.recording}"
                spoken = self._spoken(item.text, self._sizes.training_habits * accent.habit_rate(proficiency))
                session.recordings[self._root / "wav/JE" / path] = spoken
                scores = [min(5, max(1, round(self._rng.gauss(proficiency, 0.5)))) for _ in range(_RATERS)]
                ratings[f"{gender}-{item.kind}"].append(" ".join([path, *map(str, scores)]))
        for group, rows in ratings.items():
            lines = ["# 合成音声 (synthetic speech; generated scores)", *rows]
            _write(self._root / "lbl" / group / "segmental/scores.lst", lines, "cp932", "\r\n")

    def plan_learners(self) -> None:
        sizes, folder = self._sizes, self._root / "learner"
        splits = {"dev": sizes.dev_speakers, "test": sizes.test_speakers, "lm": sizes.lm_speakers}
        learners = [(split, level) for split, count in splits.items() for level in self._proficiencies(count)]
        rows = []
        for number, (split, proficiency) in enumerate(learners, 1):
            session, speaker = self._new_session("en-us"), f"L{number:03}"
            rate = sizes.answer_habits * accent.habit_rate(proficiency)
            toeic = 5 * round((150 + 160 * proficiency) / 5)
            for at, prompt in enumerate(islice(self._sentences, sizes.utterances), 1):
                drops_article = self._rng.random() < _ARTICLE_DROP_SHARE * rate
                transcript = prompt.replace(" the ", " ", 1) if drops_article else prompt
                audio = f"{speaker}/{speaker}_{at:03}.wav"
                session.recordings[folder / audio] = self._spoken(transcript, rate)
                rows.append([audio, speaker, transcript, prompt, 5 if transcript == prompt else 4, toeic, split])
        folder.mkdir()
        header = ["audio", "speaker", "transcript", "prompt", "grade", "proficiency", "split"]
        write_csv(folder / "sheet.csv", header, rows)

    def plan_japanese(self) -> None:
        grammar, folder = japanese(), self._root / "l1"
        lexicon = {word: accent.japanese_phonemes(word) for word in grammar.vocabulary}
        _write(folder / "lexicon.txt", (f"{word.upper()} {' '.join(lexicon[word])}" for word in lexicon))
        sentences = grammar.sentences(random.Random(2))
        tables: dict[str, dict[str, str]] = defaultdict(dict)
        for number in range(1, self._sizes.l1_speakers + 1):
            session, speaker = self._new_session("ja"), f"J{number:03}"
            utterances = [f"{speaker}_{at + 1:03}" for at in range(self._sizes.utterances)]
            tables["spk2utt"][speaker] = " ".join(utterances)
            tables["spk2gender"][speaker] = session.gender.lower()
            for utterance in utterances:
                words, audio = words_of(next(sentences)), f"wav/{utterance}.wav"
                session.recordings[folder / audio] = [accent.japanese_notation(lexicon[w]) for w in words]
                tables["text"][utterance] = " ".join(words).upper()
                tables["utt2spk"][utterance] = speaker
                tables["wav.scp"][utterance] = audio
        for name, table in tables.items():
            write_table(folder / name, table)
