"""A Kneser-Ney model of sentencepiece's word pieces, which can judge a word that it has never seen."""

import io

import numpy as np

from l2asr._lm.events import FIRST_WORD_ID, NOTHING, Vocabulary
from l2asr._lm.kneser_ney import KneserNey, uniform

_ORDER = 4
_PIECES = 300  # beyond the alphabet
_MOST_PIECES_A_WORD = 24


def spell_in_pieces(vocabulary: Vocabulary, counts: np.ndarray) -> np.ndarray:
    """Tokens x pieces, padded with NOTHING. </s> and <s> are pieces with their own ids."""
    import sentencepiece

    words = vocabulary.tokens[FIRST_WORD_ID:]
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=(
            word[:100]
            for word, count in zip(words, counts[FIRST_WORD_ID:], strict=True)
            for _ in range(min(count, 50))
        ),
        model_writer=model,
        model_type="bpe",
        vocab_size=len(set("".join(words))) + _PIECES,
        hard_vocab_limit=False,
        character_coverage=1.0,
        normalization_rule_name="identity",
        num_threads=1,
        minloglevel=2,
    )
    spellings = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue()).encode(
        words, num_threads=1
    )
    table = np.full((len(vocabulary), _MOST_PIECES_A_WORD), NOTHING, np.int32)
    table[:FIRST_WORD_ID, 0] = np.arange(FIRST_WORD_ID)
    for row, pieces in zip(table[FIRST_WORD_ID:], spellings, strict=True):
        kept = pieces[:_MOST_PIECES_A_WORD] or [0]
        row[: len(kept)] = np.add(kept, FIRST_WORD_ID)
    return table


class SubwordModel:
    """Not normalised over words: some of its mass goes to spellings outside the lexicon."""

    def __init__(self, events: np.ndarray, pieces: np.ndarray) -> None:
        self._pieces = np.vstack([pieces, np.full(pieces.shape[1], NOTHING)])
        self._lengths = np.maximum((self._pieces != NOTHING).sum(axis=1), 1)
        self._ngram = KneserNey(self._piece_events(events)[0], uniform(int(pieces.max()) + 1))

    def _piece_events(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lengths = self._lengths[events[:, 0]]
        owners = np.repeat(np.arange(len(events)), lengths)
        piece = np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]
        back = np.zeros(len(owners), np.int64)
        columns = [self._pieces[events[owners, 0], piece]]
        for _ in range(1, _ORDER):
            back += piece == 0
            words = events[owners, back]
            piece = np.where(piece == 0, self._lengths[words], piece) - 1
            columns.append(self._pieces[words, piece])
        return np.array(columns, np.int64).T, owners

    def costs(self, events: np.ndarray) -> np.ndarray:
        piece_events, owners = self._piece_events(events)
        return np.bincount(owners, -np.log(self._ngram.probabilities(piece_events)), len(events))
