import re


def test_the_example_serie_gives_series_4_alone_as_a_likely_error(cli, shared, tmp_path):
    cli("terror", shared / "reference/series/serie", "--out", tmp_path / "list.out")
    text = (tmp_path / "list.out").read_text()
    assert re.search(r"Likely =\n\{ 4, [\d.]+\},\n\nPossible =\n\n", text)
