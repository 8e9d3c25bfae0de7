"""What transcribers write beside the words: speakers' labels, times and remarks."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from l2asr._formats.turns import CLOCK, Turn
from l2asr._runtime.text.normalise import without_tags, words_and_amounts

_ROLES = (
    "speaker|spk|interviewer|interviewee|moderator|narrator|researcher|examiner|candidate|teacher|tutor|student|"
    "pupil|learner|participant|subject|respondent|child|man|woman|male|female|unknown(?: speaker)?"
)
_ROLE = rf"(?i:{_ROLES})(?:[ _#-]{{0,2}}(?:\d{{1,3}}|[A-Z]))?|[A-Z]{{1,3}}\d{{1,3}}|[A-Z]"
_GENERIC = re.compile(
    rf"(?:{_ROLES}|s|sp|par|chi|inv|stu|mot|fat)[ _#-]*(?:\d*|(?<=[ _])[a-z])|[a-z]|default", re.IGNORECASE
)
_NAME = r"[^\W\d_a-z][\w'’.-]*(?: [^\W_a-z][\w'’.-]*){0,2}"
_STAMP = rf"[\[(#]?{CLOCK}(?:-\d)?[\])#]?"
_LABEL = re.compile(rf"\s*(?:>>|[-–])?\s*(?:{_STAMP}\s+)?(?P<name>{_ROLE}|{_NAME})\s*(?:{_STAMP}\s*)?[:：](?!\d\d)")
# Meeting programs label each cue with a name as its owner typed it.
_CUE_LABEL = re.compile(r"\s*(?P<name>[^\W\d_][\w'’.@-]*(?: [\w'’.-]+){0,2})(?: \([^()]*\))?[:：](?=\s)")
_HEADING = re.compile(rf"\s*(?P<name>{_ROLE}|{_NAME})(?:\s\s+|\t|\s(?=\d+:\d\d:)|\s(?=[\[(])){_STAMP}\s*$")
_FIRST_STAMP = re.compile(rf"\s*{_STAMP}(?:\s*(?:-+>?|–)\s*{_STAMP})?(?=\s|$)(?!\s*[ap]\.?m\b)", re.IGNORECASE)
_SURE_STAMP = re.compile(r"[\[(#]?(?<![\d:])(?:\d+:\d\d:\d\d|0?0:\d\d|\d+:\d\d(?=[.,]\d))(?:[.,-]\d+)?[\])#]?(?![\d:])")
_PLAIN = re.compile(r"[A-Za-z' ,.?!]*")
_PAUSE = re.compile(r"\(\d*\.\d\)")  # as conversation analysts time one
_WORDS_IN_ANGLES = re.compile(r"<[^\s\d<>=][^<>=]*\s[^<>=]*[^\s<>=]>")
_DOUBTS = {
    "a remark": re.compile(r"\([^()]*[^\W\d][^()]*\)|\*[^*]+\*"),
    "a speaker's label": re.compile(rf"^\s*(?:{_NAME}|[a-z][\w.]*)\s*[:：](?=\s)"),
    "a time in the recording": re.compile(
        rf"^\s*{CLOCK}|^\s*\d+[.,]\d+\s+\d+[.,]\d+|\d[.,]\d\d+\W?[\t ;]\W?\d+[.,]\d\d|-->"
    ),
    "one of CHAT's codes": re.compile(r"&[-=+]\w+|\w@\w{1,2}\b|\b(?:xxx|yyy)\b"),
}


def is_generic(label: str) -> bool:
    """Whether the label stands for another person in each recording."""
    return bool(_GENERIC.fullmatch(label)) and label.lower() != "teacher"


def without_marks(turns: Sequence[Turn], keep_places: bool = False) -> list[Turn]:
    """Takes the labels and times from the start of each line, and notes who speaks.

    A name is a label if it recurs, if several lines have one, or if it is a role; and a time likewise.
    With `keep_places`, spaces stand in for the marks, so that every other character stays where it was.
    """
    lines = [line for turn in turns for line in turn.text.split("\n") if line.strip()]
    are_cues = any(turn.span for turn in turns)

    def label_of(line: str) -> re.Match[str] | None:
        return _HEADING.match(line) or _LABEL.match(line) or (_CUE_LABEL.match(line) if are_cues else None)

    names = Counter(found["name"] for line in lines if (found := label_of(line)))
    is_dialogue = names.total() > 1 and 2 * names.total() >= len(lines)
    labels = {name for name, count in names.items() if is_dialogue or count > 1 or re.fullmatch(_ROLE, name)}
    is_stamped = sum(bool(_FIRST_STAMP.match(line)) for line in lines) > 1
    cleaned, speaker = [], ""

    def in_place_of(mark: str, kept: str = "") -> str:
        return kept.rjust(len(mark)) if keep_places else kept

    for turn in turns:
        parts = []
        for line in turn.text.split("\n"):
            if (label := label_of(line)) and label["name"] in labels:
                speaker, line = label["name"], in_place_of(label[0]) + line[label.end() :]
            elif is_stamped and (stamp := _FIRST_STAMP.match(line)):
                line = in_place_of(stamp[0]) + line[stamp.end() :]
            line = _SURE_STAMP.sub(lambda stamp: in_place_of(stamp[0], _unless_in_a_remark(stamp)), line)
            line = _PAUSE.sub(lambda pause: in_place_of(pause[0], " "), line)
            line = re.sub(r"^\s*(?:>>|-(?=\s|\D))", lambda dash: in_place_of(dash[0]), line)
            parts.append((line, turn.speaker or speaker))
        speakers = {name for line, name in parts if line.strip()}
        text = " ".join(line for line, _ in parts)
        text = text if keep_places else text.strip()
        cleaned.append(turn._replace(text=text, speaker=speakers.pop() if len(speakers) == 1 else ""))
    return cleaned


def said_in(text: str, keep_places: bool = False) -> str:
    """Without the marks of one transcript, such as a sheet's cell."""
    return text if _PLAIN.fullmatch(text) else without_marks([Turn(text)], keep_places)[0].text


def _unless_in_a_remark(stamp: re.Match[str]) -> str:
    """The bracket that closes (inaudible 00:01) is the remark's."""
    return stamp[0][-1] if stamp[0][-1] in ")]" and stamp[0][0] not in "([" else " "


def doubts(text: str, english: bool) -> Iterator[tuple[str, str]]:
    """Each part of a transcript that may not be read as it was said: the problem, and what is done about it."""
    if _PLAIN.fullmatch(text) and "xxx" not in text:
        return
    for kind, pattern in _DOUBTS.items():
        if found := pattern.search(without_tags(text)):
            outcome = "It counts as words; if they are not said, remove it or put it in [ ]"
            yield f"{found[0].strip()[:60]!r} looks like {kind}", outcome
    if found := _WORDS_IN_ANGLES.search(text):
        yield f"{found[0][:60]!r} is taken for a tag, and left out", "If it was said, remove the < and >"
    if re.search("[<>]", without_tags(text)):
        yield "a < or > that belongs to no tag is left out", "If it was said, write LESS THAN or GREATER THAN"
    for amount in words_and_amounts(text, english):
        if not isinstance(amount, str) and len(usual := amount.usual) > 1:
            problem = f"{amount.written} is read as {usual[0]}, but may be said {' or '.join(usual[1:3])}"
            yield problem, "Write the words to be sure"
