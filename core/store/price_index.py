"""A second copy of a month file's codes and prices, which is read without decoding.

Every run reads them for 24 months, and Parquet's decoding would take longer than the quartiles.
Each row group's copy is an Arrow stream. They lie between the last row group and the footer, where
other readers of Parquet do not look, and the footer lists their places and checksums.
"""

from pathlib import Path
from typing import NamedTuple

import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from xxhash import xxh3_64_intdigest

from core.records import CODES, PRICE_COLUMN, select_columns

SOURCES = (*CODES, "value", "net_mass")
COLUMNS = (*CODES, PRICE_COLUMN)
_KEY = b"vaglio.price_index.1"
_BATCH_ROWS = 2**15 - 1  # each batch has its own dictionaries, so 16 bits can number any code
_SCHEMA = pa.schema(
    {
        name: pa.dictionary(pa.int8() if name == "flow" else pa.int16(), pa.string())
        for name in CODES
    }
    | {PRICE_COLUMN: pa.float64()}
)


class Place(NamedTuple):
    start: int
    size: int
    checksum: int


def pack(records: pa.Table) -> pa.Buffer:
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, _SCHEMA) as writer:
        for batch in select_columns(records, COLUMNS).to_batches(_BATCH_ROWS):
            codes = [batch[name].dictionary_encode() for name in CODES]
            writer.write(pa.record_batch([*codes, batch[PRICE_COLUMN]], COLUMNS).cast(_SCHEMA))
    return stream.getvalue()


def append(copies: list[pa.Buffer], sink: pa.NativeFile, writer: pq.ParquetWriter) -> None:
    """After the last row group has been written to `sink`."""
    places = []
    for copy in copies:
        places.append((sink.tell(), copy.size, xxh3_64_intdigest(copy)))
        sink.write(copy)
    writer.add_key_value_metadata({_KEY: orjson.dumps(places)})


def places_in(metadata: pq.FileMetaData) -> list[Place]:
    """One for each row group, or none in a file from before there was an index."""
    return [Place(*place) for place in orjson.loads((metadata.metadata or {}).get(_KEY, "[]"))]


def read(path: Path, place: Place) -> pa.Table:
    with pa.OSFile(str(path)) as file:
        file.seek(place.start)
        copy = file.read_buffer(place.size)
    if xxh3_64_intdigest(copy) != place.checksum:
        raise OSError("the index of prices has the wrong checksum")
    return pa.ipc.open_stream(copy).read_all()
