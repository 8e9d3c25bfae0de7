"""CHAT, the transcripts of CHILDES and TalkBank (MacWhinney 2000): the words that were said, without the codes."""

import re

from l2asr._formats.turns import Turn

_MAIN_TIER = re.compile(r"\*([\w+'.#-]+):\s(.*)")
_TIMES = re.compile(r"•[^•]*?(\d+)_(\d+)-?•")
_REPEATED = re.compile(r"(?:<((?:[^<>]|<[^<>]*>)*)>|([^\s<>]+)) ?(?:\[[x×] ?(\d{1,2})\]|\(\*(\d{1,2})\))")
_CODE = re.compile(r"\[(?![x×] ?\d{1,2}\])[^\[\]]*\]|\+<")  # overlaps among them, as [<] and [>1]
# Overlaps with their numbers, repeated sounds, and conversation analysis's other marks. All may stand inside a word.
_MARK = re.compile(r"[⌈⌉⌊⌋]\d?|↫[^↫\s]*↫|[ˈˌ↑↓≠°∆∇⇗↗→↘⇘∞≋≈∙∾↻⁎⁇◉▁▔☺♋∬∮§ΫἩʰʔʕ]")
# Events, another speaker's words, pauses, linkers and ends, and words that were left out or not written down.
_UNSAID = re.compile(r"&[=*{}].*|\([\d:.]+\)|\+.*|0(?:\D.*)?|www")
_UNKNOWN = re.compile(r"xxx?|yyy?|&\+.*")  # unintelligible, or a fragment


def is_chat(text: str) -> bool:
    lines = [line for line in text.split("\n") if line.strip()]
    return any(map(_MAIN_TIER.match, lines)) and 2 * sum(line[0] in "*%@\t " for line in lines) > len(lines)


def _word(token: str) -> str:
    if _UNSAID.fullmatch(token):
        return ""
    if _UNKNOWN.fullmatch(token):
        return "<UNK>"
    # A filler's mark, a special form's, sounds that were not said, and the marks of length and of a pause.
    return re.sub(r"[_+]", " ", re.sub(r"^&[-~]?|[@$].*|\(\w*\)|[:^]", "", token))


def _said(text: str) -> str:
    text = _MARK.sub("", _CODE.sub("", _TIMES.sub(" ", text).replace("[", " [")))
    text = _REPEATED.sub(
        lambda found: f" {found[1] or found[2] or ''} " * int(found[3] or found[4]), re.sub(" +", " ", text)
    )
    return " ".join(filter(None, map(_word, re.sub(r"\[[^\[\]]*\]|[<>]", " ", text).split())))


def read_chat(text: str) -> list[Turn]:
    tiers: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if tiers and line[:1] in ("\t", " "):
            tiers[-1] = tiers[-1][0], f"{tiers[-1][1]} {line.strip()}"
        else:
            tiers.append((number, line))
    turns = []
    for number, line in tiers:
        if found := _MAIN_TIER.fullmatch(line):
            times = [float(time) / 1000 for pair in _TIMES.findall(found[2]) for time in pair]
            turns.append(Turn(_said(found[2]), (min(times), max(times)) if times else None, found[1], number))
    return turns
