"""The pronunciations that a teacher of General American accepts: CMUdict's, with model-labelled corrections."""

import functools

from l2asr._runtime.text.cmudict import stressed_pronunciations

Phones = tuple[str, ...]


def pronunciation_table(entries: str) -> dict[str, list[Phones]]:
    """From entries such as "FOR F AO1 R, F ER0", which end at a semicolon or with the line."""
    rows = (entry.split(maxsplit=1) for entry in entries.replace("\n", ";").split(";") if entry.strip())
    return {name: [tuple(phones.split()) for phones in listed.split(",")] for name, listed in rows}


# Another word's (letters, a name, a rare namesake), a slip in CMUdict, or just what a learner is taught not to say.
_WRONG = pronunciation_table("""
US Y UW2 EH1 S; AM EY1 EH1 M; FOR F R ER0; GOOD G IH0 D; GET G IH1 T; GETS G IH1 T S; GETTING G IH1 T IH0 NG
JUST JH IH0 S T; AS EH1 Z; DOES D IH0 Z; SAYS S IH1 Z; YEARS Y ER0 Z; JOB JH OW1 B; NICE N IY1 S; FINE F IH1 N AH0
KEPT K AE1 P T; READING R EH1 D IH0 NG; LIVED L AY1 V D; WON W AA1 N; CARS K AA1 Z; RATHER R AH1 DH ER0
QUESTION K W EH1 SH AH0 N; ALREADY AO0 R EH1 D IY0; TV T EH2 L AH0 V IH1 ZH AH0 N; SPRING S P ER0 IH1 NG
ENGINE IH1 N JH AH0 N; COLOR K AO1 L ER0; BEGUN B EY1 G AH0 N; LOCATED L OW1 K EY2 D; TRYING T R AY1 NG
CONCERT K AH0 N S ER1 T; PRESENT P ER0 Z EH1 N T; PREPARING P ER0 P EH1 R IH0 NG; ELEVEN IY1 L EH0 V AH0 N
MUSEUM M Y UW1 Z IY0 AH0 M; EFFECT IY1 F EH0 K T; HUNDRED HH AH1 N ER0 D; HUNDREDS HH AH1 N ER0 D Z
WEEKEND W IY1 K IH2 N D; PIANO P IY0 AE1 N AH0; DIDN'T D IH1 N T; TODAY'S T UW1 D EY0 Z; LOT L AO1 T
FACTS F AE1 K S; GOING G OW1 IH0 N; COD S IY1 OW1 D IY1; FOP EH1 F OW1 P IY1; LAS EH1 L EY1 EH1 S
AKA AA1 K AH0; BBC'S B IY2 B IY0 S IY1 S; FYI F AO1 R Y AO1 R IH2 N F ER0 M EY1 SH AH0 N; INS AY1 EH1 N EH1 S
""")
# Weak forms, and other ordinary ones, that CMUdict lacks. None drops an H.
_LACKING = pronunciation_table("""
AND AH0 N, AE1 N; AM AH0 M; AS AH0 Z; AT AH0 T; BUT B AH0 T; COULD K AH0 D; WOULD W AH0 D; SHOULD SH AH0 D
DO D AH0; DOES D AH0 Z; FROM F R AH0 M, F R AA1 M; HAD HH AH0 D; HAVE HH AH0 V; MUST M AH0 S T, M AH0 S; OF AH0 V
SHALL SH AH0 L; SOME S AH0 M; US AH0 S; YOU Y AH0; YOUR Y ER0; YOU'RE Y AO1 R, Y ER0; WAS W AH1 Z; WHAT W AA1 T
I'LL AA1 L; JUST JH AH1 S; CAN K IH0 N; BEEN B EH1 N; ROUTE R AW1 T; TOMORROW T AH0 M AO1 R OW2; SURE SH ER1
POOR P AO1 R; SORRY S AO1 R IY0; CATCH K EH1 CH; REALLY R IY1 AH0 L IY0; ETC EH2 T S EH1 T R AH0
CETERA S EH1 T R AH0; VERSUS V ER1 S AH0 Z; TODAY'S T UW0 D EY1 Z; MRS M IH1 S IH0 S
BBC'S B IY2 B IY2 S IY1 Z; FYI EH2 F W AY2 AY1; PRESENT P R IH0 Z EH1 N T; PRESENTS P R IH0 Z EH1 N T S
HOUSES HH AW1 Z IH0 Z
""")
# CMUdict has these later.
_USUAL = pronunciation_table("""
PUTTING P UH1 T IH0 NG; THIRTY TH ER1 T IY2; WIND W IH1 N D; LIVE L IH1 V; READ R IY1 D; LEAD L IY1 D; USE Y UW1 Z
TEARS T IH1 R Z; PERFECT P ER1 F IH2 K T; SUBJECT S AH1 B JH IH0 K T; RECORD R EH1 K ER0 D; MONDAY M AH1 N D EY2
TUESDAY T UW1 Z D EY2; WEDNESDAY W EH1 N Z D EY2; FRIDAY F R AY1 D EY2; SATURDAY S AE1 T ER0 D EY2
SOMETIMES S AH1 M T AY2 M Z; WOUND W UW1 N D; POLISH P AA1 L IH0 SH
""")
_BEFORE_TO = pronunciation_table("USED Y UW1 S T, Y UW1 S; HAVE HH AE1 F; HAS HH AE1 S; SUPPOSED S AH0 P OW1 S T")
# Natives drop the last sound of these before a consonant. Elsewhere that is a learner's error.
_CLIPPED_BEFORE_CONSONANTS = frozenset(("LAST", "MOST", "NEXT", "JUST", "MUST", "AROUND", "THOUSAND"))
_WEAK_EVEN_ALONE = frozenset(("A", "AN", "THE"))


def _without_breath(phones: Phones) -> Phones:
    """Most Americans say WHICH as WITCH."""
    return tuple(phone for at, phone in enumerate(phones) if phones[at : at + 2] != ("HH", "W"))


@functools.lru_cache(maxsize=1 << 14)
def right_pronunciations(word: str) -> tuple[Phones, ...]:
    """With stress marks, the usual one first. A word that CMUdict lacks has none."""
    listed = [phones for phones in stressed_pronunciations(word) if phones not in _WRONG.get(word, ())]
    usual = _USUAL.get(word, [_without_breath(phones) for phones in listed if "WH" in word])
    return tuple(dict.fromkeys([*usual, *listed, *_LACKING.get(word, ())]))


def _starts_with_a_consonant(word: str) -> bool:
    return any(phones[0][0] not in "AEIOU" for phones in right_pronunciations(word)[:1])


def right_in_place(word: str, following: str, is_alone: bool) -> list[Phones]:
    """With the forms of running speech only where they belong. `following` is empty at the end of a clause."""
    listed = [*right_pronunciations(word), *(_BEFORE_TO.get(word, ()) if following == "TO" else ())]
    if word in _CLIPPED_BEFORE_CONSONANTS and not _starts_with_a_consonant(following):
        listed = [phones for phones in listed if phones[-1] == listed[0][-1]]
    if is_alone and word not in _WEAK_EVEN_ALONE:
        strong = [phones for phones in listed if any(phone.endswith("1") for phone in phones)]
        listed = [
            phones for phones in strong if (*phones, "D") not in strong and (*phones, "T") not in strong
        ] or listed
    return listed
