"""The study database, on SQLite or PostgreSQL."""

from optdesign.store.records import Designs, StoredStudy
from optdesign.store.store import Store, open_store

__all__ = ["Designs", "Store", "StoredStudy", "open_store"]
