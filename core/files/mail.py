"""A letter as a draft for a mail program, and the workbook in which it is answered."""

import io
from collections.abc import Collection, Sequence
from email.message import EmailMessage
from email.policy import SMTP
from typing import Any

_WORKBOOK = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def draft(address: str, subject: str, text: str, workbook: tuple[str, bytes] | None) -> bytes:
    """An .eml file without a sender or a date. `workbook` is a file's name and its content."""
    message = EmailMessage(SMTP)
    message["X-Unsent"] = "1"  # so that Outlook and Thunderbird open it for sending
    if address:
        message["To"] = address
    message["Subject"] = " ".join(subject.split())
    message.set_content(text)
    if workbook:
        name, content = workbook
        message.add_attachment(content, maintype="application", subtype=_WORKBOOK, filename=name)
    # Python would move a plain subject of nearly a line to the next, where it gains a space.
    return message.as_bytes(policy=SMTP.clone(max_line_length=998) if subject.isascii() else SMTP)


def questionnaire(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    choices: Sequence[str],
    figures: Collection[int],
) -> bytes:
    """The columns beyond the rows' cells are for the answers, and the first has the `choices`.

    All but the `figures` are formatted as text, so that a code keeps its leading zeros.
    """
    import xlsxwriter

    stream, given = io.BytesIO(), len(rows[0])
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet, top = book.add_worksheet(), {"valign": "top", "text_wrap": True}
        heading, plain = book.add_format(top | {"bold": True, "bottom": 1}), book.add_format(top)
        to_fill = top | {"bg_color": "#fff8dc", "border": 1, "border_color": "#c9d1d8"}
        figure, text = book.add_format(to_fill), book.add_format(to_fill | {"num_format": "@"})
        sheet.freeze_panes(1, 0)
        for place, header in enumerate(headers):
            longest = max(len(str(row[place])) for row in rows) if place < given else 0
            sheet.set_column(
                place, place, 40 if header == headers[-1] else max(13, min(40, longest + 2))
            )
            sheet.write_string(0, place, header, heading)
            for number, row in enumerate(rows, 1):
                if place >= given:
                    sheet.write_blank(number, place, None, figure if place in figures else text)
                elif isinstance(row[place], str):
                    sheet.write_string(number, place, row[place], plain)
                else:
                    sheet.write(number, place, row[place], plain)
        sheet.data_validation(
            1, given, len(rows), given, {"validate": "list", "source": list(choices)}
        )
    return stream.getvalue()
