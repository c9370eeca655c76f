"""Tell the code page of text that does not state it, by which reading makes words.

General detectors need more text than a short list of names has. Here each code page decodes the
bytes, and is charged for every word that no language written in it could have.
"""

import re
from dataclasses import dataclass
from itertools import islice, pairwise

WESTERN = "cp1252"

_WESTERN_LANGUAGES = (
    "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúü áâãàçéêíóôõúü àèéìíòóùú àçèéíïòóúü áèéëïóöü æøåéèêóòô "
    "åäöéüšž áðéíóúýþæö äöõüšž áðíóúýæø"
)
# In order of preference: the letters beyond ASCII of each language.
_ALPHABETS = {
    WESTERN: _WESTERN_LANGUAGES,
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğıİöşüâîû",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
    "cp850": _WESTERN_LANGUAGES,
    "mac_roman": _WESTERN_LANGUAGES,
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўђјљњћџѓќѕ",
    "cp1253": "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ",
    "cp1256": "".join(map(chr, range(0x621, 0x653))) + "پچژگک",
    "cp1255": "".join(map(chr, range(0x5D0, 0x5EB))),
}
# The first bytes of the common characters, in the code pages that give each character two.
_COMMON_LEADS = {
    "cp932": range(0x81, 0x99),
    "cp949": range(0xB0, 0xC9),
    "gbk": (0xA1, 0xA3, *range(0xB0, 0xD8)),
    "big5": range(0xA1, 0xC7),
}
_OTHER_LATIN = ("cp1250", "cp1254", "cp1257")
_NAMES = {"cp932": "Shift-JIS", "cp949": "Korean", "cp850": "DOS"}

# What lies between ASCII's spaces and punctuation. Japanese uses the rest for second bytes.
_WORD = re.compile(rb"[A-Za-z@\[-`{-\xff]+")
_PUNCTUATION = re.compile(
    r"[\s\xad’‘´–—…·°@\[-`{-~]+"  # anywhere
    r"|^[“„«»•¿¡µ£€¥§±]+|^[Nn]?[ºª]|[”“«»®™ºª£€¢]+$|(?<=m)[²³]$"  # only before or after a word
)
# Spellings that are common in the West, and would be rare letters in the other Latin code pages.
_SURELY_WESTERN = re.compile(rb"\xe3[oe]|\xf5e|\xed|\xe0$|^[\x80\xa3\xaa\xba]$")
_NEVER_WESTERN = re.compile(rb"(?:[\x80-\xff].?){4}|[\x81\x8d\x8f\x90\x9d]")
_SAMPLE_WORDS = 400
_RIVALS = 3


@dataclass(frozen=True)
class Guess:
    """The likeliest code page of some bytes."""

    encoding: str
    rivals: list[str]  # others in which the word is another, and the text reads as well
    word: bytes  # one that shows the difference
    is_nonsense: bool = False  # most words are none in any code page that is known here

    @property
    def is_plain_western(self) -> bool:
        """Whether nothing speaks against Windows-1252, or for another code page."""
        return self.encoding == WESTERN and not self.rivals and not self.is_nonsense

    @property
    def is_two_byte(self) -> bool:
        """Whether it is a code page of East Asia."""
        return self.encoding in _COMMON_LEADS

    def describe(self) -> str:
        """Return what follows a file's name in a message, up to the remedy."""
        read = self.word.decode(self.encoding, "replace")
        others = (f'"{self.word.decode(rival, "replace")}" in {rival}' for rival in self.rivals)
        if self.is_nonsense:
            return "is in an encoding that cannot be told from its bytes."
        if self.encoding != WESTERN:
            also = f" It may also be {', or '.join(others)}." if self.rivals else ""
            named = _named(self.encoding)
            return f'does not state its encoding, and looks like {named}: "{read}".{also}'
        return (
            f'does not state its encoding, and was read as {WESTERN}: "{read}". '
            f"It may be {', or '.join(others)}."
        )

    @property
    def suggestion(self) -> str:
        """The encoding to offer as a setting."""
        if self.is_nonsense:
            return "NAME"
        return self.rivals[0] if self.rivals and self.encoding == WESTERN else self.encoding


def guess_code_page(data: bytes) -> Guess:
    """Return the code page in which most of the words could be words; of equals, the usual one."""
    found = (match[0] for match in _WORD.finditer(data) if not match[0].isascii())
    words = list(dict.fromkeys(islice(found, 50 * _SAMPLE_WORDS)))[:_SAMPLE_WORDS]
    faults = {
        page: [w for w in words if not _is_word(w, page)] for page in (*_ALPHABETS, *_COMMON_LEADS)
    }
    # Names in one file may be of several Western languages. Those of another code page seldom are.
    for page in _OTHER_LATIN:
        misfits = (
            [w for w in words if not _fits(w, page, own)] for own in _ALPHABETS[page].split()
        )
        faults[page] = min(misfits, key=len)
    best = min(faults, key=lambda page: len(faults[page]))
    long_runs = [word for word in faults[best] if re.search(rb"[\x80-\xff]{4}", word)]
    if len(long_runs) > len(words) / 2:
        return Guess(WESTERN, [], long_runs[0], is_nonsense=True)
    as_good = [page for page in faults if len(faults[page]) == len(faults[best])]
    if best != WESTERN:
        telling = [word for word in faults[WESTERN] if word not in faults[best]]
        readings = {telling[0].decode(page, "replace"): page for page in reversed(as_good)}
        rivals = [page for page in as_good if page in readings.values()][:_RIVALS]
        # One odd word may be a Western name that no rule here foresaw.
        changed = [w for w in words if w.decode(best, "replace") != w.decode(WESTERN, "replace")]
        if len(changed) == 1 and not _NEVER_WESTERN.search(telling[0]):
            return Guess(WESTERN, rivals, telling[0])
        return Guess(best, rivals[1:], telling[0])
    for word in words:
        unsure, latin = _SURELY_WESTERN.sub(b"", word), (p for p in as_good if p in _OTHER_LATIN)
        read = unsure.decode(best, "replace")
        if rivals := [page for page in latin if unsure.decode(page, "replace") != read]:
            return Guess(best, rivals, word)
    return Guess(best, [], b"")


def _named(encoding: str) -> str:
    return f"{encoding} ({_NAMES[encoding]})" if encoding in _NAMES else encoding


def _is_word(word: bytes, page: str) -> bool:
    if page in _ALPHABETS:
        return any(_fits(word, page, alphabet) for alphabet in _ALPHABETS[page].split())
    try:
        codes = [letter.encode(page) for letter in word.decode(page) if not letter.isascii()]
    except UnicodeError:
        return False
    # One such character among Latin letters is an accent that swallowed its neighbour.
    is_whole = 2 * len(codes) >= len(word) - 1 or len(codes) > 2
    return (
        is_whole
        and len(codes) > (len(word) > 2)
        and all(len(c) == 2 and c[0] in _COMMON_LEADS[page] for c in codes)
    )


def _fits(word: bytes, page: str, alphabet: str) -> bool:
    """Say whether a word could be one of the language that has these letters."""
    text, is_latin = word.decode(page, "replace"), alphabet[0] < "\u0250"
    if len(text) == 1 and not text.isalpha() and text != "\ufffd":  # such as €
        return True
    letters = set(alphabet + alphabet.upper())
    for part in _PUNCTUATION.split(text):
        foreign = [letter for letter in part if not letter.isascii()]
        if not foreign:
            continue
        if not letters.issuperset(foreign):
            return False
        if is_latin and re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{3}$", part):
            return False
        if not is_latin and len(foreign) < len(part):
            return False
        # Irish writes hÉireann.
        if any(
            a.islower() and b.isupper() and not (a + b).isascii()
            for a, b in pairwise(re.sub("^[hnt]", "", part))
        ):
            return False
        if (
            len(part) > 2
            and part[:2].isupper()
            and not part.replace("ß", "").isupper()
            and not part[:2].isascii()
        ):
            return False
    return True
