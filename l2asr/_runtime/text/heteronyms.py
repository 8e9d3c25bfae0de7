"""Words with one spelling and several readings, and the contexts that leave no doubt. All is model-labelled."""

import functools
from collections.abc import Sequence

from l2asr._runtime.text.right_pronunciations import Phones, pronunciation_table, right_pronunciations


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_BY_SOUND = pronunciation_table("""
LIVE:verb L IH1 V; LIVE:adjective L AY1 V; LIVES:verb L IH1 V Z; LIVES:noun L AY1 V Z
READ:verb R IY1 D; READ:present R IY1 D; READ:past R EH1 D
LEAD:verb L IY1 D; LEAD:noun L IY1 D, L EH1 D; LEAD:metal L EH1 D
WIND:verb W AY1 N D; WIND:noun W IH1 N D; WINDS:verb W AY1 N D Z; WINDS:noun W IH1 N D Z
WOUND:verb W UW1 N D; WOUND:noun W UW1 N D; WOUND:past W AW1 N D; WOUND:adjective W AW1 N D
CLOSE:verb K L OW1 Z; CLOSE:adjective K L OW1 S; CLOSE:noun K L OW1 Z, K L OW1 S
USE:verb Y UW1 Z; USE:noun Y UW1 S; USES:verb Y UW1 Z IH0 Z, Y UW1 Z AH0 Z; USES:noun Y UW1 S IH0 Z, Y UW1 S AH0 Z
ABUSE:verb AH0 B Y UW1 Z; ABUSE:noun AH0 B Y UW1 S; EXCUSE:verb IH0 K S K Y UW1 Z; EXCUSE:noun IH0 K S K Y UW1 S
HOUSE:verb HH AW1 Z; HOUSE:noun HH AW1 S
TEAR:verb T EH1 R; TEAR:noun T IH1 R, T EH1 R; TEAR:rip T EH1 R; TEAR:drop T IH1 R
TEARS:verb T EH1 R Z; TEARS:noun T IH1 R Z, T EH1 R Z; TEARS:rip T EH1 R Z; TEARS:drop T IH1 R Z
MINUTE:noun M IH1 N AH0 T; MINUTE:adjective M AY0 N UW1 T, M AY0 N Y UW1 T
DOVE:noun D AH1 V; DOVE:past D OW1 V; SOW:verb S OW1; SOW:noun S AW1
BOW:bend B AW1; BOW:ribbon B OW1; ROW:line R OW1; ROW:quarrel R AW1; BASS:music B EY1 S; BASS:fish B AE1 S
RESUME:verb R IH0 Z UW1 M, R IY0 Z UW1 M; RESUME:noun R EH1 Z AH0 M EY2
""")
# The verb has its stress later than the noun or adjective. Words that Americans stress either way are left out.
_BY_STRESS = _set(
    "RECORD PRESENT OBJECT SUBJECT PROJECT PRODUCE PROGRESS CONDUCT CONTRACT CONVERT CONVICT DESERT REBEL REFUSE "
    "SUSPECT INSULT PERFECT REJECT EXTRACT"
)
# The verb ends in a full vowel, and the noun or adjective in a weak one.
_BY_ENDING = _set("SEPARATE GRADUATE ESTIMATE ASSOCIATE ADVOCATE DELEGATE DUPLICATE ALTERNATE MODERATE ELABORATE")

_ADVERBS = _set("NOT NEVER ALWAYS EVER JUST ALREADY ALSO STILL OFTEN REALLY USUALLY SOMETIMES")
_DETERMINERS = _set("A AN THE MY YOUR OUR THEIR ITS")
_OBJECTS = _DETERMINERS | _set("ME HIM THEM US IT")
_SUBJECTS = _set("I WE THEY HE SHE")
_MODALS = _set(
    "CAN CANNOT CAN'T COULD COULDN'T WILL WON'T WOULD WOULDN'T SHALL SHOULD SHOULDN'T MAY MIGHT MUST MUSTN'T "
    "DON'T DOESN'T DIDN'T"
)
_DO, _BE = _set("DO DOES DID"), _set("AM IS ARE WAS WERE ISN'T AREN'T WASN'T WEREN'T")
_HAVE = _set("HAVE HAS HAD HAVEN'T HASN'T HADN'T HAVING")
_QUESTION_WORDS = _set("HOW WHAT WHEN WHERE WHICH WHO WHOM WHOSE WHY")
_JOINING = _set("AND OR BUT SO NOR NEITHER THEN NOW IF BECAUSE AS THAN")
# After these, TO is no preposition, as it is in "listen to live music".
_BEFORE_INFINITIVES = _set(
    "WANT WANTS WANTED NEED NEEDS NEEDED HAVE HAS HAD LIKE LIKES LIKED TRY TRIES TRIED TRYING HOW ABLE UNABLE OUGHT "
    "LEARN LEARNED DECIDE DECIDED HOPE HOPES WISH BEGIN BEGAN FORGET FORGOT NOT"
)


@functools.cache
def _readings() -> dict[str, dict[str, list[Phones]]]:
    readings: dict[str, dict[str, list[Phones]]] = {}
    for name, listed in _BY_SOUND.items():
        word, _, label = name.partition(":")
        readings.setdefault(word, {})[label] = listed
    for word in (stem + ending for stem in _BY_STRESS | _BY_ENDING for ending in ("", "S")):
        verbs, others = list[Phones](), list[Phones]()
        for phones in right_pronunciations(word):
            vowels = [phone for phone in phones if phone[-1].isdigit()]
            is_verb = vowels[-1][:2] == "EY" if word.removesuffix("S") in _BY_ENDING else vowels[0][-1] != "1"
            (verbs if is_verb else others).append(phones)
        if verbs and others:
            readings[word] = {"verb": verbs, "noun": others, "adjective": others}
    return readings


def readings_of(word: str) -> dict[str, list[Phones]]:
    """By a label such as "verb". Most words have none."""
    return _readings().get(word, {})


def _is_bare_verb(word: str, before: Sequence[str], following: str) -> bool:
    """Whether it must be an infinitive or an imperative."""
    *_, second, last = "", "", *before
    if last == "TO":
        return word == "READ" or second in _BEFORE_INFINITIVES or following in _OBJECTS
    if last in _MODALS:
        # In "Can live fish fly?" and "the will read", no subject comes before a modal.
        is_question = not second or second in _JOINING or not _QUESTION_WORDS.isdisjoint(before)
        return second in _SUBJECTS or second == "YOU" or not (is_question or _DETERMINERS & {second, *before[-3:-2]})
    if last in _SUBJECTS or last == "YOU":
        return second in _MODALS or second in _DO
    if not last:
        return word != "READ" and following in _OBJECTS
    return last.endswith("'LL") or last == "LET'S" or list(before) == ["PLEASE"]


def _labels(word: str, before: Sequence[str], following: str) -> tuple[str, ...]:
    if before and before[-1] in _DETERMINERS:
        return ("noun", "adjective") if following else ("noun",)
    is_negated, is_first = list(before[-1:]) == ["NOT"], not before
    while before and before[-1] in _ADVERBS:
        before = before[:-1]
    *_, second, last = "", "", *before
    has_s = word.endswith("S") and word != "PROGRESS"
    if not has_s and ((is_negated and last in _DO) or ((last or is_first) and _is_bare_verb(word, before, following))):
        return ("verb",)
    if word == "READ" and (last in _HAVE or last in ("BE", "BEEN", "BEING") or last.endswith("'VE")):
        return ("past",)
    if last not in _SUBJECTS or second in _BE or second in _HAVE or _BE.intersection(before) and second in _JOINING:
        return ()
    if last in ("HE", "SHE") and not has_s:
        return ("past",) if not second else ()
    return ("verb", "past") if has_s == (last in ("HE", "SHE")) else ()


def sure_readings(word: str, before: Sequence[str], following: str) -> list[Phones]:
    """Given the words before it in its clause, and the next one or "". None where they do not settle it."""
    if not (readings := readings_of(word)):
        return []
    labels = _labels(word, before, following)
    found = [phones for label in labels for phones in readings.get(label, ())]
    return list(dict.fromkeys(found))
