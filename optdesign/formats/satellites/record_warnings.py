"""Warnings that concern one satellite of a file, and are given only if it is selected."""

import warnings

from optdesign.errors import OptdesignWarning
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.satellite import Satellite


def with_warnings(record: Record, *messages: str) -> Record:
    """A record that gives each of the warnings once its satellite has been loaded."""

    def load() -> Satellite:
        satellite = record.load()
        for message in messages:
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        return satellite

    return record._replace(load=load)
