"""Experts' scores, as a corpus brings them."""

import json
from pathlib import Path

import pytest

from l2asr import UserError
from l2asr._problems import Problems
from l2asr._recipe.corpus.ratings import (
    RatedWord,
    Rating,
    read_ratings,
    read_scores_file,
    read_sheet_ratings,
    write_ratings,
)

WORD = {"text": "WE", "phones": "W IY0", "phones-accuracy": [2, 1.4], "total": 8}


def test_a_scores_file_is_read_and_kept(tmp_path):
    bare = {"phones": ["AH0"], "phones-accuracy": [0]}
    (tmp_path / "scores.json").write_text(json.dumps({"u": {"total": 7, "text": "WE A", "words": [WORD, bare]}}))
    write_ratings(tmp_path, read_scores_file(tmp_path / "scores.json", reduced_vowels=False))
    words = [RatedWord(("W", "IY"), (2, 1.4), 8), RatedWord(("AH",), (0,), None)]
    assert read_ratings(tmp_path) == {"u": Rating({"total": 7}, words)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{\n"u": ', "scores.json:2: this is not a JSON object"),
        ("[1]", "not a JSON object"),
        ({"total": 70}, r"scores of u cannot be read \(70 is not from 0 to 10"),
        ({"text": "WE"}, "none of accuracy"),
        ({"total": 7, "words": [WORD | {"phones": "W"}]}, "1 phones have 2 scores"),
        ({"total": 7, "words": [{"phones": "W"}]}, "a word lacks 'phones-accuracy'"),
    ],
)
def test_a_faulty_scores_file_is_named(tmp_path, content, message):
    (tmp_path / "scores.json").write_text(content if isinstance(content, str) else json.dumps({"u": content}))
    with pytest.raises(UserError, match=message):
        read_scores_file(tmp_path / "scores.json", reduced_vowels=False)


def test_a_sheet_gives_sentence_scores_and_a_column_on_another_scale_is_passed_over(tmp_path):
    rows = [
        "audio;speaker;text;Prosody (0-10);fluency;total",
        "a;A;x;7,5;8;9",
        "b.wav;A;x;;;640",
        "b2.wav;B;x;;3;",
        "Sum;;;;11;",
    ]
    (tmp_path / "class.csv").write_text("\n".join(rows))
    for name in ("a", "b", "b2"):
        (tmp_path / f"{name}.wav").touch()
    found = read_sheet_ratings(tmp_path, "auto", problems := Problems(), Path)
    assert {path.name: rating.sentence for path, rating in found.items()} == {
        "a.wav": {"fluency": 8, "prosodic": 7.5},
        "b2.wav": {"fluency": 3},
    }
    assert len(problems.warnings) == 1 and "class.csv:3: the total is '640'" in problems.warnings[0]
