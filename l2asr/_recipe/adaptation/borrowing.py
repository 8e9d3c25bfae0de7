"""Lets one phoneme train on the frames of another, of the same language or of the mother tongue."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from l2asr._arrays import Array
from l2asr._recipe.acoustic.training import AlignedShard
from l2asr._runtime.acoustic.alignment import UNALIGNED, Alignment
from l2asr._runtime.graphs.lexicon import Lang, load_lang


@dataclass(frozen=True)
class _BorrowedAlignment(Alignment):
    centre: Array  # by segment: the phone that its frames train, or UNALIGNED; `phone` is what its neighbours see

    def contexts(self, is_silence: Array) -> Array:
        contexts = super().contexts(is_silence)
        contexts[:, 1] = np.repeat(self.centre, self.length)
        return contexts


@dataclass(frozen=True, kw_only=True)
class _BorrowedPart(AlignedShard):
    as_centre: Array  # by the lender's phone, as is the next
    as_neighbour: Array

    def alignment(self) -> Alignment:
        l1_alignment = super().alignment()
        return _BorrowedAlignment(
            **vars(l1_alignment) | {"phone": self.as_neighbour[l1_alignment.phone]},
            centre=self.as_centre[l1_alignment.phone],
        )


def _phone_table(source: Lang, target: Lang, phonemes: Mapping[int, int]) -> Array:
    """A map of phonemes as one of phones, which keep their marks of word position."""
    table = np.full(len(source.phones), UNALIGNED)
    for phone, phoneme in enumerate(source.phoneme_of_phone.tolist()):
        if phoneme in phonemes:
            mark = source.phones[phone].removeprefix(source.phonemes[phoneme])
            table[phone] = target.phone_ids[target.phonemes[phonemes[phoneme]] + mark]
    return table


def borrowed_shards(
    ali_shards: Sequence[AlignedShard], lang: Lang, lender_of: Mapping[int, int], neighbours: Mapping[int, int]
) -> list[AlignedShard]:
    """Shards aligned in `lang` in which each key of `lender_of` has the frames of its value, and no other frame counts.

    `neighbours` says which phoneme of `lang` stands for each of the parts' own as a context. Never realign them.
    """
    source, borrowers = load_lang(ali_shards[0].lang), defaultdict(list)
    for borrower, lender in sorted(lender_of.items()):
        borrowers[lender].append((lender, borrower))
    as_neighbour = _phone_table(source, lang, neighbours)
    # A frame has one label in a part, so a phoneme that lends to several needs as many parts.
    tables = [_phone_table(source, lang, dict(filter(None, pairs))) for pairs in zip_longest(*borrowers.values())]
    return [
        _BorrowedPart(ali_shard.shard, lang.directory, ali_shard.ali, as_centre=table, as_neighbour=as_neighbour)
        for table in tables
        for ali_shard in ali_shards
    ]
