"""The letter to traders, where the office has not written its own."""

from app.words.language import Words

_TEMPLATE = Words(
    {
        "subject": "Foreign trade statistics of {month}: a question on your declarations",
        "body": "To {recipient}\n\n"
        "We are checking the foreign trade statistics of {month}, and ask you to look at the "
        "following.\n\n{records}\n\n"
        "Please answer by {reply_by}. If a workbook is attached, you can fill in its yellow cells "
        "and send it back.\n\n"
        "Kind regards,\n{clerk}",
    }
)


def own_template() -> dict[str, str]:
    """In the current language."""
    return dict(_TEMPLATE)
