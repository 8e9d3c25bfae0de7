"""The words that may come and go without changing an answer: “please”, thanks, greetings, and often “yes”."""

import functools
import re
from collections.abc import Sequence, Set

from l2asr._runtime.decoding.sentences import Sentence
from l2asr._runtime.text.normalise import normalise
from l2asr._tutor.phrasing.clauses import Change, Clause
from l2asr._tutor.phrasing.word_classes import (
    AUXILIARIES,
    DETERMINERS,
    MODALS,
    SUBJECTS,
    negated_auxiliary,
    opens_a_clause,
    without_clitic,
    word_set,
)
from l2asr._tutor.phrasing.wording import COMMON, OCCASIONAL, SELDOM, UNLISTED, USUAL, choice

_THANKS = {"thank you": OCCASIONAL, "thanks": SELDOM} | dict.fromkeys(
    ("thank you very much", "thank you so much", "thanks a lot", "thanks very much", "thanks so much"), UNLISTED
)
_AGREEMENTS = {"yes": OCCASIONAL} | dict.fromkeys(("yeah", "sure", "OK", "okay", "all right", "of course"), UNLISTED)
# The judge must not listen for “uh” or “oh”, which sound like an article.
_OPENERS = dict.fromkeys(("well", "hello", "excuse me"), SELDOM) | dict.fromkeys(
    ("hi", "good morning", "good afternoon", "good evening", "sorry", "I'm sorry", "actually", "so", "oh", "ah", "um",
     "uh", "er", "hmm", "let me see", "thank you", "thanks"), UNLISTED
)  # fmt: skip
# Either may be said for the other, wherever it stands. Most are only two spellings.
_TWINS = [("OK", "okay"), ("all right", "alright"), ("hello", "hi"), ("yes", "yeah"), ("Mr", "mister")]
_REFUSALS = word_set("NO NOT NEVER NOTHING NONE NEITHER")
_RELUCTANCE = word_set("HATE DISLIKE RATHER PREFER SORRY AFRAID FINE FULL ENOUGH BUT")
_OFFERS = re.compile(r"\b(ANY\w*|SOMETHING|HELP|READY)\b|^(WOULD YOU|SHALL|CAN I|MAY I|IS THERE|DO YOU (WANT|NEED))\b")
_TROUBLES = word_set("PROBLEM PROBLEMS WRONG MATTER TROUBLE")
COMMANDS = word_set("GIVE SHOW TELL BRING CALL TAKE HELP WAIT COME GO TURN OPEN CLOSE SIT SEND PASS SAY SPEAK WRITE")
COURTESY_WORDS = word_set("PLEASE THANK THANKS YES NO HELLO HI SORRY EXCUSE WELL")


@functools.lru_cache(maxsize=1024)
def _words(text: str) -> Sentence:
    return tuple(normalise(text))


def is_negative(words: Sentence) -> bool:
    return any(word in _REFUSALS or negated_auxiliary(word) for word in words)


def fitting_reply(question: str, words: Sentence, right_answers: Sequence[Sentence]) -> str:
    """YES or NO if that could go before the answer, and nothing if either might change or contradict it."""
    if stated := {"YES", "NO"}.intersection(words[:3]):
        return "YES" * (stated == {"YES"} and not is_negative(words))
    asked = _words(re.split(r"[.!?,]\s+(?=\S)", question)[-1])
    is_glad = not is_negative(words) and not _RELUCTANCE.intersection(words)
    if not asked or without_clitic(asked[0]) not in AUXILIARIES:
        return "YES" * is_glad
    if _TROUBLES.intersection(asked):
        return "YES" * (not {"FINE", "OK", "OKAY", "NOTHING", *_TROUBLES}.intersection(words))
    if "OR" in asked or (is_negative(asked) and not _OFFERS.search(" ".join(asked))):
        return ""
    # “Do you like fish?” is answered by a sentence with LIKE and FISH, or by a bare “I do”.
    content = set(asked) - AUXILIARIES - SUBJECTS - DETERMINERS
    echoes = content <= set(words) or all(without_clitic(word) in AUXILIARIES | SUBJECTS | {"NOT"} for word in words)
    if is_negative(words):
        return "NO" * (not is_negative(asked) and (echoes or asked[-1] in ("RIGHT", "ALRIGHT", "OK", "OKAY")))
    all_agree = any(other[0] == "YES" for other in right_answers) and not any(map(is_negative, right_answers))
    return "YES" * (is_glad and (echoes or all_agree or bool(_OFFERS.search(" ".join(asked)))))


def openers(reply: str, first_word: str) -> dict[str, int]:
    """What may be put before an answer, each with its cost."""
    replies = {"YES": _AGREEMENTS | {"yes, please": UNLISTED}, "NO": {"no": OCCASIONAL}}.get(reply, {})
    return replies | _OPENERS | {"please": OCCASIONAL if first_word in COMMANDS | MODALS else UNLISTED}


def closers(words: Sentence, is_a_question: bool) -> dict[str, int]:
    has_thanks = bool({"THANK", "THANKS"}.intersection(words))
    thanks = dict.fromkeys(_THANKS, UNLISTED) if has_thanks or is_a_question or "PLEASE" in words else _THANKS
    return thanks | ({} if words[0] == "NO" else {"please": UNLISTED if has_thanks else COMMON})


def opener_length(clauses: Sequence[Clause], may_drop_reply: bool) -> int:
    """How many tokens at the start could be left out. A whole answer must remain: “Hello, Tom” needs its hello."""
    words = [token.said for clause in clauses for token in clause]
    replies = [*_AGREEMENTS, "no"] if may_drop_reply else []
    for opener in map(_words, (*replies, *_OPENERS, *_THANKS)):
        rest = words[len(opener) :]
        if tuple(words[: len(opener)]) == opener and len(rest) > 1 and opens_a_clause(rest[0]):
            is_set_off = len(clauses[0]) == len(opener)
            if is_set_off or (opener[0] in ("YES", "NO", "HELLO", "HI", "EXCUSE") and len(clauses[0]) > len(opener)):
                return len(opener)
    return 0


def droppable_length(clause: Clause, at: int, words: Sentence) -> int:
    """Of a “please” here, or of thanks that end the answer. `words` are the whole answer's."""
    rest = tuple(token.said for token in clause[at:])
    if rest[0] == "PLEASE":
        return int(len(words) > 1 and not (at and clause[at - 1].said == "TO"))
    is_apart = not at or clause[at - 1].said in ("YES", "NO", "FINE")
    is_last = len(words) > len(rest) and words[-len(rest) :] == rest
    return len(rest) if is_apart and is_last and rest in map(_words, _THANKS) else 0


def synonym_at(clause: Clause, at: int, fixed: Set[str]) -> Change | None:
    words = tuple(token.said for token in clause[at:])
    is_apart = not at or clause[at - 1].said in ("YES", "NO", "FINE")
    for thanks in sorted(map(_words, _THANKS), key=len, reverse=True) if is_apart else ():
        if words[: len(thanks)] == thanks and words[len(thanks) : len(thanks) + 1] in ((), ("FOR",)):
            return Change(len(thanks), [choice(text, max(cost - COMMON, USUAL)) for text, cost in _THANKS.items()])
    for twins in _TWINS:
        for twin in (twin for twin in map(_words, twins) if words[: len(twin)] == twin):
            return Change(len(twin), [choice(text, UNLISTED) for text in twins])
    if not at and is_request(clause) and not MODALS & fixed:
        if words[:2] == ("COULD", "YOU"):  # but “Can you swim?” is no request
            return Change(1, [choice(verb, COMMON) for verb in ("can", "would")])
        if words[0] in ("CAN", "COULD", "MAY") and words[1] != "YOU":
            return Change(1, [choice(verb, COMMON) for verb in ("can", "could", "may")])
    return None


def is_request(clause: Clause) -> bool:
    """Whether a “please” could follow its first two words."""
    words = [token.said for token in clause]
    is_asking = len(words) > 2 and words[0] in ("CAN", "COULD", "MAY", "WOULD", "WILL")
    return is_asking and words[1] in ("I", "WE", "YOU") and words[2] != "LIKE"


def at_issue(words: Sentence, named: Set[str], right_answers: Sequence[Sentence]) -> frozenset[str]:
    """The courtesies that a wrong answer is wrong about: its comment names them, or they are all that it lacks."""

    def bare(sentence: Sentence) -> list[str]:
        return [word for word in sentence if word not in COURTESY_WORDS | {"YOU", "ME"}]

    differing = {word for other in right_answers if bare(other) == bare(words) for word in set(other) ^ set(words)}
    found = COURTESY_WORDS & (differing | set(named))
    found |= MODALS.intersection(named) - set(words)
    return found | {"THANK", "THANKS"} if found & {"THANK", "THANKS"} else found
