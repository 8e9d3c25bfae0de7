#!/usr/bin/env python3
"""How well a model says what went wrong.

    .venv/bin/python benchmarks/diagnosis.py pairs work/speechocean762/data/test everyday.txt --scores scores.json
    .venv/bin/python benchmarks/diagnosis.py pairs native/test everyday.txt
    .venv/bin/python benchmarks/diagnosis.py voice voices/en_GB-cori-high.onnx everyday.txt
    .venv/bin/python benchmarks/diagnosis.py annotated L2-ARCTIC

`pairs` is a constructed test: in the text of a real recording, a perfect word gives way to the other of a minimal pair.
With no scores, all words count as perfect. `voice` is a synthetic test: one of Piper's voices makes errors on purpose.
Both take their words from a text with a sentence on each line. `annotated` compares with L2-ARCTIC's annotators.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from l2asr._jobs.threads import available_cores, use_one_blas_thread

use_one_blas_thread()

import numpy as np

from l2asr._jobs.workers import Workers
from l2asr._recipe.corpus.ratings import read_scores_file
from l2asr._recipe.diagnosis import trials as made
from l2asr._recipe.diagnosis.minimal_pairs import TAUGHT_CONTRASTS, MinimalPairs, common_words
from l2asr._recipe.diagnosis.sources import short_sentences
from l2asr._runtime.diagnosis.phones import VOWELS
from l2asr._runtime.inputs.readings import Reading, find_readings
from l2asr._runtime.model.assess import STRICTNESSES
from l2asr._runtime.model.choose import probabilities_of
from l2asr._runtime.model.drafts import Draft, draft_of, with_verdicts
from l2asr._runtime.model.listening import Listening
from l2asr._runtime.model.recogniser import Recogniser
from l2asr._runtime.model.reference_text import listed_words, reference_words
from l2asr._runtime.results.assessment import AssessedWord, Assessment
from l2asr._runtime.results.habits import find_habits
from l2asr._runtime.scorer.scorer import LEFT_OUT

_LOW_SCORE, _SENTENCES = 6, 500
Outcome = tuple[str, float]  # what is measured, and one value of it


def _kinds(word: AssessedWord) -> dict[str, bool]:
    return {
        made.WRONG_SOUND: word.said and any(phone.wrong for phone in word.phones),
        made.ADDED_SOUND: bool(word.added),
        made.WRONG_STRESS: any(syllable.stress_due != syllable.stress_heard for syllable in word.syllables),
        "any error": word.error != "none",
    }


def _is_named(word: AssessedWord, error: made.KnownError) -> bool:
    if error.kind == made.WRONG_SOUND:
        return word.said and any(phone.wrong and phone.heard == error.heard for phone in word.phones)
    if error.kind == made.ADDED_SOUND:
        return any(added.position == error.slot // 2 and added.phone in VOWELS for added in word.added)
    if error.kind == made.SILENT_LETTER:
        return any(added.phone == error.heard for added in word.added)
    return _kinds(word)[error.kind]


def _outcomes(recogniser: Recogniser, of_recording: made.Trials) -> list[Outcome]:
    listening, found = Listening.to(recogniser, of_recording.source), list[Outcome]()
    texts = [listed_words(recogniser, trial.words) for trial in of_recording.trials]
    for trial, words in zip(of_recording.trials, texts, strict=True):
        draft, alone = draft_of(recogniser, listening, words, " ".join(trial.words)), ", one word" * (len(words) == 1)
        assessments = {strictness: with_verdicts([draft], strictness)[0] for strictness in STRICTNESSES}
        for strictness, assessment in assessments.items():
            for word in map(assessment.words.__getitem__, trial.right):
                found += [(f"right words marked at {strictness}: {kind}", on) for kind, on in _kinds(word).items()]
        normal = assessments["normal"]
        found += [(f"right words with 6 or less{alone}", normal.words[at].score <= _LOW_SCORE) for at in trial.right]
        if not (error := trial.error):
            found.append((f"the total of a true text{alone}", normal.total))
            continue
        word = normal.words[error.word]
        is_found = _is_named(word, error) and (word.score <= _LOW_SCORE or error.kind == made.WRONG_STRESS)
        found += [(f"found: {error.kind}{alone}", is_found), (f"taken for omitted{alone}", not word.said)]
        if error.kind == made.WRONG_SOUND:
            found.append((f"found: {'vowels' if error.heard in VOWELS else 'consonants'}", is_found))
        if words is not texts[0]:
            chance = probabilities_of(listening, [texts[0], words])[0]
            found += [("choose picks the true text", chance > 0.5), ("choose's confidence", max(chance, 1 - chance))]
    return found


def made_errors(args: argparse.Namespace, recogniser: Recogniser) -> None:
    text = args.text.read_text(encoding="utf-8", errors="replace")
    pairs, values = MinimalPairs(common_words(text)), defaultdict[str, list[float]](list)
    if args.measure == "voice":
        trials = made.spoken_trials(args.data, short_sentences(text)[3::7][:_SENTENCES], pairs)
    else:
        ratings = read_scores_file(args.scores, reduced_vowels=False) if args.scores else {}
        trials = made.changed_text_trials(find_readings(args.data, None), ratings, pairs, TAUGHT_CONTRASTS)
    with Workers(recogniser, args.nj) as workers:
        for outcomes in workers.map(_outcomes, list(trials)):
            for name, value in outcomes:
                values[name].append(value)
    for name, listed in sorted(values.items()):
        print(f"{name}: {np.mean(listed):.3f} of {len(listed)}")


def _draft(recogniser: Recogniser, reading: Reading) -> Draft:
    words = reference_words(recogniser, [], reading.text, {})
    return draft_of(recogniser, Listening.to(recogniser, reading.source), words, reading.text)


def _compared(assessment: Assessment, annotation: made.Annotation) -> Iterator[tuple[bool, bool, bool, float]]:
    """For each phone that was due: whether it was wrong, marked and named rightly, and its probability."""
    places = [(due, heard) for due, heard in annotation if due != LEFT_OUT]
    ours = [phone for word in assessment.words for phone in word.phones]
    found = made.counterparts([due for due, _ in places], [phone.phone for phone in ours])
    for (due, heard), at in zip(places, found, strict=True):
        if at is None:
            yield heard != due, False, False, 0.0
        else:
            yield heard != due, ours[at].wrong, ours[at].heard == heard, ours[at].wrong_probability or 0.0


def _print_agreement(name: str, assessments: Sequence[Assessment], labels: dict[str, made.Annotation]) -> None:
    wrong, marked, named, chances = np.array([row for one in assessments for row in _compared(one, labels[one.id])]).T
    hits = wrong @ marked
    print(
        f"{name}: precision {hits / marked.sum():.3f}, recall {hits / wrong.sum():.3f},",
        f"F1 {2 * hits / (marked.sum() + wrong.sum()):.3f}, named rightly {wrong * marked @ named / hits:.3f}",
    )
    if name == "normal":
        fifths = np.minimum(chances * 5, 4).astype(int)
        shares = (f"{chances[fifths == at].mean():.2f}: {wrong[fifths == at].mean():.2f}" for at in np.unique(fifths))
        print(f"  of {wrong.sum():.0f} wrong phones in {len(wrong)}. Wrong, by probability:", ", ".join(shares))


def annotated(args: argparse.Namespace, recogniser: Recogniser) -> None:
    readings = made.annotated_readings(args.data)
    labels, drafts = {reading.source.id: places for reading, places in readings}, defaultdict[str, list[Draft]](list)
    with Workers(recogniser, args.nj) as workers:
        for draft in workers.map(_draft, [reading for reading, _ in readings]):
            drafts[draft.assessment.speaker].append(draft)
    for strictness in STRICTNESSES:
        together = [one for listed in drafts.values() for one in with_verdicts(listed, strictness)]
        _print_agreement(strictness, together, labels)
        alone = [with_verdicts([draft], strictness)[0] for listed in drafts.values() for draft in listed]
        _print_agreement("  each recording alone", alone, labels)
    for speaker, listed in drafts.items():
        places = [place for draft in listed for place in labels[draft.assessment.id]]
        commonest = dict(Counter(place for place in places if LEFT_OUT != place[0] != place[1]).most_common(10))
        first = [(habit.phone, habit.heard) for habit in find_habits(with_verdicts(listed, "normal"))[:5]]
        print(f"{speaker}: {sum(map(commonest.__contains__, first))} of the first habits are among the ten:", first)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("pairs", "voice", "annotated"))
    parser.add_argument("data", type=Path)
    parser.add_argument("text", type=Path, nargs="?")
    parser.add_argument("--scores", type=Path, metavar="FILE", help="the experts', which say what was perfect")
    parser.add_argument("--model", type=Path, metavar="DIR", help="another saved model")
    parser.add_argument("--nj", type=int, default=available_cores(), metavar="N")
    args = parser.parse_args()
    if args.measure != "annotated" and not args.text:
        parser.error(f"{args.measure} needs a text")
    (annotated if args.measure == "annotated" else made_errors)(args, Recogniser.open(args.model))


if __name__ == "__main__":
    main()
