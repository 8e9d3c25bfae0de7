"""Contractions and their full forms, wherever English allows both."""

from collections.abc import Sequence

from l2asr._tutor.phrasing.clauses import Change, Clause
from l2asr._tutor.phrasing.word_classes import (
    ARTICLES,
    AUXILIARIES,
    CONJUNCTIONS,
    DETERMINERS,
    OBJECTS,
    PREPOSITIONS,
    QUESTION_WORDS,
    SUBJECTS,
    negated_auxiliary,
    without_clitic,
    word_set,
)
from l2asr._tutor.phrasing.wording import UNLISTED, USUAL, Choice, choice

_SINGULAR = word_set("HE SHE IT THAT THERE HERE WHAT WHO WHERE WHEN HOW")
# Each auxiliary's short form, and the words that it may lean on.
_CLITICS = {
    "AM": ("M", word_set("I")),
    "ARE": ("RE", word_set("YOU WE THEY")),
    "IS": ("S", _SINGULAR),
    "HAS": ("S", _SINGULAR),
    "HAVE": ("VE", word_set("I YOU WE THEY")),
    "WILL": ("LL", SUBJECTS | word_set("THAT THERE WHO WHAT")),
    "WOULD": ("D", SUBJECTS | word_set("THAT")),
    "HAD": ("D", SUBJECTS),
}
_NEGATIVES = {"CAN": "can't", "WILL": "won't"} | {
    verb: f"{verb.lower()}n't" for verb in word_set("IS ARE WAS WERE DO DOES DID HAVE HAS HAD COULD WOULD SHOULD MUST")
}
_ADVERBS = word_set("NOT NEVER JUST ALREADY ALWAYS ALSO EVER ONLY REALLY STILL RECENTLY FINALLY ALL")
_LIKE_THE_PLAIN_VERB = word_set("COME BECOME RUN PUT CUT READ HIT HURT LET SET COST SHUT")
_PARTICIPLES = _LIKE_THE_PLAIN_VERB | word_set(
    """BEEN GOT GOTTEN HAD GONE DONE SEEN EATEN TAKEN GIVEN WRITTEN SPOKEN BROKEN CHOSEN FORGOTTEN DRIVEN FALLEN STOLEN
    KNOWN GROWN FLOWN SHOWN WORN BEGUN DRUNK SUNG SWUM MADE PAID SAID TOLD SOLD LEFT LOST FOUND BOUGHT BROUGHT CAUGHT
    TAUGHT THOUGHT HEARD MET SENT SPENT KEPT SLEPT FELT BUILT WON HELD SAT STOOD UNDERSTOOD RIDDEN"""
)
_NEVER_PASSIVE = word_set(
    "BEEN GOT GOTTEN HAD COME BECOME ARRIVED LEFT LIVED WORKED STAYED HAPPENED FALLEN SLEPT STOPPED STARTED BEGUN"
    " EATEN FORGOTTEN STUDIED DECIDED TRIED WANTED VISITED"
)
_STATE_OR_DEED = word_set("GONE FINISHED DONE CHANGED GROWN MOVED")
_AFTER_A_NOUNS_VERB = ARTICLES | word_set("NOT TOO VERY SO IN ON AT BEEN GOT HERE THERE GOING COMING BROKEN READY")


def contraction_at(clause: Clause, at: int, is_right: bool) -> Change | None:
    """Never from bad English to good, or a stored mistake would claim the right sentence."""
    words = [token.said for token in clause]
    return _after_a_host(words, at, clause[at].text, is_right) or _negative(words, at) or _let_us(words, at)


def _let_us(words: list[str], at: int) -> Change | None:
    if words[at] == "LET'S":
        return Change(1, [choice("let us", USUAL)])
    is_proposal = not at and words[:2] == ["LET", "US"] and words[2:3] not in ([], ["KNOW"], ["IN"], ["OUT"])
    return Change(2, [choice("let's", USUAL)]) if is_proposal else None


def _negative_at(words: Sequence[str]) -> tuple[str, int]:
    """The auxiliary of the negative that the words begin with, and its length."""
    if words and (verb := negated_auxiliary(words[0])):
        return verb, 1
    return (words[0], 2) if len(words) > 1 and words[0] in AUXILIARIES and words[1] == "NOT" else ("", 0)


def _negatives(verb: str) -> list[str]:
    short = [_NEGATIVES[verb]] if verb in _NEGATIVES else []
    return short + ["cannot"] * (verb == "CAN") + [f"{verb.lower()} not"]


def _negative(words: list[str], at: int) -> Change | None:
    verb, length = _negative_at(words[at:])
    following = "".join(words[at + length : at + length + 1])
    is_command = verb == "DO" and following not in SUBJECTS | DETERMINERS
    is_inverted = not is_command and (not at or words[at - 1] in QUESTION_WORDS)  # nobody says “do not you”
    if not verb or is_inverted:
        return None
    return Change(length, [choice(text, USUAL) for text in _negatives(verb)])


def _after_a_host(words: list[str], at: int, typed: str, is_right: bool) -> Change | None:
    """Of a word and the auxiliary that follows it, with any NOT: “it is not”, “it's not” and “it isn't”."""
    host, _, clitic = words[at].partition("'")
    if clitic:
        is_negative = words[at + 1 : at + 2] == ["NOT"]
        length = 1 + is_negative
        verbs = _meanings(words, at, is_right)
    else:
        verb, length = _negative_at(words[at + 1 :])
        is_negative, length = bool(verb), 1 + (length or 1)
        verbs = [verb] if verb else [word for word in words[at + 1 : at + 2] if word in _CLITICS]
    rest = words[at + length :]
    if not verbs or (is_negative and host in QUESTION_WORDS) or not (is_negative or _goes_on(words[: at + 1], rest)):
        return None
    written, others = typed[: len(host)], list[Choice]()
    for verb in verbs:
        if clitic or is_negative:
            others += [choice(f"{written} {text}", USUAL) for text in _negatives(verb) if is_negative]
            others += [choice(f"{written} {verb.lower()}", USUAL)] * (not is_negative)
        if cost := _cost_of_contracting(host, verb, rest, is_negative):
            others.append(choice(f"{written}'{_CLITICS[verb][0].lower()}{' not' * is_negative}", cost))
    is_plain_negative = is_negative and not clitic and host not in SUBJECTS | _SINGULAR
    return Change(length, others) if others and not is_plain_negative else None


def _goes_on(before: Sequence[str], rest: Sequence[str]) -> bool:
    """Whether the auxiliary has its complement after it. It does not in “Yes, I am” or “where it is on the map”."""
    if not rest or rest[0] in CONJUNCTIONS | {"PLEASE", "THANK", "THANKS"} or list(rest) == ["TOO"]:
        return False
    if before[-1] in QUESTION_WORDS:
        return list(rest) != ["IT"]
    return not (QUESTION_WORDS.intersection(before[-3:-1]) and rest[0] in PREPOSITIONS | {"NOW", "TODAY"})


def _cost_of_contracting(host: str, verb: str, rest: Sequence[str], is_negative: bool) -> int | None:
    if verb not in _CLITICS:
        return None
    main = _main_verb(rest)
    if verb in ("HAVE", "HAS", "HAD") and not (main and (_is_participle(main[0]) or main[0] == "BETTER")):
        return None  # “I have a car” keeps its verb
    if host in _CLITICS[verb][1]:
        return UNLISTED if is_negative and verb not in ("AM", "IS", "ARE") else USUAL
    is_noun = host not in SUBJECTS | DETERMINERS | AUXILIARIES | CONJUNCTIONS | OBJECTS | {"YES", "NO", "TIME", "MUCH"}
    can_carry = is_noun and host.isalpha() and not host.endswith(("S", "X", "Z", "CH", "SH", "CE", "SE", "GE"))
    return UNLISTED if verb in ("IS", "HAS") and can_carry else None


def _main_verb(rest: Sequence[str]) -> Sequence[str]:
    """The words from the first that is neither an adverb nor a question's subject."""
    return next((rest[at:] for at, word in enumerate(rest) if word not in _ADVERBS | SUBJECTS), ())


def _is_participle(word: str) -> bool:
    return word in _PARTICIPLES or (len(word) > 3 and word.endswith("ED") and not word.endswith("EED"))


def _meanings(words: list[str], at: int, is_right: bool) -> list[str]:
    """The auxiliaries that the short form may stand for here. A possessive has none."""
    host, _, clitic = words[at].partition("'")
    main, following = [*_main_verb(words[at + 1 :]), "", ""][:2]
    if clitic == "S":
        if host not in _SINGULAR and not _is_a_nouns_verb(words, at):
            return []
        has_object = following in DETERMINERS | OBJECTS and main not in ("CALLED", "NAMED", "CLOSED")
        if main in _NEVER_PASSIVE or (_is_participle(main) and has_object):
            return ["HAS"]
        return ["IS", "HAS"] if main in _STATE_OR_DEED else ["IS"]
    if clitic == "D" and host not in QUESTION_WORDS:
        if main in _LIKE_THE_PLAIN_VERB:
            return ["WOULD", "HAD"]
        return ["HAD" if main == "BETTER" or _is_participle(main) else "WOULD"]
    if clitic == "VE":
        return ["HAVE"] * (is_right or _is_participle(main))
    return {"M": ["AM"], "RE": ["ARE"], "LL": ["WILL"]}.get(clitic, [])


def _is_a_nouns_verb(words: list[str], at: int) -> bool:
    """As in “The room's too small”, and not in “I like Tom's very old car”."""
    others = [*words[:at], *words[at + 1 :]]
    if words[at] == "LET'S" or any(without_clitic(word) in AUXILIARIES for word in others):
        return False
    is_subject = at < 3 and not any(without_clitic(word) in SUBJECTS | PREPOSITIONS for word in words[:at])
    return is_subject and (words[at] == "NAME'S" or "".join(words[at + 1 : at + 2]) in _AFTER_A_NOUNS_VERB)
