"""What a transaction is made of, as every layer knows it."""

CODES = ("flow", "commodity", "country", "trader")
MEASURES = ("value", "net_mass", "units")
FIELDS = (*CODES, *MEASURES)  # what a decision may correct
ROLES = ("id", "period", *FIELDS)
FLOWS = ("import", "export")

# Columns that travel with a stored record and are never exported.
ROW = "_row"  # its row in the delivered file
FINGERPRINT = "_fingerprint"  # a hash of FIELDS: equal fingerprints mean an unchanged record
