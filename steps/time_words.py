#!/usr/bin/env python3
"""Finds when each word of the transcripts was said, so that copy_speech.py can splice them.

feats: the speech, from encode.py
model: a network that reads those frames
lang: its lang directory. An English word that it lacks is pronounced from CMUdict or its spelling
out: gets the times

example: steps/time_words.py --feats feats/encoded/train0 --model exp/neural --lang data/lang --out exp/word_times/train
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(step: Step, feats: Path, model: Path, lang: Path) -> None:
    from l2asr._recipe.tuning.word_times import time_words

    time_words(step, feats, model, lang)


if __name__ == "__main__":
    run_step(__doc__, build)
