"""The words that breeders' tables use, as `heading_key` leaves them."""

# In order of preference: FielDHub's ENTRY is a number, and its NAME the name.
NAME_HEADINGS = (
    *("name", "names", "entryname", "linename", "accessionname", "germplasmname", "genotypename", "varietyname"),
    *("designation", "genotype", "genotypes", "line", "lines", "testline", "testlines", "variety", "varieties"),
    *("cultivar", "accession", "accessions", "germplasm", "selection", "hybrid", "clone", "lineid", "treatment"),
    *("entry", "entries"),
)
ROLE_HEADINGS = ("role", "entrytype", "isacontrol", "ischeck", "checks", "check", "control")
FILLER_NAMES = ("filler", "fill")

_ROLES = {
    **dict.fromkeys(("control", "check", "true", "yes", "y", "x"), "control"),
    **dict.fromkeys(("test", "line", "new", "entry"), "test"),
    **dict.fromkeys(("false", "no", "n", "na", "-", "0", ""), ""),
    "filler": "filler",
}


def role_of(mark: str) -> str | None:
    """control, test or filler; empty for a mark that only says "no control"; None for one that is unknown."""
    return _ROLES.get(mark.casefold(), "control" if mark.isdecimal() else None)
