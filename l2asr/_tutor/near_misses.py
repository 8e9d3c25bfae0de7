"""The sentences that lie one small mistake of English grammar away from a given one."""

import functools
from collections.abc import Iterator

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.cmudict import cmudict_words

_ARTICLES = "A", "AN", "THE"
_PREPOSITIONS = "AT", "BY", "FOR", "FROM", "IN", "OF", "ON", "TO", "WITH"
_PRESENT_AND_PAST = """AM/WAS ARE/WERE IS/WAS ISN'T/WASN'T BECOME/BECAME BEGIN/BEGAN BREAK/BROKE BRING/BROUGHT
    BUY/BOUGHT CAN/COULD CAN'T/COULDN'T COME/CAME DO/DID DOES/DID DON'T/DIDN'T DOESN'T/DIDN'T DRINK/DRANK EAT/ATE
    FALL/FELL FEEL/FELT FIND/FOUND FORGET/FORGOT GET/GOT GIVE/GAVE GO/WENT GOES/WENT HAS/HAD HAVE/HAD HEAR/HEARD
    HOLD/HELD KEEP/KEPT KNOW/KNEW LEAVE/LEFT LOSE/LOST MAKE/MADE MEET/MET PAY/PAID RUN/RAN SAY/SAID SEE/SAW SELL/SOLD
    SEND/SENT SIT/SAT SLEEP/SLEPT SPEAK/SPOKE SPEND/SPENT STAND/STOOD TAKE/TOOK TEACH/TAUGHT TELL/TOLD THINK/THOUGHT
    WEAR/WORE WILL/WOULD WRITE/WROTE"""
_OTHER_TENSE = {
    word: other for pair in _PRESENT_AND_PAST.split() for word, other in (pair.split("/"), pair.split("/")[::-1])
}
_OTHER_FORMS = "HE/SHE MAN/MEN WOMAN/WOMEN THIS/THESE HAS/HAVE DO/DOES CAN/CAN'T"
_CONFUSED_FORMS = [set(pair.split("/")) for pair in _OTHER_FORMS.split()]
_PRONOUNS = """I I'M I'D I'LL ME MY YOU YOUR HE HIM HIS SHE HER IT ITS IT'S WE US OUR THEY THEM THEIR THIS THAT THESE
    THOSE WHAT WHO HOW WHEN WHERE WHY THERE HERE AND BUT OR IF AS SO NOT NO YES BE"""
_FUNCTION_WORDS = {*_ARTICLES, *_PREPOSITIONS, *_PRONOUNS.split(), "AM", "ARE", "IS", "WAS", "WERE", "HAS", "DOES"}


def _with_or_without(word: str, ending: str) -> list[str]:
    """The word with the ending S or ED, or without it, if CMUdict has such a word."""
    if word in _FUNCTION_WORDS:
        return []
    if word.endswith(ending) and not word.endswith("SS"):
        forms = [word[:-3] + "Y"] * (word[-3:-1] == "IE") + [word[:-1]] + [word[:-2]] * (word[-2:-1] == "E")
    else:
        forms = [word + ending, word.removesuffix("E") + "E" + ending[-1]] + [word[:-1] + "IE" + ending[-1]] * (
            word[-1] == "Y"
        )
    return [form for form in forms if len(form) > 2 and form in cmudict_words()][:1]


def _article_before(word: str) -> str:
    return "AN" if word[:1] in "AEIO" else "A"


def _replacements(words: Sentence, at: int) -> Iterator[tuple[str, Sentence]]:
    """The kind of mistake, and what stands in the word's place."""
    word, before, after = words[at], words[at - 1] if at else "", words[at + 1] if at + 1 < len(words) else ""
    if word in _ARTICLES:
        yield "article", ()
        yield "article", ("THE" if word != "THE" else _article_before(after),)
    elif word in _PREPOSITIONS:
        yield "preposition", ()
        yield from (("preposition", (other,)) for other in _PREPOSITIONS if other != word)
    else:
        yield from (("plural", (form,)) for form in _with_or_without(word, "S"))
        tenses = [_OTHER_TENSE[word]] if word in _OTHER_TENSE else _with_or_without(word, "ED")
        yield from (("tense", (form,)) for form in tenses)
        if before not in _ARTICLES:
            yield from (("added word", (added, word)) for added in (_article_before(word), "THE", "TO"))


@functools.lru_cache(maxsize=4096)
def near_misses(words: Sentence) -> dict[Sentence, str]:
    """With the kind of each: article, plural, tense, preposition or added word."""
    return {
        changed: kind
        for at in range(len(words))
        for kind, new in _replacements(words, at)
        if (changed := words[:at] + new + words[at + 1 :])
    }


def without_short_verbs(words: Sentence) -> dict[Sentence, str]:
    """As `near_misses`, for "I like" in place of "I'd like"."""
    stems = ((at, word.partition("'")) for at, word in enumerate(words))
    return {
        (*words[:at], stem, *words[at + 1 :]): "short verb"
        for at, (stem, _, verb) in stems
        if verb in ("D", "LL", "M", "RE", "VE", "S") and stem in _FUNCTION_WORDS
    }


def is_grammar(word: str, other: str) -> bool:
    """Whether saying one for the other would be a mistake of grammar, however alike they sound."""
    stems = {word.partition("'")[0], other.partition("'")[0]}  # "I like" for "I'd like"
    if len(stems) == 1 or {word, other} <= {*_ARTICLES, *_PREPOSITIONS} or {word, other} in _CONFUSED_FORMS:
        return True
    return (other,) in near_misses((word,)) or (word,) in near_misses((other,))
