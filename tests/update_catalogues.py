"""Bring the catalogues up to date with the source: python -m tests.update_catalogues"""

import ast
import json
import re
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import write_po

from app.words.catalogues import IN_SCRIPTS, OWN, read_catalogue

ROOT = Path(__file__).parents[1]
SINGULAR, PLURAL = ("say", "say_parts", "later"), ("plural", "later_plural")


def _texts(nodes):
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]


def _in_python(path):
    for call in ast.walk(ast.parse(path.read_text())):
        if not (isinstance(call, ast.Call) and call.args):
            continue
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if name in SINGULAR:
            yield from _texts(call.args[:1])
        elif name in PLURAL and (texts := _texts(call.args[:2])):
            yield texts[0], texts[-1]
        elif name == "Words":
            yield from _texts(call.args[0].values)


def marked_texts():
    """Each text, or pair of singular and plural, with whether a script says it."""
    sources = [path for path in sorted(ROOT.glob("app/**/*.py")) if "cli" not in path.parts[-2:]]
    texts = dict.fromkeys((text for path in sources for text in _in_python(path)), False)
    for path in sorted(ROOT.glob("assets/*.js")):
        quoted = re.findall(r'vaglio\.say\(\s*("(?:[^"\\]|\\.)*")', path.read_text())
        texts |= dict.fromkeys(map(json.loads, quoted), True)
    return texts


def update(path, more=None):
    """`more` has translations to add, by their English text."""
    before, more = read_catalogue(path), more or {}
    after = Catalog(path.stem, project="Vaglio", version="0.1", fuzzy=False, charset="utf-8")
    after.header_comment = "# Vaglio's pages for clerks. The translations are model-made."
    after.creation_date = after.revision_date = before.creation_date
    after.last_translator = after.language_team = after.msgid_bugs_address = "none"
    for text, in_script in sorted(marked_texts().items(), key=lambda item: str(item[0])):
        known = before.get(text)
        words = more.get(text) or (known.string if known and known.id == text else None)
        after.add(text, words, auto_comments=[IN_SCRIPTS] * in_script).flags.clear()
    with path.open("wb") as stream:
        write_po(stream, after, width=100)


if __name__ == "__main__":
    for catalogue in OWN.glob("*.po"):
        update(catalogue)
