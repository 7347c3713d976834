"""The gravity models that can be fetched: where they are, their checksums, and whom to cite."""

from dataclasses import dataclass

_ICGEM = "https://icgem.gfz.de/getmodel/gfc"
_CC_BY = "CC BY 4.0"
_UNCONFIRMED = "not confirmed; ask its publisher before you pass it on"


@dataclass(frozen=True, kw_only=True)
class PublishedModel:
    """`key` is ICGEM's part of the address; it is not the file's checksum."""

    title: str
    degree: int
    tide_system: str
    data: str
    file: str
    key: str
    sha256: str
    citation: str
    licence: str

    @property
    def name(self) -> str:
        return self.title.lower()

    @property
    def url(self) -> str:
        return f"{_ICGEM}/{self.key}/{self.file}"


# The keys and checksums are those that pyshtools lists for the same files.
_MODELS = (
    PublishedModel(
        title="GOCO06s",
        degree=300,
        tide_system="zero-tide",
        data="satellite-only",
        file="GOCO06s.gfc",
        key="32ec2884630a02670476f752d2a2bf1c395d8c8d6d768090ed95b4f04b0d5863",
        sha256="351d9d20b84cd2c0f52ce77146b1e3b774f408200b579ffaf98593cf3d271819",
        citation="Kvas et al. (2019), The satellite-only gravity field model GOCO06s. GFZ Data "
        "Services, doi:10.5880/ICGEM.2019.002",
        licence=_CC_BY,
    ),
    PublishedModel(
        title="XGM2019e",
        degree=2190,
        tide_system="zero-tide",
        data="combined",
        file="XGM2019e_2159.gfc",
        key="eeb03971cf6e533e6eeb6b010336463286dcda0846684248d5530acf8e800055",
        sha256="ee24f7cf68f45b44cdbf3ccbf57e7382c7667869356061419f00f2ca951861e4",
        citation="Zingerle et al. (2020), The combined global gravity field model XGM2019e. "
        "Journal of Geodesy 94, 66, doi:10.1007/s00190-020-01398-0",
        licence=_CC_BY,
    ),
    PublishedModel(
        title="EIGEN-6C4",
        degree=2190,
        tide_system="tide-free",
        data="combined",
        file="EIGEN-6C4.gfc",
        key="7fd8fe44aa1518cd79ca84300aef4b41ddb2364aef9e82b7cdaabdb60a9053f1",
        sha256="2ac274a66a25fb25bdddcec7074669867939345ad003bbc1ece3967450d48dc1",
        citation="Förste et al. (2014), EIGEN-6C4. GFZ Data Services, doi:10.5880/icgem.2015.1",
        licence=_CC_BY,
    ),
    PublishedModel(
        title="GGM05C",
        degree=360,
        tide_system="zero-tide",
        data="combined",
        file="GGM05C.gfc",
        key="778a683780a5b0ad3163f4772b97b9075a0a13c389d2bd8ea3f891b64cfa383d",
        sha256="efb1781e748969dab2721f45365cd060b5963ffe4fd497006cc786f9e5241bf2",
        citation="Ries et al. (2016), The Combined Gravity Model GGM05C. GFZ Data Services, "
        "doi:10.5880/icgem.2016.002",
        licence=_UNCONFIRMED,
    ),
    PublishedModel(
        title="EIGEN-GRGS-RL04",
        degree=300,
        tide_system="tide-free",
        data="satellite-only",
        file="EIGEN-GRGS.RL04.MEAN-FIELD.gfc",
        key="96e984f23a31505411d943341767e9ff082ad2c77fbbdcba1be2e393cf35110a",
        sha256="ea5d99d84da42d0eedccb381c282604a1a42fd64d1f9e25bba796b7e8838732f",
        citation="Lemoine et al. (2019), The new time-variable gravity field model for POD of "
        "altimetric satellites based on GRACE+SLR RL04 from CNES/GRGS. IDS Workshop, Ponta Delgada",
        licence=_UNCONFIRMED,
    ),
)
MODELS = {model.name: model for model in _MODELS}
