"""The demo: a workspace of synthetic trade, with a team part-way through its last month."""
