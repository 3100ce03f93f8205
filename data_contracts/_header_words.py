"""The words by which a header is known to be personal, a length or a count."""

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
FISH_LENGTH_TYPES = ("TL", "FL", "SL")
LENGTH_STEMS = (*LENGTH_WORDS, "tl", "fl", "sl")
"""Each of these alone names a length."""
COUNT_WORDS = ("count", "frequency", "freq", "qty", "frekuensi", "jumlah", "jml", "ekor")
FILLER_WORDS = ("fish", "of", "class", "ikan", "kelas")
"""With these they make headers such as "Panjang Total Ikan (TL, mm)" and "Jumlah Ikan (ekor)"."""
SPARE_FILLER_WORDS = ("mid", "midpoint", "tengah", "dorsal")
CLASS_HEADERS = ("midlength", "midlengths", "mid_lengths", "lengthclass", "nilai_tengah")
"""These make a length's header only where no plainer one is there."""
