"""Makes and stores the language models of N-best rescoring."""

from pathlib import Path

import numpy as np

from l2asr._formats.arpa import read_arpa, write_arpa
from l2asr._formats.versioned import write_arrays, write_json
from l2asr._recipe.lm.approximation import approximate
from l2asr._recipe.lm.backoff import perplexity
from l2asr._recipe.lm.mixture_training import train_mixture
from l2asr._recipe.lm.texts import read_set, read_texts
from l2asr._recipe.workflow.step import Step
from l2asr._runtime.lm.events import FIRST_WORD_ID
from l2asr._runtime.lm.rescoring import RESCORING_KIND, RescoringModels


def make_rescoring_models(step: Step, corpus: Path, dictionary: Path, first_pass: Path) -> None:
    texts = read_texts(step, corpus, dictionary)
    vocabulary = texts.vocabulary
    given = read_arpa(first_pass / "lm.arpa", "utf-8") if step.settings["lm.arpa_file"] else None
    arrays = train_mixture(texts, given)
    arrays |= {
        "words": np.frombuffer("\n".join(vocabulary.tokens[FIRST_WORD_ID:]).encode(), np.uint8),
        "given": np.array(given is not None),
    }
    write_arrays(step.dir / "models.npz", RESCORING_KIND, arrays)
    models = RescoringModels(arrays, given)
    # A user who brought a first-pass model keeps it.
    stronger = given or approximate(arrays, vocabulary, models.weights)
    write_arpa(step.dir / "lm.arpa", stronger)
    on_dev = {}
    if dev := list(read_set(corpus, dictionary, "dev").values()):
        on_dev = models.perplexities(dev)
        on_dev["lm.arpa"] = round(perplexity(stronger, [words for group in dev for words in group]), 2)
        step.tell(f"dev perplexity {on_dev['mixture']:.1f}; {on_dev['lm.arpa']:.1f} as a back-off model")
    weights = {name: round(weight, 4) for name, weight in models.weights.items()}
    summary = {"weights": weights, "ngrams": len(stronger.ngrams), "dev_perplexity": on_dev}
    write_json(step.dir / "lm.json", "rescoring summary", summary)
