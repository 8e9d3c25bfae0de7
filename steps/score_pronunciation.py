#!/usr/bin/env python3
"""Measures a scorer against the experts' scores of dev and test, beside the network's raw GOP.

corpus: the prepared corpus, for its name
ratings: the experts' scores, from local/ratings.py
lang: the network's lang directory
model: the network, whose GOP is the baseline
scorer: the output of train_scorer.py
out: gets the report's tables, and a CSV file of each set's scores
data: a data directory, dev first
feats: the features of the --data at the same position, from encode.py

example: steps/score_pronunciation.py --data data/dev --feats feats/encoded/dev --corpus data/local/corpus
    --ratings data/local/ratings --lang data/lang_counted --model exp/neural --scorer exp/scorer --out exp/scorer/score
"""

from pathlib import Path

from l2asr._recipe.workflow.step import Step, run_step


def build(
    step: Step,
    corpus: Path,
    ratings: Path,
    lang: Path,
    model: Path,
    scorer: Path,
    *,
    data: tuple[Path, ...] = (),
    feats: tuple[Path, ...] = (),
) -> None:
    from l2asr._errors import UserError
    from l2asr._formats.versioned import read_json
    from l2asr._recipe.assessment.measures import measure_scorer
    from l2asr._recipe.corpus.ratings import read_ratings

    if not data or len(data) != len(feats):
        raise UserError("there is nothing to score. Give --data once or more, and a --feats for each.")
    name = read_json(corpus / "corpus.json", "corpus")["name"]
    measure_scorer(step, scorer, model, lang, list(zip(data, feats, strict=True)), read_ratings(ratings), name)


if __name__ == "__main__":
    run_step(__doc__, build)
