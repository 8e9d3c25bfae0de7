"""An utterance's text as pronunciations: those that the experts scored, or else the lexicon's."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from l2asr._formats.lexicon import Entry
from l2asr._recipe.corpus.ratings import Rating
from l2asr._recipe.shards import Shard
from l2asr._runtime.graphs.lexicon import Lang
from l2asr._runtime.text.pronounce import pronounce

Phones = tuple[str, ...]
Text = Sequence[Sequence[Phones]]  # each word's pronunciations


def with_ratings(shards: Sequence[Shard], ratings: Mapping[str, Rating]) -> list[tuple[Shard, dict[str, Rating]]]:
    """Tasks for jobs: each shard with its own utterances' ratings."""
    return [(shard, {name: ratings[name] for name in shard.utterances if name in ratings}) for shard in shards]


def shard_texts(shard: Shard, lang: Lang, ratings: Mapping[str, Rating]) -> list[Text]:
    """Words that the lexicon lacks are looked up or guessed. If one cannot be, its utterance has no text."""
    speech, listed = set(lang.dictionary.speech_phones), defaultdict[str, list[Phones]](list)
    rated = {name: rating.words for name, rating in ratings.items() if rating.words}
    transcripts = {name: text.split() for name, text in zip(shard.utterances, shard.transcripts, strict=True)}
    wanted = {word for name, words in transcripts.items() if name not in rated for word in words}
    for entry in pronounce(
        wanted, [Entry(pronunciation.word, pronunciation.phones) for pronunciation in lang.dictionary.pronunciations]
    ):
        listed[entry.word] += [entry.phones] * speech.issuperset(entry.phones)
    texts = (
        [[word.phones] * speech.issuperset(word.phones) for word in rated[name]]
        if name in rated
        else [listed[word] for word in words]
        for name, words in transcripts.items()
    )
    return [text if all(text) else [] for text in texts]
