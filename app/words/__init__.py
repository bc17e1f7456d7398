"""The words and number formats that pages, reports and commands share."""
