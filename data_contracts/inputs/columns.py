"""The columns, rules and header words that several input tables share."""

from dataclasses import replace

from ..schema import Column, RowRule

_LONGEST_CM = 10_000

TRIP_ID = Column(
    "trip_id",
    "id",
    "Identifies the trip.",
    required=True,
    aliases=("id_trip", "no_trip", "nomor_trip", "kode_trip", "id_perjalanan"),
    vague_aliases=("trip",),
)
VESSEL_ID = Column(
    "vessel_id",
    "id",
    "Identifies the vessel.",
    aliases=("id_kapal", "kode_kapal", "no_kapal", "nomor_kapal", "kapal"),
)
TRACKER_ID = Column(
    "tracker_id",
    "id",
    "Identifies the tracker.",
    aliases=("id_tracker", "id_pelacak", "kode_pelacak", "pelacak"),
)
SPECIES = Column(
    "species",
    "text",
    "Species name, as Genus species.",
    required=True,
    aliases=(
        "scientific_name",
        "nama_ilmiah",
        "nama_latin",
        "spesies",
        "nama_spesies",
        "jenis_ikan",
    ),
    vague_aliases=("jenis", "nama_ikan"),
)
GEAR = Column(
    "gear",
    "text",
    "Fishing gear.",
    aliases=("fishing_gear", "alat_tangkap", "jenis_alat_tangkap", "alat_penangkapan_ikan"),
)
AREA = Column("area", "text", "Management area.", aliases=("wpp", "wpp_nri", "fma", "wilayah"))
DATE = Column("date", "date", "Day of the sample.", aliases=("tanggal", "tgl"))
YEAR = Column("year", "integer", "Year of the sample.", aliases=("tahun",))
SAMPLE_DATE = replace(DATE, may_be_month=True)
SAMPLE_YEAR = replace(YEAR, minimum=1900, maximum=2100)
MONTH = Column(
    "month",
    "integer",
    "Month, by number or name. With a year and no date, the sample is of its 15th.",
    aliases=("bulan", "bln"),
    minimum=1,
    maximum=12,
    zero_is_blank=True,
    lenient=True,
    is_spare=True,
    in_template=False,
)
STOCK = Column(
    "stock", "text", "Name of the stock, where it is not simply a species.", aliases=("stok",)
)
LATITUDE = Column(
    "latitude",
    "number",
    "Degrees north (WGS 84).",
    unit="degrees_north",
    minimum=-90,
    maximum=90,
    aliases=("lat", "lintang"),
    stems=("latitude", "lat", "lintang"),
)
LONGITUDE = Column(
    "longitude",
    "number",
    "Degrees east (WGS 84).",
    unit="degrees_east",
    minimum=-180,
    maximum=180,
    aliases=("lon", "long", "lng", "bujur"),
    stems=("longitude", "lon", "long", "bujur"),
)
GROSS_TONNAGE = Column(
    "gross_tonnage",
    "number",
    "Size of the vessel, GT.",
    above=0,
    zero_is_blank=True,
    aliases=("gt", "tonase", "tonase_gt", "tonase_kotor", "ukuran_kapal_gt"),
)

LENGTH_WORDS = ("length", "panjang")
_CARAPACE = ("carapace", "karapas")
_SHELL = ("shell", "cangkang")
BODY_MEASURES = {
    "CW": (_CARAPACE, ("width", "lebar")),
    "CL": (_CARAPACE, LENGTH_WORDS),
    "ML": (("mantle", "mantel"), LENGTH_WORDS),
    "SHH": (_SHELL, ("height", "tinggi")),
    "SHL": (_SHELL, LENGTH_WORDS),
}
"""The lengths of invertebrates, which are never converted: the words for a part and its extent."""
LENGTH_STEMS = (*LENGTH_WORDS, "tl", "fl", "sl")
"""Each of these alone names a length."""

LENGTH_CM = Column(
    "length_cm",
    "number",
    "Length of the fish, cm.",
    required=True,
    unit="cm",
    above=0,
    maximum=_LONGEST_CM,
    stems=LENGTH_STEMS,
    vague_aliases=LENGTH_STEMS,
    spare_stems=tuple(kind.lower() for kind in BODY_MEASURES),
)

FISH_LENGTH_TYPES = ("TL", "FL", "SL")

LENGTH_TYPE = Column(
    "length_type",
    "text",
    "Total, fork or standard length, or an invertebrate's, also in words; blank is TL.",
    choices=(*FISH_LENGTH_TYPES, *BODY_MEASURES),
    aliases=("jenis_panjang", "tipe_panjang"),
)
PHOTO_TIME = Column(
    "photo_time",
    "local_time",
    "Date or time of the photo; local unless it states an offset.",
    aliases=("photo_date", "waktu_foto", "tanggal_foto"),
    lenient=True,
)
SYNTHETIC = Column(
    "synthetic",
    "boolean",
    "True for simulated data; marks every result as such.",
    in_template=False,
)
FAMILY = Column(
    "family",
    "text",
    "Family, which sets the default growth and mortality.",
    aliases=("famili", "suku"),
)
MAX_AGE = Column(
    "max_age",
    "number",
    "Greatest age, years.",
    above=0,
    maximum=600,
    aliases=("tmax", "amax", "maximum_age", "umur_maksimum"),
    zero_is_blank=True,
    lenient=True,
    is_spare=True,
)
WEIGHT_A = Column(
    "a", "number", "Weight in grams = a x (basis length in cm)^b.", above=0, maximum=1
)
WEIGHT_B = Column("b", "number", "Exponent of the length-weight relation.", minimum=2, maximum=4)
LENGTH_BASIS = Column(
    "length_basis", "text", "The length that a and b were fitted on.", choices=FISH_LENGTH_TYPES
)
BASIS_FACTOR = Column(
    "basis_factor",
    "number",
    "Basis length divided by total length.",
    minimum=0.5,
    maximum=1,
    aliases=("factor", "length_factor"),
)
TRADE_LIMIT_CM = Column(
    "trade_limit_cm",
    "number",
    "Smallest total length that traders pay full price for, cm.",
    above=0,
)

NO_FIX_DEGREES = -99999
NO_FIX = RowRule(
    "no_fix",
    f"latitude = {NO_FIX_DEGREES} OR longitude = {NO_FIX_DEGREES} "
    "OR (latitude = 0 AND longitude = 0)",
    "the tracker had no position fix",
)
SWAPPED_POSITION = RowRule(
    "swapped_position",
    "ABS(latitude) > 90 AND ABS(latitude) <= 180 AND ABS(longitude) <= 90",
    "latitude and longitude seem to be swapped",
)

_PEOPLE_AND_BOATS = (
    "boat|vessel|crew|fisher|fisherman|observer|enumerator|recorder|respondent|buyer|trader|tracker"
    "|messenger|first|last|full|user|kapal|perahu|nelayan|abk|petugas|pencatat|responden|pengepul|lengkap"
)
PERSONAL_COLUMNS = (
    r"captain|skipper|owner|company|supplier|phone|e_?mail|address|password|surname|whatsapp"
    r"|nakhoda|nahkoda|kapten|juragan|pemilik|perusahaan|pemasok|alamat|telp|telepon"
    rf"|({_PEOPLE_AND_BOATS})_?name|nam[ae]_?(of_)?({_PEOPLE_AND_BOATS})"
    r"|(^|_)(nik|ktp|token)(_|$)|^(no_?|nomor_)?(hp|wa)$|^(name|nama|nelayan|mobile)$"
    r"|brought_by|feed_?id|auth_?code|api_?key"
)
"""Headers in which this is found have their values never stored."""

LENGTH_KINDS = {
    **dict.fromkeys(("tl", "total"), "TL"),
    **dict.fromkeys(("fl", "fork", "cagak"), "FL"),
    **dict.fromkeys(("sl", "standard", "standar", "baku"), "SL"),
}
"""The words for each kind of length, in a header or a cell."""
COUNT_WORDS = ("count", "frequency", "freq", "qty", "frekuensi", "jumlah", "jml", "ekor")
FILLER_WORDS = ("fish", "of", "class", "ikan", "kelas")
"""With these they make headers such as "Panjang Total Ikan (TL, mm)" and "Jumlah Ikan (ekor)"."""
SPARE_FILLER_WORDS = ("mid", "midpoint", "tengah", "dorsal")
CLASS_HEADERS = ("midlength", "midlengths", "mid_lengths", "lengthclass", "nilai_tengah")
"""These make a length's header only where no plainer one is there."""


def _length_figure(name: str, description: str, *stems: str) -> Column:
    aliases = (*stems, *(f"{stem}_cm" for stem in stems[1:]))
    return Column(
        name, "number", description, unit="cm", above=0, aliases=aliases, spare_stems=stems
    )


LMAX_CM = _length_figure("lmax_cm", "Maximum total length, cm.", "lmax")
LINF_CM = _length_figure("linf_cm", "Asymptotic total length, cm; 0.9 Lmax if blank.", "linf")
LMAT_CM = _length_figure(
    "lmat_cm", "Total length at maturity, cm; a family's share of Linf if blank.", "lmat", "l50"
)
LMAT95_CM = replace(
    _length_figure("lmat95_cm", "Total length at which 95% are mature, cm.", "lmat95", "l95"),
    zero_is_blank=True,
    lenient=True,
    is_spare=True,
)
