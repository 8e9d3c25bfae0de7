"""The small classes of English words that several rules ask about."""


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


ARTICLES = word_set("A AN THE")
POSSESSIVES = word_set("MY YOUR HIS HER ITS OUR THEIR")
DETERMINERS = ARTICLES | POSSESSIVES | word_set("THIS THAT THESE THOSE SOME ANY")
SUBJECTS = word_set("I YOU HE SHE IT WE THEY")
OBJECTS = word_set("ME YOU HIM HER IT US THEM")
QUESTION_WORDS = word_set("WHAT WHO WHERE WHEN WHY HOW WHICH WHOSE")
FORMS_OF_BE = word_set("AM IS ARE WAS WERE")
MODALS = word_set("CAN COULD MAY MIGHT MUST SHALL SHOULD WILL WOULD")
AUXILIARIES = FORMS_OF_BE | MODALS | word_set("DO DOES DID HAVE HAS HAD")
PREPOSITIONS = word_set("AT BY FOR FROM IN OF ON TO WITH")
CONJUNCTIONS = word_set("AND BUT OR BECAUSE IF THOUGH")
WEEKDAYS = word_set("MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY")
_CLAUSE_OPENERS = DETERMINERS | SUBJECTS | QUESTION_WORDS | AUXILIARIES | word_set("THERE HERE LET")
_IRREGULAR_NEGATIVES = {"CAN'T": "CAN", "CANNOT": "CAN", "WON'T": "WILL"}


def negated_auxiliary(word: str) -> str:
    """DOES for DOESN'T, and nothing for a word that is no such negative."""
    stem = _IRREGULAR_NEGATIVES.get(word) or (word[:-3] if word.endswith("N'T") else "")
    return stem if stem in AUXILIARIES else ""


def without_clitic(word: str) -> str:
    return negated_auxiliary(word) or word.partition("'")[0]


def opens_a_clause(word: str) -> bool:
    return without_clitic(word) in _CLAUSE_OPENERS


def looks_plural(word: str) -> bool:
    return word.endswith("S") and not word.endswith(("SS", "US", "IS", "'S")) and word not in AUXILIARIES
