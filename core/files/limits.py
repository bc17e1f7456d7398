"""The largest input accepted. A national month is under a fifth of each size."""

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30
WORKBOOK_UNPACKED_BYTES = 3 << 30  # a sheet's XML is several times its text
COLUMNS = 16_384
CELLS = 200_000_000
CELL_CHARACTERS = 32_767
