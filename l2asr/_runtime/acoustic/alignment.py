"""Which phone and state each frame of some utterances belongs to. It does not depend on any one tree."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from l2asr._arrays import Array, offsets_of
from l2asr._formats.versioned import write_arrays
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.graphs.topology import EXIT, MAX_STATES, SPEECH_STATES
from l2asr._runtime.graphs.tree import Tree, find_pdfs
from l2asr._runtime.graphs.utterance import NO_WORD

UNALIGNED = 0  # the phone of the one segment of an utterance that has no alignment


@dataclass(frozen=True)
class Alignment:
    utterance: Array  # by segment (one phone, spoken once), as are the next four
    phone: Array
    entry: Array  # the word's pronunciation, by its position in the dictionary, or NO_WORD
    place: Array  # of the phone in that pronunciation
    length: Array
    state: Array  # by frame

    @classmethod
    def missing(cls, utterance: int, frames: int) -> "Alignment":
        segment = np.array([[utterance], [UNALIGNED], [NO_WORD], [0], [frames]])
        return cls(*segment, np.zeros(frames, np.int8))  # type: ignore[call-arg]

    @classmethod
    def join(cls, parts: list["Alignment"]) -> "Alignment":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})

    @property
    def num_unaligned(self) -> int:
        return int((self.phone == UNALIGNED).sum())

    def contexts(self, is_silence: Array) -> Array:
        """For each frame: left phone, phone, right phone and state."""
        same = self.utterance[1:] == self.utterance[:-1]
        left, right = np.append(0, self.phone[:-1] * same), np.append(self.phone[1:] * same, 0)
        speech = ~is_silence[self.phone]
        triphones = np.column_stack([left * speech, self.phone, right * speech]).astype(np.int64)
        return np.column_stack([np.repeat(triphones, self.length, axis=0), self.state])

    def pdfs(self, tree: Tree, is_silence: Array) -> Array:
        """For each frame; -1 in an utterance that has no alignment."""
        return find_pdfs(tree, self.contexts(is_silence))

    def transition_counts(self, pdfs: Array, num_pdfs: int, weights: Array | None = None) -> Array:
        following = np.append(self.state[1:], EXIT)
        following[offsets_of(self.length)[1:][self.length > 0] - 1] = EXIT
        cells = (pdfs * (MAX_STATES + 1) + following)[pdfs >= 0]
        return np.bincount(cells, None if weights is None else weights[pdfs >= 0], num_pdfs * (MAX_STATES + 1)).reshape(
            num_pdfs, -1
        )

    def evened(self, is_silence: Array) -> "Alignment":
        """The same phones, with each one's frames in three equal parts."""
        length = np.repeat(self.length, self.length)
        within = np.arange(len(length)) - np.repeat(offsets_of(self.length)[:-1], self.length)
        speech = np.repeat((self.phone != UNALIGNED) & ~is_silence[self.phone], self.length)
        return replace(self, state=np.where(speech, (2 * within + 1) * SPEECH_STATES // (2 * length), self.state))

    def respelled(self, entries: Array, lang: Lang) -> "Alignment":
        """The same times in another lang, where `entries` gives each pronunciation's equally long counterpart."""
        lexicon, in_word = lang.lexicon().arrays, self.entry != NO_WORD
        entry = np.where(in_word, entries[self.entry], NO_WORD)
        phone = np.where(self.phone == UNALIGNED, UNALIGNED, lexicon.silence_phone)
        phone[in_word] = lexicon.phones[lexicon.phone_offsets[entry[in_word]] + self.place[in_word]]
        return replace(self, phone=phone, entry=entry)

    def write(self, path: Path) -> None:
        compact = {name: array.astype(np.int8 if name == "state" else np.int32) for name, array in vars(self).items()}
        write_arrays(path, "alignment", compact)
