"""Masks English oaths, slurs and sexual words. The lists are model-labelled.

Only whole words count, so Scunthorpe and "assess" are safe. A word with an innocent sense is listed if a class would
giggle at it, since a learner's "six", "beach" and "duck" are easily misheard. Hell, God, bloody and gay are not.
"""

import re
from collections.abc import Sequence

_OATHS = """
    fuck fucks fucked fucker fuckers fucking fuckin fuckup fuckups fuckwit fuckwits fuckhead fuckheads fuckface fuckoff
    fuckery fuckboy fuckton clusterfuck dumbfuck mindfuck motherfuck motherfucker motherfuckers motherfucking
    motherfuckin fck fuk fukking fuckyou
    shit shits shite shat shitted shitting shittin shitter shitters shitty shittier shittiest shithead shitheads
    shithole shitholes shitload shitloads shitstorm shitshow shitless shitface shitfaced shitbag shithouse bullshit
    bullshits bullshitted bullshitter bullshitters bullshitting horseshit dipshit dipshits apeshit batshit chickenshit
    dogshit gobshite
    ass asses assed asshole assholes asshat asswipe badass dumbass dumbasses fatass jackass jackasses kickass smartass
    arse arses arsed arsehole arseholes smartarse butthole buttholes
    bitch bitches bitched bitching bitchin bitchy bitchiness sonofabitch bastard bastards
    damn damns damned damnit dammit goddam goddamn goddamned goddamnit goddammit godammit
    piss pisses pissed pissing pissy crap crapped crapping crappy crapper turd turds
    bollock bollocks bugger buggers buggered buggering buggery douche douches douchebag douchebags
    cunt cunts twat twats prick pricks wank wanks wanked wanking wanker wankers tosser tossers
"""
_SEXUAL = """
    sex sexy sexier sexiest sexting horny porn porno pornos pornography pornographic pornographer pornographers
    cyberporn cock cocks cocksucker cocksuckers cocksucking dick dicks dickhead dickheads penis penises penile boner
    boners testicle testicles scrotum pussy pussies vagina vaginas vaginal vulva clit clitoris anus anal
    tit tits titty titties boob boobs boobies cum cums cumming cumshot jizz semen orgasm orgasms orgy orgies
    ejaculation masturbate masturbates masturbated masturbating masturbation blowjob blowjobs handjob handjobs fellatio
    cunnilingus dildo dildos gangbang milf shagged shagging whore whores whoring whorehouse slut sluts slutty skank
    hooker hookers rape rapes raped raping rapist rapists
"""
_SLURS = """
    nigger niggers nigga niggas niggaz negro negroes negroid darkie darkies darky coon coons chink chinks chinaman gook
    gooks jap japs paki pakis spic spics wetback wetbacks beaner beaners kike kikes yid yids wog wogs wop wops dago
    dagos raghead ragheads towelhead towelheads redskin redskins squaw squaws injun injuns honky pikey
    fag fags faggot faggots faggy dyke dykes homo homos poofter tranny trannies shemale retard retards retarded spaz
"""
OFFENSIVE_WORDS = frozenset(f"{_OATHS} {_SEXUAL} {_SLURS}".split())

_INNOCENT_PHRASES = (
    "moby dick|dick whittington|dick tracy|van dyke|rio negro|cock robin|cock a doodle|cock crow(?:s|ed)?|pussy cats?|"
    "pussy willows?|maine coons?|blue tits?|tit for tat|cum laude|homo sapiens|homo erectus|spic and span|honky tonk|"
    "chinks? of light|chinks? in (?:the|his|her|its|their) armou?r|pin pricks?|"
    "pricks? (?:up )?(?:my|your|his|her|its|our|their) (?:ears|fingers?)"
).replace(" ", "[,.?!]?[ -]")  # so that a text and its bare words are masked alike
_LETTER = "[a-zà-öø-ɏ]"  # only Latin ones: Chinese may touch an English word
_PHRASE_OR_WORD = re.compile(f"(?:{_INNOCENT_PHRASES})(?!{_LETTER})|{_LETTER}+", re.IGNORECASE)


def _starred(match: re.Match[str]) -> str:
    found = match[0]
    return found[0].ljust(len(found), "*") if found.lower() in OFFENSIVE_WORDS else found


def masked(text: str) -> str:
    """Each offensive word keeps its first letter and its length, as in "s***". All else stays as it is."""
    return _PHRASE_OR_WORD.sub(_starred, text)


def masked_words(words: Sequence[str]) -> list[str]:
    """Of words in a row, each judged beside its neighbours: "Moby Dick" is no oath."""
    text, start, found = masked(" ".join(words)), 0, []
    for word in words:
        found.append(text[start : start + len(word)])
        start += len(word) + 1
    return found


def is_offensive(word: str) -> bool:
    """In any case, and with any punctuation or possessive."""
    return masked(word) != word
