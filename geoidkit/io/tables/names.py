"""What the usual names of columns mean."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ...geodesy.quantities import QUANTITIES, UNITS, plain_key

# For each meaning, its names without case, spaces or punctuation; an earlier one is preferred.
_NAMES = {
    "lat": "lat latitude geodeticlatitude latitudegeodetic geodlat glat gpslat φ phi fi широта шир "
    "геодезичнаширота latitud latitudine breite szerokosc enlem b в",
    "lon": "lon longitude long lng geodeticlongitude longitudegeodetic geodlon glon gpslon λ "
    "lambda lam довгота довг долгота геодезичнадовгота longitud longitudine lange laenge "
    "długosc boylam l",
    "easting": "easting east utme utmeasting rechtswert схід e",
    "northing": "northing north utmn utmnorthing hochwert північ",
    "x": "x xcoord coordx pointx xcoordinate utmx х",
    "y": "y ycoord coordy pointy ycoordinate utmy у",
    "z": "z zcoord pointz",
    "ellipsoidal-height": "ellipsoidalheight ellipsoidheight heightellipsoidal heightellipsoid "
    "hell hellip hellips hellipsoid hellipsoidal hel he ellh ellheight ellipheight ellipsoidal "
    "ellipsoidht ellht hae hoverell heightoverell heightaboveellipsoid geodeticheight hgps hgnss "
    "gpsheight gnssheight hwgs84 еліпсоїдальнависота геодезичнависота висотаеліпсоїдальна "
    "висотагеодезична геодезическаявысота эллипсоидальнаявысота еліпс еліпсоїдальна "
    "hел нел hеліпс hгеод",
    "physical-height": "physicalheight orthometricheight normalheight heightorthometric "
    "heightnormal horth hortho horthometric orthoheight orthometric orthoht ortho hnorm hnormal "
    "hn hlev hlevelling levelledheight leveledheight hmsl msl heightmsl hovergeoid "
    "heightabovesealevel нормальнависота ортометричнависота висотанормальна нормальнаявысота "
    "норм нормальна ортометрична hнорм ннорм",
    "elevation": "elevation elev ele відмітка позначка отметка",
    "height": "height heights hgt ht altitude alt висота высота hohe hoehe altura hauteur quota",
    "sigma": "sigma σ error err std stdev stddev sd uncertainty accuracy standarderror "
    "standarddeviation rms похибка скп ошибка",
    "id": "id station stationid stationname name point pointid pointname site siteid identifier "
    "benchmark stn sta pt pid label no nr number num пункт назва назвапункту номер точка "
    "станція название fid index",
    "time": "time datetime timestamp utc epoch date t час дата",
    "mission": "mission satellite sat місія супутник",
    "pass": "pass passnumber passid track tracknumber трек",
    "value": "value values val значення значение",
    "gravity-anomaly": "gravityanomaly freeairanomaly freeairgravityanomaly freeair faa fa δg dg "
    "deltag dgfa δgfa gfa anomaly anom gravanom gravityanomalysa аномалія аномаліясилитяжіння "
    "аномаліяувільномуповітрі аномалия",
    "gravity-disturbance": "gravitydisturbance disturbance gravitydisturbancesa",
    "gravity": "gravity observedgravity absolutegravity gobs graobs obsg gabs g grav gravityell "
    "силатяжіння силатяжести",
    "bouguer-anomaly": "bougueranomaly bouguer ba cba sba dgb аномаліябуге буге",
    "geoid": "geoid geoidheight geoidundulation undulation n ngeoid ngps ngnss nobs hh "
    "геоїд висотагеоїда геоид",
    "height-anomaly": "heightanomaly ζ zeta quasigeoid quasigeoidheight heightanomalyell "
    "аномаліявисоти квазігеоїд висотаквазігеоїда",
    "deflection-north": "deflectionnorth ξ xi ksi",
    "deflection-east": "deflectioneast η eta",
    "ssh": "ssh seasurfaceheight corssh висотаповерхніморя",
    "mean-sea-surface": "meanseasurface mss mssh",
    "sea-level-anomaly": "sla ssha sealevelanomaly",
    "sst": "sst seasurfacetopography dot mdt adt dynamictopography meandynamictopography",
    "other": "count nobservations flag flags quality code cycle year month day weight line "
    "comment comments note notes remark remarks description depth magnetic isostatic "
    "correction residual примітка",
}
_MEANINGS = {
    name: (meaning, rank)
    for meaning, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
_PARTS = {"min": 1, "minutes": 1, "m": 1, "sec": 2, "seconds": 2}
_ERROR_WORDS = {"sigma", "σ", "error", "err", "std", "sd", "uncertainty", "похибка"}


@dataclass(frozen=True)
class Name:
    """A header's meaning; ``h`` and ``H`` are kept apart. A lower rank is a surer name."""

    meaning: str | None = None
    rank: int = 0
    unit: str = ""


def sexagesimal_part(name: Name) -> int:
    """1 for a coordinate's column of minutes, 2 for seconds, else 0."""
    return _PARTS.get(plain_key(name.unit), 0)


@lru_cache(maxsize=4096)
def parse_name(header: str) -> Name:
    text = unicodedata.normalize("NFKC", header[:200]).replace("∆", "Δ").strip(" \t\"'#")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    base, *brackets = re.split(r"[(\[,/]", text, maxsplit=1)
    note = brackets[0].strip(" )]") if brackets else ""
    words = re.findall(r"[^\W_]+", base)
    if note and plain_key(note) not in UNITS and (whole := _known([*words, note])):
        return Name(*whole)  # as in "height (ellipsoidal)"
    if known := _known(words):
        return Name(*known, note)
    if len(words) > 1 and (plain_key(words[-1]) in UNITS or plain_key(words[-1]) in _PARTS):
        note, words = words[-1], words[:-1]
    return Name(*(_known(words) or _by_words(words)), note)


def _known(words: list[str]) -> tuple[str, int] | None:
    text = "".join(words)
    if text in ("h", "H", "Н"):
        return "h" if text == "h" else "H", 0
    if text.startswith("δg"):  # in lower case it may be the disturbance, but lowered Δg is too
        return "gravity-anomaly", 50
    if (quantity := "-".join(words).lower()) in QUANTITIES and plain_key(text) not in _MEANINGS:
        return quantity, 0
    return _MEANINGS.get(plain_key(text))


def _by_words(words: list[str]) -> tuple[str | None, int]:
    """Longer names, such as "Latitude WGS84", "sigma_dg" or "Dg01"."""
    keys = [plain_key(word) for word in words]
    if _ERROR_WORDS.intersection(keys):
        rest = _known([word for word in words if plain_key(word) not in _ERROR_WORDS])
        of_position = rest and rest[0] in ("lat", "lon", "x", "y", "h", "H", "height")
        return "other" if of_position else "sigma", 100
    if keys[-1:] == ["input"]:  # a column that an earlier run set aside
        return "other", 0
    for size in range(min(len(words) - 1, 4), 1, -1):
        phrases = (_known(words[k : k + size]) for k in range(len(words) - size + 1))
        if (phrase := next(filter(None, phrases), None)) and "bouguer" not in keys:
            return phrase[0], 100
    if len(words) == 1:
        numbered = re.fullmatch(r"(\D{2,})\d+", words[0])
        words = [numbered[1]] if numbered else []
    found = {known[0] for word in words if len(word) > 1 and (known := _known([word]))}
    for telling in ("other", "bouguer-anomaly"):
        if telling in found:
            return telling, 100
    for vague in ("value", "height", "id"):
        if len(found) > 1:
            found.discard(vague)
    if found & {"lat", "lon"}:
        found -= {"easting", "northing"}
    if not found and len(words) > 1 and words[0] in ("h", "H", "N", "X", "Y", "x", "y"):
        found = {(_known(words[:1]) or ("", 0))[0]}  # as in H_NAVD88 or X_L93
    return (found.pop(), 100) if len(found) == 1 else (None, 0)


def names_coordinates(header: list[str]) -> bool:
    meanings = {parse_name(cell).meaning for cell in header}
    pairs = ({"lat", "lon"}, {"x", "y"}, {"easting", "northing"}, {"easting", "geoid"})
    return any(pair <= meanings for pair in pairs)
