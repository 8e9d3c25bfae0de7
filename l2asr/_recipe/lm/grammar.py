"""A back-off model as Kaldi's grammar transducer, G."""

import math

import pynini
from pywrapfst import Arc

from l2asr._formats.arpa import END, LOG10_ZERO, START, Ngram, NgramModel


def grammar_fst(model: NgramModel, word_ids: dict[str, int], backoff_id: int) -> pynini.Fst:
    """One state a history. Back-off arcs read `backoff_id` and write nothing; </s> is a final weight.

    N-grams with a word that `word_ids` lacks are left out.
    """
    usable = sorted(
        ngram
        for ngram in model.ngrams
        if all(word in word_ids and word not in (START, END) for word in ngram[ngram[0] == START : -1])
        and (ngram[-1] == END or (ngram[-1] in word_ids and ngram[-1] != START))
    )
    fst = pynini.Fst()
    states = {history: fst.add_state() for history in sorted({(), *(ngram[:-1] for ngram in usable)})}

    def enter(history: Ngram, log10: float) -> tuple[float, int]:
        """A history that no n-gram continues needs no state: its back-off is paid on the way in."""
        while history not in states:
            if len(history) < model.order:
                log10 += model.ngrams.get(history, (0.0, 0.0))[1]
            history = history[1:]
        return -math.log(10) * log10, states[history]

    for ngram in usable:
        source, log10 = states[ngram[:-1]], model.ngrams[ngram][0]
        if log10 <= LOG10_ZERO:
            continue
        if ngram[-1] == END:
            fst.set_final(source, -math.log(10) * log10)
        else:
            label = word_ids[ngram[-1]]
            fst.add_arc(source, Arc(label, label, *enter(ngram, log10)))
    for history, state in states.items():
        if history and (log10 := model.ngrams.get(history, (0.0, 0.0))[1]) > LOG10_ZERO:
            fst.add_arc(state, Arc(backoff_id, 0, *enter(history[1:], log10)))
    cost, start = enter((START,), 0.0)
    if (START,) not in states and cost:
        entry = fst.add_state()
        fst.add_arc(entry, Arc(backoff_id, 0, cost, start))
        start = entry
    fst.set_start(start)
    return fst.connect().arcsort("ilabel")
