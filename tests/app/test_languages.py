import json
import re
from datetime import date

import pytest
from babel.messages.pofile import write_po

from app.words import catalogues
from app.words.catalogues import IN_SCRIPTS, OFFICES, OWN, forms, places_in, read_catalogue
from app.words.formats import Formats, day, in_language, month
from app.words.language import say, speaking
from app.words.rules import STANDARD_MESSAGES
from core.rules import STANDARD
from core.store.workspace import Workspace
from core.workflow.checks.macro.cases import raise_cases
from core.workflow.checks.macro.edit import run_edit
from core.workflow.checks.macro.estimates import Basis
from core.workflow.checks.macro.settings import Settings
from core.workflow.checks.macro.sources import estimates_of
from core.workflow.office.access import operator
from core.workflow.office.accounts import add_user, change_own_profile, display_names
from core.workflow.office.settings import Office
from tests.app.web_client import client_of, page_text, review, save, sign_in, texts_in
from tests.builders import (
    CLERK,
    JUNE,
    METHODOLOGIST,
    OTHER_CLERK,
    PASSWORD,
    SUPERVISOR,
    deliver,
    edited,
    refused,
    regular_trade,
    rule,
    scored_workspace,
)
from tests.update_catalogues import marked_texts

LANGUAGES = ["it", "es", "pt", "fr", "de"]


@pytest.fixture
def office(tmp_path):
    opened = Workspace(tmp_path / "office", create=True)
    yield opened
    opened.close()


@pytest.fixture
def own_catalogues(tmp_path, monkeypatch):
    def forget():
        for kept in (catalogues.languages, catalogues.catalogue, catalogues.script_words):
            kept.cache_clear()

    (folder := tmp_path / "catalogues").mkdir()
    monkeypatch.setenv(OFFICES, str(folder))
    forget()
    yield folder
    forget()


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_text_is_missing_from_a_catalogue(code):
    """After a change to the texts, run python -m tests.update_catalogues and translate."""
    messages = [message for message in read_catalogue(OWN / f"{code}.po") if message.id]
    assert {m.id: IN_SCRIPTS in m.auto_comments for m in messages} == marked_texts()
    for message in messages:
        english = places_in(forms(message.id)[-1])
        assert not message.fuzzy
        assert all(text and places_in(text) == english for text in forms(message.string)), (
            message.id
        )


def test_the_standard_rules_messages_are_those_translated():
    assert set(STANDARD_MESSAGES) == {standard.message for standard in STANDARD.values()}


def test_no_english_is_left_unmarked_on_a_clerks_pages(office, own_catalogues, cli):
    """In a language whose every text is "§" with its places, any word that is left is unmarked."""
    cli("catalogue", "ja", "--out", own_catalogues / "ja.po")
    blank = read_catalogue(own_catalogues / "ja.po")
    for message in (message for message in blank if message.id):
        text = " ".join(["§", *(f"{{{place}}}" for place in places_in(forms(message.id)[-1]))])
        message.string = (text,) if message.pluralizable else text
    with (own_catalogues / "ja.po").open("wb") as stream:
        write_po(stream, blank)
    catalogues.languages.cache_clear()

    trade = regular_trade(months=30)
    june = trade.index[trade["period"] == JUNE]
    trade.loc[june[[0, 2, 4]], "value"] *= 1000
    trade.loc[june[30], "net_mass"] = None
    trade.loc[june[40], "value"] = -5
    deliver(office, trade[(trade["period"] != JUNE) | (trade["trader"] != "T8")], "1.csv")
    for check in (["check"], ["forecast", "--threshold", "10"], ["sample", "2"]):
        cli(*check, "-w", office.root)
    estimates = estimates_of(office, METHODOLOGIST, Basis(by="country"))
    raise_cases(office, METHODOLOGIST, run_edit(estimates, Settings({"total": 10, "country": 50})))
    add_user(office, SUPERVISOR, "k1", "clerk", PASSWORD)
    client = client_of(office)
    sign_in(client, "k1")

    key = trade.loc[june[30], "id"]
    seen = [
        save(client, key, "query", "ja").json["message"],
        save(client, key, "approve", "ja").json["error"],
    ]
    seen += [
        save(
            client, trade.loc[june[2], "id"], "correct", "ja", fields={"value": "5"}, reason="other"
        ).json["message"]
    ]
    seen += [
        json.loads(page_text(client, path, language="ja")) for path in ("/", "/review", "/account")
    ]
    every = {"filters": {"period": JUNE, "view": "all"}}
    seen.append(listed := review(client, "queue", "ja", **every).json)
    checks = set()
    for row in listed["rows"]:
        seen.append(opened := review(client, "open", "ja", **row["open"]).json)
        for check in re.findall(r"data-check': '(\w+)", str(opened)):
            seen.append(review(client, "open", "ja", **row["open"], check=check).json)
        checks |= set(
            re.findall(
                "macro-case-scores|series-case|trader-value|review-opinion|review-cause",
                str(seen[-3:]),
            )
        )
        seen.append(review(client, "letter", "ja", case=opened["case"]["id"]).json["text"])
    assert len(checks) == 5
    words = {word for text in texts_in(seen) for word in re.findall(r"[A-Za-z_]{3,}", text)}
    names = {
        "Vaglio",
        "EUR",
        "csv",
        "Enter",
        "Esc",
        "not_negative",
        *re.findall("[A-Za-z_]+", operator().name),
    }
    own_names = set(re.findall("[A-Za-z]{3,}", " ".join(catalogues.languages().values())))
    assert words - names - own_names == set()


def test_the_language_is_the_accounts_or_else_the_browsers_and_only_on_a_clerks_pages(office):
    add_user(scored_workspace(office), SUPERVISOR, SUPERVISOR.name, "supervisor", PASSWORD)
    client = client_of(office)

    def language_of(path, accepted):
        page = client.get(path, headers={"Accept-Language": accepted}).text
        return re.search('<html lang="(.*?)">', page)[1]

    assert "Mot de passe" in client.get("/sign-in", headers={"Accept-Language": "fr-CH"}).text
    sign_in(client, SUPERVISOR.name)
    wishes = {
        "pt-BR,en;q=0.5": "pt",
        "en;q=0.5,de": "de",
        "nl,it;q=0.8": "it",
        "en-GB,es": "en",
        "xx": "en",
        "": "en",
    }
    assert {wish: language_of("/review", wish) for wish in wishes} == wishes
    assert [language_of(path, "es") for path in ("/", "/account", "/tune")] == ["es", "es", "en"]
    change_own_profile(office, SUPERVISOR, "", "it")
    assert [language_of(path, "es") for path in ("/review", "/data")] == ["it", "en"]


def test_a_clerk_is_turned_away_from_other_pages_in_their_language(office):
    add_user(scored_workspace(office), SUPERVISOR, CLERK.name, "clerk", PASSWORD)
    change_own_profile(office, CLERK, "", "de")
    client = client_of(office)
    sign_in(client, CLERK.name)
    for path in ("/tune", "/workload/", "/nowhere"):
        assert '<html lang="de">' in client.get(path).text
    assert "Review" not in page_text(client, "/tune", language="de")


def test_a_figure_is_read_as_its_page_wrote_figures(office):
    """Whatever language the account has chosen since, and in English for a program."""
    add_user(scored_workspace(office), SUPERVISOR, CLERK.name, "clerk", PASSWORD)
    change_own_profile(office, CLERK, "", "de")
    client = client_of(office)
    sign_in(client, CLERK.name)
    for language, mass in (("it", 1250), ("en", 1.25), (None, 1.25)):
        save(client, "big", "correct", language, fields={"net_mass": "1.250"}, reason="other")
        assert edited(office).loc["big", "net_mass"] == mass
    refusal = save(client, "big", "correct", "it", fields={"net_mass": "1.25"}, reason="other")
    assert refusal.json["error"] == "Massa netta: '1.25' non è un numero."


@pytest.mark.parametrize(
    ("code", "written"),
    [
        ("en", ["1,234.5", "June 2025", "3 Mar 2025", "0 records", "1 record", "2 records"]),
        (
            "de",
            ["1.234,5", "Juni 2025", "3. März 2025", "0 Datensätze", "1 Datensatz", "2 Datensätze"],
        ),
        ("fr", ["1\u202f234,5", "juin 2025", "3 mars 2025", "0 ligne", "1 ligne", "2 lignes"]),
    ],
)
def test_numbers_dates_and_plurals_follow_the_language(code, written):
    with speaking(code):
        write = Formats(in_language(Office()))
        counts = [write.plural("{count} record", "{count} records", n) for n in range(3)]
        assert [write.number(1234.5, 1), month(JUNE), day(date(2025, 3, 3)), *counts] == written
        assert Formats(in_language(Office(number_style="1'234.5"))).number(1234.5, 1) == "1'234.5"


def test_an_office_mends_a_text_and_adds_a_regional_language(own_catalogues):
    (own_catalogues / "de.po").write_text('msgid "Defer"\nmsgstr "Zurückstellen"\n')
    (own_catalogues / "pt_BR.po").write_text('msgid "Record"\nmsgstr "Registro"\n')
    for code, words in (("de", ["Zurückstellen", "Datensatz"]), ("pt_BR", ["Adiar", "Registro"])):
        with speaking(code):
            assert [say("Defer"), say("Record")] == words


@pytest.mark.parametrize(
    ("name", "content", "fault"),
    [
        ("it.po", '\nmsgid "With {who}"\nmsgstr "Con {chi}"', r"it.po, line 2: \{chi\} is not in"),
        ("it.po", 'msgid "With {who}"\nmsgstr "Con {who.__class__}"', "is not in the English"),
        ("it.po", 'msgid "With {who}"\nmsgstr "Con {who"', "a brace is not closed"),
        ("it.po", "Con,With", "it.po: not a catalogue"),
        ("italiano.po", "", "'italiano' is no language"),
    ],
)
def test_a_faulty_catalogue_stops_the_server_and_names_the_place(
    office, own_catalogues, name, content, fault
):
    (own_catalogues / name).write_text(content)
    with refused(fault):
        client_of(office)


def test_people_are_shown_by_a_name_that_nobody_else_has(workspace):
    scored_workspace(workspace)
    add_user(workspace, SUPERVISOR, CLERK.name, "clerk", PASSWORD, " Ine\u0302s  Araújo ")
    add_user(workspace, SUPERVISOR, OTHER_CLERK.name, "clerk", PASSWORD)
    assert display_names(workspace) == {CLERK.name: "Inês Araújo"}
    for taken in ("inês araújo", CLERK.name, "Vaglio (automatic)"):
        with refused("Someone else is known as"):
            change_own_profile(workspace, OTHER_CLERK, taken, None)
    rule(workspace, "big", "confirm")
    client = client_of(workspace)
    sign_in(client, OTHER_CLERK.name)
    assert "Inês Araújo, " in str(review(client, "open", record="big").json["side"])
    assert "Inês Araújo acted on big first" in save(client, "big", "defer", version=0).json["error"]
