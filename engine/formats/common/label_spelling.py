"""How the columns of a label are spelled in each format. Files that users keep depend on these."""

from engine.labels import Origin

# CSV and JSON
COLUMNS = ("start_s", "end_s", "rhythm", "compressions", "confidence", "origin")
BASIS = "basis"  # the next column of an export, and a key of the metadata in WFDB and EDF+
JSON_FORMAT = "resus-labels"
JSON_VERSION = 1

# WFDB
RHYTHM_CHANGE = 28  # the code of `+`
ORIGIN_SUBTYPES = {Origin.AUTO: 1, Origin.ACCEPTED: 2, Origin.REVIEWER: 3}
IN_COMPRESSIONS = 10  # added to the subtype

# EDF+
COMPRESSIONS = "Compressions"
NO_SIGNAL = "No signal: "
NOTE = "Note: "
CONFIDENCE = ", confidence "
ORIGIN_TEXTS = {
    Origin.AUTO: "Unreviewed",
    Origin.ACCEPTED: "Reviewed, accepted",
    Origin.REVIEWER: "Reviewed, changed",
}
