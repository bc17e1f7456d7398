"""The reader names the command's flag that settles a file. A page names its own control instead."""

import re

REPLACE, SKIP = "Replace the months", "Skip unreadable rows"
MASS_UNIT, RECORD_ID = "Mass is in", "Record id"
READING = {
    "decimal": "Decimal mark",
    "date_order": "Date order",
    "delimiter": "Delimiter",
    "encoding": "Encoding",
    "sheet": "Sheet",
    "header_row": "Header row",
}
_PHRASES = {
    "give --rejects FILE": f"tick “{SKIP}”",
    "give --replace": f"tick “{REPLACE}”",
    "--replace": f"“{REPLACE}” ticked",
    "--mass-unit": f"another choice under “{MASS_UNIT}”",
    "giving --column id= (with nothing after the sign)": f"setting “{RECORD_ID}” to None",
}
_FLAGS = {f"--{name.replace('_', '-')}": label for name, label in READING.items()}
_READING_FLAG = re.compile(rf"({'|'.join(_FLAGS)})\b(?: (point|comma|day-first|month-first)\b)?")


def names_a_reading_option(message: str) -> bool:
    return bool(_READING_FLAG.search(message))


def as_controls(message: str) -> str:
    def control(found: re.Match[str]) -> str:
        choice = f": {found[2].replace('-', ' ').capitalize()}" if found[2] else ""
        return f"the reading option “{_FLAGS[found[1]]}{choice}”"

    for flag, words in _PHRASES.items():
        message = message.replace(flag, words)
    return _READING_FLAG.sub(control, message).replace("Give the reading", "Set the reading")
