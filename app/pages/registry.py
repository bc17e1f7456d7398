"""Every page, in the order of the navigation bar."""

from app.pages.data.page import PAGE as DATA
from app.pages.review.page import PAGE as REVIEW

NAVIGATION = (
    REVIEW,
    DATA,
)
PAGES = {page.path: page for page in NAVIGATION}
