"""The gettext catalogues: Vaglio's own, and those with which an office mends or adds a language."""

import io
import os
from collections.abc import Iterator
from functools import cache
from gettext import GNUTranslations
from pathlib import Path
from string import Formatter

from babel import Locale, UnknownLocaleError
from babel.messages import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import PoFileError, read_po, write_po

from core.errors import InputError, raise_problems

OWN = Path(__file__).with_name("locales")
OFFICES = "VAGLIO_CATALOGUES"
IN_SCRIPTS = "script"  # the comment on a text that assets/*.js says


def _folders() -> list[Path]:
    """A later one overrules an earlier."""
    named = os.environ.get(OFFICES)
    if named and not Path(named).is_dir():
        raise InputError(f"{OFFICES} names {named}, which is no folder. Create it, or unset that.")
    return [OWN, Path(named)] if named else [OWN]


def locale_of(code: str, place: str) -> Locale:
    try:
        return Locale.parse(code)
    except (UnknownLocaleError, ValueError):
        raise InputError(
            f"{place}: {code!r} is no language. Use a code such as nl or pt_PT."
        ) from None


def _own_name(locale: Locale) -> str:
    name = str(locale.display_name)
    return name[:1].upper() + name[1:]


@cache
def languages() -> dict[str, str]:
    """Each by its code, with its name in itself."""
    files = {path.stem: str(path) for folder in _folders() for path in sorted(folder.glob("*.po"))}
    places = {"en": ""} | files
    return {code: _own_name(locale_of(code, places[code])) for code in places}


def read_catalogue(path: Path) -> Catalog:
    try:
        with path.open("rb") as stream:
            found = read_po(stream, locale=path.stem, abort_invalid=True)
    except (PoFileError, UnicodeError, OSError, ValueError) as error:
        raise InputError(
            f"{path}: not a catalogue in UTF-8 ({error}). Mend or remove it."
        ) from None
    raise_problems(
        f"{path}, line {m.lineno}: {fault}" for m in found if m.id for fault in _faults(m)
    )
    return found


def places_in(text: str) -> set[str]:
    pieces = Formatter().parse(text)
    return {name + (f":{spec}" if spec else "") for _, name, spec, _ in pieces if name is not None}


def forms(texts: object) -> list[str]:
    return [str(text or "") for text in (texts if isinstance(texts, list | tuple) else [texts])]


def _faults(message: Message) -> Iterator[str]:
    known = set().union(*map(places_in, forms(message.id)))
    for text in forms(message.string):
        try:
            if unknown := sorted(places_in(text) - known):
                yield f"{{{unknown[0]}}} is not in the English text. Spell it as it is there."
        except ValueError:
            yield "a brace is not closed. Copy each {place} from the English text."


def _merged(code: str) -> Catalog:
    """A regional language, such as pt_PT, needs only what differs from its parent."""
    whole = Catalog(locale=code, fuzzy=False, charset="utf-8")
    for name in dict.fromkeys([code.partition("_")[0], code]):
        for path in (folder / f"{name}.po" for folder in _folders()):
            found = read_catalogue(path) if path.is_file() else ()
            for message in (m for m in found if m.id and all(forms(m.string)) and not m.fuzzy):
                if message.pluralizable:  # a file may know fewer forms than the language has
                    known = forms(message.string)
                    message.string = tuple(known + known[-1:] * (whole.num_plurals - len(known)))
                whole.delete(message.id)
                whole[message.id] = message
    return whole


@cache
def catalogue(code: str) -> GNUTranslations:
    compiled = io.BytesIO()
    write_mo(compiled, _merged(code))
    compiled.seek(0)
    return GNUTranslations(compiled)


@cache
def _every_text() -> list[Message]:
    """Each of Vaglio's own catalogues has them all."""
    return [message for message in read_catalogue(min(OWN.glob("*.po"))) if message.id]


@cache
def script_words(code: str) -> dict[str, str]:
    texts = [str(m.id) for m in _every_text() if IN_SCRIPTS in m.auto_comments]
    return {text: catalogue(code).gettext(text) for text in texts}


def catalogue_file(code: str) -> bytes:
    """Every text, with its translation where there is one, for an office to edit."""
    whole = Catalog(locale_of(code, "LANGUAGE"), project="Vaglio", fuzzy=False, charset="utf-8")
    known = _merged(code)
    for text in _every_text():
        found = known.get(text.id)
        whole.add(text.id, found.string if found else None)
    content = io.BytesIO()
    write_po(content, whole, width=100)
    return content.getvalue()
