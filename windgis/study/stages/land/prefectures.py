"""The Greek names of the packaged table's prefectures."""

from itertools import product

from windgis.sources.names import fold

# Stems, since a name is declined: Λάρισα, Νομός Λάρισας, Ν. Λαρίσης. The four parts of Attica share its row.
_STEMS = {
    "Achaia": "Αχαΐ",
    "Aitoloakarnania": "Αιτωλοακαρναν, Αιτωλίας και Ακαρναν",
    "Argolida": "Αργολ",
    "Arkadia": "Αρκαδ",
    "Arta": "Άρτ",
    "Attica": "Αττικ, Αθην, Ανατολικής Αττικ, Δυτικής Αττικ, Πειραι, Πειραιώς και Νήσ",
    "Chania": "Χανι",
    "Chios": "Χί",
    "Corfu": "Κέρκυρ",
    "Corinthia": "Κορινθ",
    "Cyclades": "Κυκλάδ",
    "Dodecanese": "Δωδεκανήσ",
    "Drama": "Δράμ",
    "Evia": "Εύβοι",
    "Evros": "Έβρ",
    "Evrytania": "Ευρυταν",
    "Florina": "Φλώριν",
    "Grevena": "Γρεβεν",
    "Halkidiki": "Χαλκιδικ",
    "Heraklion": "Ηρακλεί",
    "Ilia": "Ηλεί",
    "Imathia": "Ημαθ",
    "Ioannina": "Ιωαννίν",
    "Karditsa": "Καρδίτσ",
    "Kastoria": "Καστορ",
    "Kavala": "Καβάλ",
    "Kefallinia": "Κεφαλλην, Κεφαλον, Κεφαλλον",
    "Kilkis": "Κιλκ",
    "Kozani": "Κοζάν",
    "Lakonia": "Λακων",
    "Larissa": "Λάρισ",
    "Lassithi": "Λασιθ",
    "Lefkada": "Λευκάδ",
    "Lesvos": "Λέσβ",
    "Magnesia": "Μαγνησ",
    "Messinia": "Μεσσην",
    "Pella": "Πέλλ",
    "Phocis": "Φωκ",
    "Phthiotis": "Φθιώτ",
    "Pieria": "Πιερ",
    "Preveza": "Πρέβεζ",
    "Rethymnon": "Ρεθύμν",
    "Rodopi": "Ροδόπ",
    "Samos": "Σάμ",
    "Serres": "Σερρ",
    "Thesprotia": "Θεσπρωτ",
    "Thessaloniki": "Θεσσαλονίκ",
    "Trikala": "Τρικάλ",
    "Viotia": "Βοιωτ",
    "Xanthi": "Ξάνθ",
    "Zakynthos": "Ζακύνθ",
}
_TITLES = ("", "Ν.", "Νομός", "Νομαρχία")
_ENDINGS = "α ας η ης ο ος ου ες ων ως ι ιου ις ια ιας ιδα ιδας ιδος"


def greek_spellings() -> dict[str, str]:
    """From each folded Greek name to the table's folded name. A name must match whole: nothing is guessed."""
    return {
        fold(title + stem + ending): fold(name)
        for name, stems in _STEMS.items()
        for title, stem, ending in product(_TITLES, stems.split(", "), _ENDINGS.split())
    }
