"""Who may do what, and what an office sets: accounts, settings, periods, code lists and jobs."""
