"""A column's header, parsed whole into its meaning, kind, unit and direction."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...geodesy.quantities import UNITS, Unit, plain_key
from .vocabulary import OF_POSITION, WORDS

KINDED_HEIGHTS = ("ellipsoidal-height", "physical-height")
PLAIN_HEIGHTS = ("elevation", "h", "H", "height", "z")
HEIGHTS = (*KINDED_HEIGHTS, *PLAIN_HEIGHTS)
COORDINATES = ("lat", "lon", "x", "y", "easting", "northing")
SURFACES = ("geoid", "height-anomaly", "ssh", "mean-sea-surface", "sea-level-anomaly", "sst")
_LABELS = ("time", "mission", "pass", "survey", "line")
# Of several meanings in one header the earliest counts; any that is not listed stands at None.
_PRECEDENCE = (
    *(
        "other",
        "line",
        "unrelated",
        "sigma",
        "bouguer-anomaly",
        "faye-anomaly",
        "gravity-disturbance",
    ),
    *(None, *KINDED_HEIGHTS, "easting", "northing", *PLAIN_HEIGHTS[:-1], "gravity", "x", "y", "z"),
    *("letter", *_LABELS[:3], "value", "id", "survey"),
)
_LONGEST_PHRASE = 6
_PARTS = {"min": 1, "mins": 1, "minutes": 1, "m": 1, "мин": 1, "хв": 1}
_PARTS |= {"sec": 2, "secs": 2, "seconds": 2, "s": 2, "сек": 2}
_OPPOSITE = {"n": "s", "s": "n", "e": "w", "w": "e"}
_NOTATIONS = {  # of angles; a sexagesimal one may be marked in the cells, or packed in some way
    "dd.mmss": r"d{1,3}[._,]mm(?:\.?ss+)?",
    "dd.mm": r"d{1,3}[._,]m{3,}",
    "ddmmss": r"d{1,3}mmss(?:[._,]?s+)?",
    "ddmm": r"d{1,3}mm(?:[._,]?m+)?",
    "degrees": r"d{1,3}[.,]d+",
    "sexagesimal": r"dms|ddm|sexagesimal|packed|(?:d{1,3}|deg\w*)\W{1,3}(?:mm?|min\w*)"
    r"(?:\W{1,3}(?:ss?|sec\w*))?(?:\.[ms]+)?['\"]*|° ?' ?\"?",
}
_NOTATION = re.compile(
    rf"(?<![^\W_])(?:{'|'.join(f'({form})' for form in _NOTATIONS.values())})(?![^\W_])", re.I
)
# A factor before a unit, as in (0.1 mGal) or [10^-5 m/s²].
_SCALE = re.compile(r"(?<=[(\[]) ?(?:0[.,](0*)1|(?:1e|10[ ^*]*)-(\d\d?)|1/1(0+))[ _*·]*(?=[^\W\d])")
_SYMBOLS = (
    (r"(?<=[a-z]{2})(?=[A-Z][a-z])", " "),
    (r"(?<![^\W_])1[ -]?(?=σ|sigma)", ""),
    (r"[°º]", " deg "),
    (r"''|[\"”]", " sec "),
    (r"(?<![^\W\d_])'|'(?![^\W\d_])", " min "),
    (r"\+", " positive "),
    (r"(?<=[ (\[/,=])-(?=[NSEWnsew]\b|[)\]/,])|(?<=\b[NSEW])-(?=[)\]/, ])", " negative "),
    (r"[*×%]|(?<=[(\[])10+(?= ?[^\W\d])", r" \g<0>x "),  # other scales are not understood
    (r"(?<![^\W_])in(?=[)\]]|$)", "inch"),
    (r"\b[Aa]bove (?:the )?", "above "),
)


@dataclass(frozen=True)
class Name:
    """All that is known of a column. A lower `rank` is a surer name; ``h`` and ``H`` are apart.

    `positive` is the direction in which angles count, and `is_firm` that this was spelt out.
    `part` is 1 for what may be minutes and 2 for seconds. `subject` is what an error is of.
    `unknown` has the words that were not understood, and `doubt` a reason to suspect feet.
    """

    meaning: str | None = None
    rank: int = 0
    unit: Unit | None = None
    notation: str = ""
    positive: str = ""
    is_firm: bool = False
    part: int = 0
    kind: str | None = None
    frame: str | None = None
    tide_system: str | None = None
    local_datum: str = ""
    geocentric: bool = False
    subject: str | None = None
    unknown: tuple[str, ...] = ()
    unknown_in_brackets: str = ""
    doubt: str = ""
    is_given: bool = False

    def with_kind(self, kind: str | None) -> "Name":
        if kind is None or self.meaning not in HEIGHTS:
            return replace(self, kind=kind)
        return replace(self, kind=kind, meaning=KINDED_HEIGHTS[kind != "ellipsoidal"])


class _Phrase(NamedTuple):
    text: str
    facts: dict[str, Any]
    in_brackets: bool

    @property
    def meaning(self) -> str | None:
        return self.facts.get("meaning")


@lru_cache(maxsize=4096)
def parse_name(header: str) -> Name:
    text = unicodedata.normalize("NFKC", header[:200]).translate(str.maketrans("∆−′’", "Δ-''"))
    text = re.sub(r"^([\"'])(.*)\1$", r"\2", text.strip(" \t#"))
    notation = _NOTATION.search(text)
    scale = _SCALE.search(text := _NOTATION.sub(" ", text))
    phrases = _phrases(_SCALE.sub("", text))
    main = _main(phrases)
    name = _qualified(main, phrases)
    if notation:
        name = replace(name, notation=list(_NOTATIONS)[(notation.lastindex or 1) - 1])
    if scale and name.unit:
        places = int(scale[2]) if scale[2] else len(scale[3] or f"{scale[1]}1")
        usual, factor, title = name.unit
        name = replace(name, unit=Unit(usual, factor / 10**places, f"1e-{places} {title}"))
    elif scale:
        name = replace(name, unknown=(*name.unknown, scale[0]), unknown_in_brackets=scale[0])
    part = _PARTS.get(phrases[-1].text.lower(), 0) if phrases else 0
    return replace(name, part=part, rank=name.rank + 100 * bool(name.unknown))


def _phrases(text: str) -> list[_Phrase]:
    """The longest known phrases from left to right; a word that is not known has no facts."""
    for pattern, words in _SYMBOLS:
        text = re.sub(pattern, words, text)
    bracket = re.search(r"[(\[,]|$", text)
    found = list(re.finditer(r"[*×%]x|[^\W_]+", text))
    phrases, start = [], 0
    while start < len(found):
        in_brackets = bracket is not None and found[start].start() > bracket.start()
        for size in range(min(_LONGEST_PHRASE, len(found) - start), 0, -1):
            joined = "".join(word[0] for word in found[start : start + size])
            facts, last = _facts(joined), found[start + size - 1][0]
            if size == 1 or (
                facts and not ("meaning" in facts and last in "sS")
            ):  # lat S, not lats
                break
        pieces = [(joined, facts)] if facts else _pieces(joined)
        phrases += [_Phrase(word, facts, in_brackets) for word, facts in pieces]
        start += size
    return phrases


def _facts(word: str) -> dict[str, Any]:
    if word in ("h", "H", "Н"):
        return {"meaning": "h" if word == "h" else "H", "rank": 0}
    if word == "δg":  # Δg in lower case is the same; the rest of the header decides
        return {"meaning": "δg", "rank": 50}
    return WORDS.get(plain_key(word), {}) if word.isalnum() else {}


def _pieces(word: str) -> list[tuple[str, dict[str, Any]]]:
    """A word that is a number, ends in one, or is a name and a qualifier run together."""
    if re.fullmatch(r"\d+|\d+[mNS]|[23][dD]|v\d+", word):  # a year, a resolution, a zone
        return [(word, {"harmless": True})]
    numbered = re.fullmatch(r"(\D{2,})\d+[a-zA-Z]?", word)
    if numbered and (facts := _facts(numbered[1])) and "unit" not in facts:
        return [(word, facts | {"rank": 100})]
    for cut in range(len(word) - 1, 2, -1):
        head, tail = _facts(word[:cut]), _facts(word[cut:])
        is_long = len(word) - cut > 1 or word[cut:].lower() in "dm"
        named = {head.get("meaning"), tail.get("meaning")} - {None, "id", "other", *_LABELS}
        if head and tail and is_long and named:
            return [(word[:cut], head), (word[cut:], tail)]
    return [(word.removesuffix("x") if not word.isalpha() else word, {})]


def _main(phrases: list[_Phrase]) -> _Phrase | None:
    """The phrase that says what the column holds; None where two of them contradict."""

    def precedence(phrase: _Phrase) -> int:
        key = phrase.meaning if phrase.meaning in _PRECEDENCE else None
        is_letter = len(phrase.text) == 1 and plain_key(phrase.text) in "beglntв"
        return _PRECEDENCE.index("letter" if is_letter else key)

    named = [phrase for phrase in phrases if phrase.meaning]
    named = [x for x in named if x is phrases[0] or precedence(x) != _PRECEDENCE.index("letter")]
    meanings = {phrase.meaning for phrase in named}
    if meanings & set(HEIGHTS):  # as in "height (geoid)" and "elevation GEOID18"
        is_physical = bool(meanings & {"elevation", "physical-height"})
        for phrase in (x for x in named if x.meaning in SURFACES[:2]):
            if phrase.in_brackets or is_physical:
                phrases[phrases.index(phrase)] = phrase._replace(facts={"kind": "physical"})
                return _main(phrases)
    best = [x for x in named if precedence(x) == min(map(precedence, named))]
    return best[0] if len({phrase.meaning for phrase in best}) == 1 else None


def _goes_with(main: str | None, other: str | None) -> bool:
    """Whether a second meaning only repeats the main one, as "height" does in "geoid height"."""
    if other in PLAIN_HEIGHTS:
        return main in (*HEIGHTS, *SURFACES)
    if other in ("x", "y"):
        return main in COORDINATES
    return other in (main, "value", "gravity", *_LABELS) or main in ("id", *_LABELS)


def _qualified(main: _Phrase | None, phrases: list[_Phrase]) -> Name:
    meaning = main.meaning if main else None
    others = [phrase for phrase in phrases if phrase is not main]
    if meaning == "sigma":
        subject = _main(others := [x for x in others if x.meaning != "sigma"])
        of_position = any(plain_key(phrase.text) in OF_POSITION for phrase in others)
        name = _qualified(subject, others)
        if of_position or name.meaning in (*COORDINATES, *HEIGHTS):
            return Name("other", unit=name.unit)
        rank = main.facts["rank"] if main and len(phrases) == 1 + bool(name.unit) else 100
        unknown = tuple(x.text for x in others if not x.facts)
        return replace(name, meaning="sigma", rank=rank, subject=name.meaning, unknown=unknown)
    stated: dict[str, Any] = {k: v for k, v in (main.facts if main else {}).items() if k in _OWN}
    unknown_phrases = []
    for phrase in others:
        facts = {k: v for k, v in phrase.facts.items() if k not in ("meaning", "rank")}
        if phrase.meaning == "id" and not facts and meaning not in (None, "id", *_LABELS):
            return Name("other")  # as in "geoid name"
        is_known = facts or (phrase.meaning and _goes_with(meaning, phrase.meaning))
        if not is_known or not all(_add(stated, fact, value) for fact, value in facts.items()):
            unknown_phrases.append(phrase)
    is_bare = all(x.facts.keys() & {"unit", "direction"} for x in others)
    kind, frame = stated.get("kind"), stated.get("frame")
    name = Name(
        meaning,
        main.facts["rank"] if main and is_bare else 100,
        UNITS.get(stated.get("unit", "")),
        frame=frame,
        tide_system=stated.get("tide_system"),
        local_datum=stated.get("local_datum", ""),
        geocentric="geocentric" in stated,
        unknown=tuple(x.text for x in unknown_phrases if meaning or x.in_brackets),
        unknown_in_brackets=" ".join(x.text for x in unknown_phrases if x.in_brackets),
    )
    # Beside "elevation", a frame may only be that of the coordinates.
    is_ellipsoidal = frame is not None and meaning != "elevation"
    name = name.with_kind(kind or ("ellipsoidal" if is_ellipsoidal else None))
    return _directed(name, others)


_OWN = ("kind", "frame")  # what a name itself can state


def _add(stated: dict[str, Any], fact: str, value: Any) -> bool:
    """False if the header has said otherwise before."""
    before = stated.setdefault(fact, value)
    if fact == "kind" and "ellipsoidal" not in (before, value) and "physical" in (before, value):
        stated[fact] = value if before == "physical" else before
        return True
    if fact == "unit":
        return UNITS[before][:2] == UNITS[value][:2]
    return before == value or fact in ("direction", "sign", "frame")


def _directed(name: Name, phrases: list[_Phrase]) -> Name:
    """From "°W", "positive west", "+N/-S" and the like; "E/W" says nothing."""
    directions = [x.facts["direction"] for x in phrases if "direction" in x.facts]
    signs = [x.facts["sign"] for x in phrases if "sign" in x.facts]
    if name.meaning in SURFACES[:2]:  # where N is the symbol
        directions = [direction for direction in directions if direction != "n"]
    if signs and directions:
        positive = directions[0] if signs[0] > 0 else _OPPOSITE[directions[0]]
        return replace(name, positive=positive, is_firm=True)
    if signs and signs[0] < 0:
        return replace(name, unknown=(*name.unknown, "negative"))
    return replace(name, positive=directions[0]) if len(set(directions)) == 1 else name


def names_coordinates(header: list[str]) -> bool:
    meanings = {parse_name(cell).meaning for cell in header}
    pairs = ({"lat", "lon"}, {"x", "y"}, {"easting", "northing"}, {"easting", "geoid"})
    return any(pair <= meanings for pair in pairs)
