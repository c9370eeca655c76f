"""Names compared as people mean them, however they are typed."""

import re
import unicodedata

_LETTERS = str.maketrans(
    {"ħ": "h", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("'’‘`", "")
)
_SPELLINGS = (
    "st street saint str strasse|rd road|av ave avda avenue avenida|ln lane|dr drive|"
    "blvd bd boulevard|pl place|ct court|sq square|ter terrace|hwy highway|pkwy parkway|"
    "cres crescent|cir circle|mt mount|n north|s south|e east|w west|ne northeast|"
    "nw northwest|se southeast|sw southwest|r rua|ул улица|1st first|2nd second|3rd third|"
    "4th fourth|5th fifth|6th sixth|7th seventh|8th eighth|9th ninth|10th tenth"
)
_SHORT = {word: same.split()[0] for same in _SPELLINGS.split("|") for word in same.split()}


def words_of(name: str) -> tuple[str, ...]:
    """Return a name's words, abbreviated, and without case, accents or punctuation."""
    text = name.casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # German joins the word on: Hauptstraße, Hauptstr. and Haupt Straße are one street.
    text = re.sub(r"(?<=\w)str(asse)?\b", " str", text.translate(_LETTERS))
    return tuple(_SHORT.get(word, word) for word in re.findall(r"\w+", text))
