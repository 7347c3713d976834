"""The words of which columns' headers are made, as `plain_key` spells them.

A phrase is written without its spaces. Digits after a word, as in NAVD88, need no entry.
"""

from collections import defaultdict
from typing import Any

from ...geodesy.quantities import QUANTITIES, UNITS, plain_key

# For each meaning, its names; an earlier one is preferred.
_NAMES = {
    "lat": "lat latitude geodeticlatitude latitudegeodetic geodlat glat gpslat φ phi fi широта шир "
    "геодезичнаширота latitud latitudine breite szerokosc enlem b в lats latitudes",
    "lon": "lon longitude long lng geodeticlongitude longitudegeodetic geodlon glon gpslon λ "
    "lambda lam довгота довг долгота геодезичнадовгота longitud longitudine lange laenge "
    "długosc boylam l lons longitudes",
    "easting": "easting east utme utmeasting rechtswert схід e",
    "northing": "northing north utmn utmnorthing hochwert північ",
    "x": "x xcoord coordx pointx xcoordinate utmx х",
    "y": "y ycoord coordy pointy ycoordinate utmy у",
    "z": "z zcoord pointz",
    "elevation": "elevation elev ele відмітка позначка отметка cota kote elevacion",
    "height": "height heights hgt ht altitude alt висота высота hohe hoehe altura hauteur quota "
    "altitud hoogte wysokosc hoyde hojd korkeus",
    "sigma": "sigma σ error err std stdev stddev sd uncertainty accuracy standarderror "
    "standarddeviation rms похибка скп ошибка precision sig unc stderr rmse",
    "id": "id station stationid stationname name point pointid pointname site siteid identifier "
    "benchmark stn sta pt pid label no nr number num пункт назва назвапункту номер точка "
    "станція название fid index",
    "time": "time datetime timestamp utc epoch date t час дата gpst",
    "mission": "mission satellite sat місія супутник",
    "pass": "pass passnumber passid track tracknumber трек",
    "survey": "survey surveyid surveyname surveyno surveynumber campaign campaignid cruise "
    "cruiseid зйомка",
    "line": "line lineid lineno linenumber linename flightline",
    "value": "value values val значення значение",
    "gravity-anomaly": "gravityanomaly freeairanomaly freeairgravityanomaly freeair faa fa δg dg "
    "deltag dgfa δgfa gfa anomaly anom gravanom gravityanomalysa аномалія аномаліясилитяжіння "
    "аномаліяувільномуповітрі аномалия anomalies anomalie anomalia freiluftanomalie airlibre "
    "airelibre anomaliaal фая",
    "gravity-disturbance": "gravitydisturbance disturbance gravitydisturbancesa disturbances "
    "schwerestorung чистааномалія",
    "gravity": "gravity observedgravity absolutegravity gobs graobs obsg gabs g grav gravityell "
    "силатяжіння силатяжести schwere gravedad pesanteur",
    "bouguer-anomaly": "bougueranomaly bouguer ba cba sba dgb аномаліябуге буге",
    "faye-anomaly": "fayeanomaly faye",
    "geoid": "geoid geoidheight geoidundulation undulation n ngeoid ngps ngnss nobs hh "
    "геоїд висотагеоїда геоид separation geoidsep geoidal geoide ondulation ondulacion",
    "height-anomaly": "heightanomaly ζ zeta quasigeoid quasigeoidheight heightanomalyell "
    "аномаліявисоти квазігеоїд висотаквазігеоїда",
    "deflection-north": "deflectionnorth ξ xi ksi",
    "deflection-east": "deflectioneast η eta",
    "ssh": "ssh seasurfaceheight corssh висотаповерхніморя",
    "mean-sea-surface": "meanseasurface mss mssh",
    "sea-level-anomaly": "sla ssha sealevelanomaly seasurfaceheightanomaly",
    "sst": "sst seasurfacetopography dot mdt adt dynamictopography meandynamictopography "
    "dynamicoceantopography",
    "other": "count nobservations flag flags quality code cycle year month day weight "
    "comment comments note notes remark remarks description depth magnetic isostatic "
    "correction residual примітка input sdn sde sdu normalgravity theoreticalgravity gamma γ",
    # Measured too, but neither the point's own place nor its gravity.
    "unrelated": "antenna ant arp apc instrument instr hi target rod pole tripod prism slant base "
    "offset delta diff difference tilt tree canopy building tower mast agl aboveground snow wave "
    "swh pressure barometric baro geopotential dynamic max rate velocity speed hrms vrms антени "
    "антенны antenne antennen antennenhohe antena",
}
# Names of heights that say their kind, and qualify any other name of a height.
_HEIGHTS = {
    "ellipsoidal": "ellipsoidalheight ellipsoidheight heightellipsoidal heightellipsoid hell "
    "hellip hellips hellipsoid hellipsoidal hel he ellh ellheight ellipheight ellipsoidal "
    "ellipsoidht ellht hae hoverell heightoverell heightaboveellipsoid geodeticheight hgps hgnss "
    "gpsheight gnssheight еліпсоїдальнависота геодезичнависота висотаеліпсоїдальна "
    "висотагеодезична геодезическаявысота эллипсоидальнаявысота еліпс еліпсоїдальна "
    "hел нел hеліпс hгеод",
    "physical": "physicalheight hlev hlevelling levelledheight leveledheight hmsl msl heightmsl "
    "heightabovesealevel amsl asl reducedlevel rl ahd",
    "orthometric": "orthometricheight heightorthometric horth hortho horthometric orthoheight "
    "orthometric orthoht ortho hovergeoid ортометричнависота ортометрична navd ngvd cgvd",
    "normal": "normalheight heightnormal hnorm hnormal hn нормальнависота висотанормальна "
    "нормальнаявысота норм нормальна hнорм ннорм evrf dhhn nhn",
}
# Words and vertical datums that only qualify.
_KINDS = {
    "ellipsoidal": "ellipsoid ell ellip ellips elip elipsoidal ellipsoidale ellipsoidisch "
    "ellipsoidische ellissoidica elipsoidalna эллипсоидальная",
    "physical": "physical sealevel meansealevel abovegeoid overgeoid levelled leveled levelling "
    "leveling lev nap nzvd taw nn unn um uber meer npm snm nmm ngf dvr ln02 pvd prvd",
    "orthometric": "ort orth orthometrisch orthometrische ortometrica orthometrique egm odn newlyn "
    "lhn95 ортометрическая",
    "normal": "normal norm normale unhn ign69 baltic bs77 bpv kronstadt n2000 rh2000 nn2000 las07 "
    "eh2000 evrs балтійська балтийская бсв нормальная",
}
# Geocentric frames to some metres, with the ellipsoid that heights in them refer to.
_FRAMES = {
    "WGS84": "wgs84 wgs wgs1984",
    "GRS80": "grs80 etrs etrf itrf itrs igs igb euref gda2020 sirgas rgf sweref jgd",
    "TOPEX": "topex topexposeidon tp",
    "": "nad83 nad1983 csrs gda gda94 nzgd2000 cgcs",
}
_LOCAL_DATUMS = (
    "nad27 nad1927 ed50 ed1950 ed79 osgb osgb36 tokyo pulkovo sk42 ск42 cs42 s42 sk95 sk63 ск63 "
    "ucs2000 уск2000 dhdn potsdam bessel krassovsky krasovsky clarke hayford ntf mgi agd agd66 "
    "agd84 sad69 psad56 nzgd49 ch1903 rt90 kkj jtsk hd72 amersfoort bd72 roma40 arc1950 arc1960"
)
_TIDE_SYSTEMS = {"mean-tide": "meantide", "zero-tide": "zerotide", "tide-free": "tidefree nontidal"}
_DIRECTIONS = {
    "n": "n north northern northward northwards degn degreesnorth пн",
    "s": "s south southern southward southwards degs degreessouth пд",
    "e": "e east eastern eastward eastwards dege degreeseast сх",
    "w": "w west western westward westwards degw degreeswest зх",
}
_SIGNS = {1: "positive pos plus", -1: "negative neg minus"}
# They change neither what a column holds nor its scale.
_HARMLESS = (
    "of the at on in to for from is and or above over wrt de di der du la del над "
    "station stn sta point pt site benchmark bm mark marker monument ground surface terrain topo "
    "topographic land sea ocean ship flight aircraft survey surveyed gps gnss rtk ppk ppp "
    "gnd marine terrestrial airborne shipborne molodensky start end first last location loc place "
    "city sample camera photo image drone sensor rover receiver well borehole collar node cell "
    "pixel vertex control check gcp best field orig original merged combined gridded "
    "observed obs measured meas adjusted adj final corrected computed calculated calc derived "
    "estimated interpolated predicted mean average avg averaged median raw filtered smoothed "
    "edited new old published given known true absolute abs total gravimetric geometric astro "
    "astrogeodetic geodetic geographic geographical geo geog geod global decimal dec coordinate "
    "coordinates coord coords position geometry geom centre center centroid grid map vertical "
    "vert up upward data dem dtm dsm srtm aster lidar etopo gebco igsn dtu cnes cls deflection "
    "dov component utm zone gk lambert projected epsg ш д пункту точки станції геодезична "
    "геодезическая"
)
# Beside a word for an error, they make it the error of a position.
OF_POSITION = {
    "gps",
    "gnss",
    "position",
    "horizontal",
    "horiz",
    "hz",
    "vertical",
    "vert",
    "lateral",
}


def _vocabulary() -> dict[str, dict[str, Any]]:
    """For each word, all that it can be: a `meaning` with its `rank`, and what it can qualify."""
    words: dict[str, dict[str, Any]] = defaultdict(dict)

    def add(listed: str, **facts: Any) -> None:
        for rank, word in enumerate(listed.split()):
            words[word] |= facts | ({"rank": rank} if "meaning" in facts else {})

    for name in QUANTITIES:
        add(plain_key(name), meaning=name)
    for meaning, listed in _NAMES.items():
        add(listed, meaning=meaning)
    for kind, listed in _HEIGHTS.items():
        side = "ellipsoidal" if kind == "ellipsoidal" else "physical"
        add(listed, meaning=f"{side}-height", kind=kind)
    for word in UNITS.keys() - set(" ".join(_DIRECTIONS.values()).split()) - {"dms"}:
        add(word, unit=word)
    for fact, table in (
        ("kind", _KINDS),
        ("frame", _FRAMES),
        ("tide_system", _TIDE_SYSTEMS),
        ("direction", _DIRECTIONS),
        ("sign", _SIGNS),
    ):
        for value, listed in table.items():
            add(listed, **{fact: value})
    for word in _LOCAL_DATUMS.split():
        add(word, local_datum=word.upper())
    add("masl mamsl mum mnpm msnm mnm mnn", unit="m", kind="physical")
    add("hwgs84", meaning="ellipsoidal-height", kind="ellipsoidal", frame="WGS84")
    add("geocentric ecef", geocentric=True)
    add(_HARMLESS, harmless=True)
    return dict(words)


WORDS = _vocabulary()
