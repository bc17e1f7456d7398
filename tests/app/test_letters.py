import email
import email.policy
import io

import openpyxl
import pytest

from core.workflow.office.code_lists import store_names
from core.workflow.review.contacts import contact_log
from core.workflow.review.letters import change_stationery
from tests.app.web_client import CSRF, call, client_of, review, save, texts_in
from tests.builders import (
    JUNE,
    SUPERVISOR,
    case_file,
    deliver,
    edited,
    queued,
    refused,
    score,
    steady_trade,
)

ANSWERS = {"right": "J", "value": "K", "net_mass": "L", "commodity": "N", "comment": "P"}
on_sqlite = pytest.mark.parametrize("database_url", [None])


@pytest.fixture
def client(workspace):
    """T3 has two cases: other, whose value is odd, and empty, which has no mass."""
    trade = steady_trade()
    deliver(workspace, trade.assign(**{"Invoice no": "=F" + trade["id"], "Risk note": "watch him"}))
    score(workspace)
    with workspace.write() as session:
        store_names(session, "trader", {"T3": "Rossi & Figli"})
        store_names(session, "commodity", {"84713000": "Laptops"})
    return client_of(workspace)


def ask(client, workspace, key="other", **form):
    """Saves a query as its form does. Returns the e-mail draft."""
    draft = review(client, "letter", case=case_file(workspace, key).case.id, **form).json
    alike = {other["id"]: other["version"] for other in draft["others"]}
    reply = client.post(
        "/_review/save",
        headers=CSRF,
        json=_request(workspace, key) | draft["fields"] | {"alike": alike},
    )
    content = client.get(f"/_review/letters/{reply.json['token']}.eml").data
    mail = email.message_from_bytes(content, policy=email.policy.default)
    assert draft["text"] == f"{mail['Subject']}\n\n{text_of(mail)}"
    return mail


def _request(workspace, key):
    case = case_file(workspace, key).case
    return {
        "case": case.id,
        "version": case.version,
        "action": "query",
        "token": f"token-{case.id}-{case.version}",
    }


def text_of(mail):
    return mail.get_body().get_content().replace("\r\n", "\n").rstrip("\n")


def workbook_of(mail):
    return openpyxl.load_workbook(io.BytesIO(next(mail.iter_attachments()).get_content()))


def send_back(client, book, *answers):
    for row, answer in enumerate(answers, 2):
        for name, cell in answer.items():
            book.active[f"{ANSWERS.get(name, name)}{row}"] = cell
    book.save(content := io.BytesIO())
    return client.post(
        "/_review/answers?name=back.xlsx", data=content.getvalue(), headers=CSRF
    ).json


def offer_on(client, key):
    return review(client, "open", record=key).json["case"]["offer"]


def test_a_letter_names_things_asks_about_each_record_and_holds_them_all(client, workspace):
    to = {"person": "Ana Núñez", "email": "ana@rossi.example", "follow_up": "2031-03-04"}
    draft = {"case": case_file(workspace, "other").case.id, **to}
    letter = client.post("/_review/letter", json=draft | {"language": "it"}, headers=CSRF).json
    for part in (
        "Ana Núñez, Rossi & Figli",
        "1. other, Invoice no =Fother\n   Esportazione, Stati Uniti, 84713000 Laptops",
        "Valore 51.500 EUR; Massa netta 100 kg\n   Il prezzo risulta di 515,00 EUR/kg",
        "2. empty, Invoice no =Fempty",
        "Quanto pesava questa merce?",
        "4 mar 2031",
    ):
        assert part in letter["text"]
    assert "watch him" not in letter["text"] and "51,50 " not in letter["text"]  # the usual price

    mail = ask(client, workspace, **to)
    assert (mail["To"], mail["X-Unsent"], mail["From"]) == ("ana@rossi.example", "1", None)
    assert queued(workspace, "queried") == ["other", "empty"]
    sheet = workbook_of(mail).active
    assert [cell.value for cell in sheet[2]][1:7] == [
        "other, Invoice no =Fother",
        "Export",
        "84713000 Laptops",
        "United States",
        51500,
        100,
    ]
    assert not any(cell.data_type == "f" for row in sheet for cell in row)
    remembered = review(client, "letter", case=case_file(workspace, "empty").case.id).json["fields"]
    assert (remembered["person"], remembered["email"]) == (to["person"], to["email"])


@on_sqlite
def test_a_letter_cites_no_id_that_vaglio_made(workspace):
    deliver(workspace, steady_trade().drop(columns="id").assign(MRN="25IT77"))
    score(workspace)
    key = queued(workspace)[0]
    text = text_of(ask(client_of(workspace), workspace, key))
    assert "1. MRN 25IT77" in text and key not in text


@on_sqlite
def test_a_faulty_address_saves_nothing(client, workspace):
    refusal = save(client, "other", "query", email="a@b.example\r\nBcc: c@d.example")
    assert (refusal.json["field"], queued(workspace, "queried")) == ("email", [])


@on_sqlite
def test_a_supervisor_edits_the_template_on_its_page(client, workspace):
    call(client, "save_letter", [1], ["it", "Oggetto", "Gentile {trader}\n{records}", "it", ""])
    assert text_of(ask(client, workspace)).startswith("Gentile Rossi & Figli\n1. other, Invoice no")
    assert "Oggetto" in str(call(client, "show_template", ["it", None]))
    assert "Oggetto" not in str(call(client, "show_template", ["fr", None]))


def test_the_offices_own_template_and_references(client, workspace):
    own = {"subject": "Ref. {month}", "body": "Dear {trader} {0} {{x.y}},\n{records}"}
    with refused("has .0., which Vaglio cannot fill"):
        change_stationery(workspace, SUPERVISOR, "de", own, {})
    with refused("Put .records. in the body"):
        change_stationery(workspace, SUPERVISOR, "de", own | {"body": "Dear {trader}"}, {})
    own["body"] = "Liebe {trader}!\n{records}"
    change_stationery(
        workspace, SUPERVISOR, "de", own, {"language": "de", "references": ["risk NOTE"]}
    )
    mail = ask(client, workspace)
    assert mail["Subject"] == "Ref. Juni 2025"
    assert text_of(mail).startswith("Liebe Rossi & Figli!\n1. other, Risk note watch him\n")


def test_answers_are_proposals_that_change_nothing_until_a_clerk_takes_them(client, workspace):
    book, before = workbook_of(ask(client, workspace)), edited(workspace)
    told = send_back(
        client, book, {"right": "No", "value": 5150, "net_mass": 100, "comment": "Sorry"}
    )
    assert told["message"].endswith("1 record has no answer yet.")
    assert edited(workspace).equals(before)
    assert queued(workspace, "queried") == ["empty"]
    assert contact_log(workspace, SUPERVISOR, JUNE)[0][0].answer is None

    assert "read already" in send_back(client, book)["message"]
    assert case_file(workspace, "other").case.version == 2
    offer = offer_on(client, "other")
    assert (offer["action"], offer["fields"], offer["note"]) == (
        "correct",
        {"value": "5150"},
        "Sorry",
    )
    proposal = save(client, "other", **offer).json
    if "ask" in proposal:
        save(client, "other", **offer, seen=proposal["seen"])
    assert edited(workspace).loc["other", "value"] == 5150

    # The trader sends it again, completed and with a second thought. That undoes no decision.
    send_back(client, book, {"value": 5200}, {"right": "yes"})
    assert edited(workspace).loc["other", "value"] == 5150
    assert "5,200" in "".join(texts_in(review(client, "open", record="other").json["head"]))
    assert offer_on(client, "empty")["action"] == "confirm"
    assert contact_log(workspace, SUPERVISOR, JUNE)[0][0].answer == "back.xlsx"


@on_sqlite
def test_an_answer_that_contradicts_itself_or_only_comments_proposes_nothing(client, workspace):
    book = workbook_of(ask(client, workspace))
    send_back(client, book, {"right": "Yes", "value": 7}, {"comment": "We are looking"})
    assert [offer_on(client, key) for key in ("other", "empty")] == [None, None]
    assert queued(workspace, "queried") == []


def test_the_first_workbook_may_answer_many_reminders(client, workspace):
    book = workbook_of(ask(client, workspace))
    for _ in range(9):
        ask(client, workspace)
    send_back(client, book, {"value": 5150}, {"right": "Yes"})
    assert offer_on(client, "other")["fields"] == {"value": "5150"}
    assert queued(workspace, "queried") == []


def test_answers_follow_their_rows_and_not_a_record_that_replaced_theirs(client, workspace):
    book = workbook_of(ask(client, workspace))
    book.active.move_range("A2:P2", rows=2)
    book.active.delete_rows(2)
    send_back(client, book, {"net_mass": 400}, {"commodity": "01012100"})
    assert offer_on(client, "empty")["fields"] == {"net_mass": "400"}
    assert offer_on(client, "other")["fields"] == {"commodity": "01012100"}
    june = steady_trade().query(f"period == '{JUNE}'").replace({"value": {51_500: 60_000}})
    deliver(workspace, june, "again.csv", replace=True)
    assert offer_on(client, "other") is None


@pytest.mark.parametrize(
    ("answers", "fault"),
    [
        (
            [{"value": 5150}, {"net_mass": "about 400"}],
            "row 3, column 'Right net mass, kg': 'about 400' is not a number",
        ),
        ([{"value": "5.150"}], "row 2, column 'Right value': '5.150'"),
        ([{"right": "maybe"}], "row 2, column 'Is it right as declared?': 'maybe' is not one of"),
        ([{"value": 5150, "A": "Q1-1-0000"}], "row 2: this row belongs to no letter"),
        ([], "back.xlsx holds no answer"),
    ],
)
@on_sqlite
def test_a_faulty_workbook_is_refused_whole(client, workspace, answers, fault):
    assert fault in send_back(client, workbook_of(ask(client, workspace)), *answers)["error"]
    assert queued(workspace, "queried") == ["other", "empty"]
    assert offer_on(client, "other") is None


@on_sqlite
def test_another_file_is_refused_by_name(client):
    for content in (b"", b"a,b\n1,2\n", b"PK\x03\x04 cut short"):
        reply = client.post("/_review/answers?name=../x.xlsx", data=content, headers=CSRF)
        assert "x.xlsx is not a workbook of answers" in reply.json["error"]
