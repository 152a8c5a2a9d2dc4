"""The tables of format 1, and how arrays are laid out in them. docs/storage.md describes both."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, Double, Index, Integer, LargeBinary, MetaData, Table, Text

FORMAT_VERSION = 1
# Keeps a blob, and so the memory needed to stream a study, to a few megabytes.
BLOB_NUMBERS = 2**18

metadata = MetaData()

format_table = Table("optdesign_format", metadata, Column("version", Integer, primary_key=True, autoincrement=False))

studies = Table(
    "optdesign_studies",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("setup", Text, nullable=False),
    Column("versions", Text, nullable=False),
    Column("evaluations", BigInteger, nullable=False, default=0),
    Column("design_count", BigInteger, nullable=False, default=0),
    Column("feasible_count", BigInteger, nullable=False, default=0),
    Column("block_count", BigInteger, nullable=False, default=0),
    Column("runner", Text),
    Column("heartbeat_s", Double),
    # A reader that still holds the id of a deleted study must not meet another study under it.
    sqlite_autoincrement=True,
)

checkpoints = Table(
    "optdesign_checkpoints",
    metadata,
    Column("study_id", Integer, primary_key=True, autoincrement=False),
    Column("next_block", BigInteger, nullable=False),
    Column("arrays", LargeBinary, nullable=False),
)

blocks = Table(
    "optdesign_blocks",
    metadata,
    Column("study_id", Integer, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("designs_before", BigInteger, nullable=False),
    Column("evaluations_before", BigInteger, nullable=False),
    Column("outcomes", LargeBinary, nullable=False),
    Column("designs", LargeBinary, nullable=False),
    Index("optdesign_blocks_by_design", "study_id", "designs_before", "number"),
)

front_chunks = Table(
    "optdesign_front",
    metadata,
    Column("study_id", Integer, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("labels", LargeBinary, nullable=False),
    Column("designs", LargeBinary, nullable=False),
    Column("elements", LargeBinary, nullable=False),
)

# Optional, so that the format stays 1: the first release ignores this table, and a database without it is whole.
provisional = Table(
    "optdesign_provisional",
    metadata,
    Column("study_id", Integer, primary_key=True, autoincrement=False),
    Column("block_count", BigInteger, nullable=False),
    Column("evaluations", BigInteger, nullable=False),
    Column("designs", LargeBinary, nullable=False),
    Column("elements", LargeBinary, nullable=False),
)

STUDY_PARTS = (checkpoints, blocks, front_chunks, provisional)
FLOAT, INTEGER = "<f8", "<i8"


def to_blob(array: NDArray[Any], dtype: str) -> bytes:
    return array.astype(dtype, copy=False).tobytes()


def from_blob(blob: bytes, dtype: str, *shape: int) -> NDArray[Any]:
    return np.frombuffer(blob, dtype).reshape(shape).copy()
