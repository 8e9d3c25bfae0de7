"""What a step's output adds to a front end or a system. A step states it with `Step.adds`, and saving reads it.

The values are stored in step.json, so they stay as they are when a step is renamed.
"""

from enum import StrEnum


class Role(StrEnum):
    """Each comment names the inputs that saving follows, then the facts that the step gives."""

    CEPSTRA = "cepstra"  # data, warps; mfcc, speaker_normalisation
    ENCODER = "encoder"  # data; encoder, margin_seconds
    DELTAS = "deltas"  # feats
    PROJECTION = "projection"  # feats, model
    SPEAKER_TRANSFORM = "speaker transform"  # feats, model, graph; wordless_passes, lattice_passes, fmllr, search
    REWRITTEN_LANG = "rewritten lang"  # lang; phoneme_set
    NETWORK = "network"  # ali
    TUNED_NETWORK = "tuned network"  # model
    SCORER = "scorer"  # encoder
    GRAPH = "graph"  # lang, lm; grammar
    LATTICES = "lattices"  # feats, graph, model; search, set_choice
    NBEST = "N-best lists"  # decoded, lm, rescoring_lms, general_lm; models, and the stored ListOptions
    FIRST_PASS = "first pass"  # dev_data, dev, test
    SECOND_PASS = "second pass"  # dev_data, dev, test; vote
    CHOICE = "choice"  # a copy of another system's hypotheses
    READY = "ready"  # the hypotheses of the model in the package
    UNSAVABLE = "unsavable"  # reason: a sentence that tells the user why no model can hold it
