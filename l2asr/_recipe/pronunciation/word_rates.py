"""Dev results in the form of Minematsu 2003's tables."""

from pathlib import Path

import pandas as pd

from l2asr._recipe.decoding.scoring import best_sentences, tune_weights
from l2asr._recipe.reports.reference import Reference
from l2asr._recipe.reports.wer import Errors
from l2asr._recipe.workflow.step import Step


def words_correct(errors: Errors) -> float:
    """In per cent. Unlike the WER, it does not count insertions."""
    return 100 * (errors.words - errors.sub - errors.dels) / max(errors.words, 1)


def lattice_errors(step: Step, decoded: Path, reference: Reference) -> pd.DataFrame:
    """The speaker table of dev lattices, under the weights that suit them."""
    sentences, _ = best_sentences(decoded, tune_weights(step, decoded, reference.text))
    return reference.errors(sentences)
