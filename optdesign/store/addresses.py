"""Reads what a user gives as --db. No message here repeats it, since it may hold a password."""

import os
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from optdesign.errors import InputError, OptdesignWarning

_USAGE = "Give a file's path, postgresql://USER:PASSWORD@HOST:PORT/DATABASE, or 'host=HOST user=USER dbname=DATABASE'."
# A URL that has passed through Path has lost one of its slashes.
_URL = re.compile(r"([a-z]\w+)(?:\+\w+)?://(.*)|(postgres(?:ql)?)(?:\+\w+)?:/(.*)", re.DOTALL | re.IGNORECASE)
_KEYWORD = r"(?:host|hostaddr|port|dbname|user|password|passfile|service|sslmode)\s*="
_KEYWORD_STRING = re.compile(rf"\s*(?:\w+\s*=.*\s)?{_KEYWORD}", re.DOTALL | re.IGNORECASE)
_FILE_WITH_EQUALS = re.compile(r"\S*\.(?:db|sqlite3?)")
_PASSWORD = re.compile(r"\b(?:password|pwd)\s*=", re.IGNORECASE)
# As in jdbc:postgresql://HOST/DATABASE, or a URL that has lost its start, USER:PASSWORD@HOST.
_OTHER_ADDRESS = re.compile(r".*\w://|[^/\\:]{2,}:(?![/\\]).*@|.*\bpostgres(?:ql)?:?/+[^/]*:.*@", re.DOTALL)
_HOST_AND_PORT = re.compile(r"(?:\[(.*)\]|([^:]*))(?::(\d*))?", re.DOTALL)


@dataclass(frozen=True)
class Server:
    """A PostgreSQL database, by libpq's connection parameters."""

    parameters: dict[str, str] = field(repr=False)

    def __post_init__(self) -> None:
        # With a wrong separator, the password would pass for part of a value that is shown.
        shown = [self.parameters.get(key, "") for key in ("host", "hostaddr", "user", "dbname", "service")]
        ports_are_numbers = re.fullmatch(r"[\d,]*", self.parameters.get("port", ""))
        if not ports_are_numbers or any(_PASSWORD.search(each) or "://" in each for each in shown):
            raise _unreadable()

    def __str__(self) -> str:
        """A URL without the password."""
        hosts = (self.parameters.get("host") or self.parameters.get("hostaddr", "")).split(",")
        hosts = [f"[{host}]" if ":" in host else quote(host, safe="") for host in hosts]
        ports = self.parameters.get("port", "").split(",")
        ports = ports * len(hosts) if len(ports) == 1 else ports
        places = ",".join(f"{host}:{port}" if port else host for host, port in zip(hosts, ports, strict=False))
        user, database, service = (
            quote(self.parameters.get(key, ""), safe="") for key in ("user", "dbname", "service")
        )
        return f"postgresql://{user and f'{user}@'}{places}/{database}{service and f'?service={service}'}"


def locate(db: str | Path | None) -> Path | Server:
    """The file or the server that `db` names. By default it is $OPTDESIGN_DB, else optdesign.db."""
    text = str(db or os.environ.get("OPTDESIGN_DB") or "optdesign.db")
    if text in (":memory:", "sqlite://", "sqlite:///:memory:"):
        raise InputError(f"A study is always stored, so {text} cannot serve as its database. {_USAGE}")
    if found := _URL.fullmatch(text.strip()):
        scheme, rest = (found[1] or found[3]).lower(), found[2] or found[4] or ""
        if scheme == "sqlite" and rest.startswith("/"):
            return Path(rest[1:])
        if scheme not in ("postgresql", "postgres"):
            raise InputError(f"The database URL that starts with {scheme}:// cannot be used. {_USAGE}")
        return Server(_from_url(rest))
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own method refuses a file called ~draft.db)
    exists = os.path.isfile(path)  # noqa: PTH113 (Path's own method raises for a name that is too long)
    if _KEYWORD_STRING.match(text) and not _FILE_WITH_EQUALS.fullmatch(text):
        if exists:
            warnings.warn(
                "The database is taken as a PostgreSQL server, although a file here has the same text as its name. "
                "To use that file's studies, rename it and give its new name.",
                OptdesignWarning,
                stacklevel=2,
            )
        return Server(_from_keywords(text))
    if not exists and (_PASSWORD.search(text) or _OTHER_ADDRESS.match(text)):
        raise _unreadable()
    return path


def require_driver() -> None:
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise InputError("PostgreSQL needs its driver: pip install 'optdesign-formations[postgres]'") from None


def _from_keywords(text: str) -> dict[str, str]:
    require_driver()
    from psycopg import Error, conninfo

    try:
        return {key: str(value) for key, value in conninfo.conninfo_to_dict(text).items()}
    except (Error, UnicodeError):
        raise _unreadable() from None


def _from_url(rest: str) -> dict[str, str]:
    """Unlike libpq's own parser, this takes a password with @, / or ? written as they are."""
    # A bare @ in a password would make the rest of it pass for the host's name, which is shown.
    address, *options = re.split(r"(?=\?\w+=)", rest, maxsplit=1)
    rest = address.replace("@", "%40", max(address.count("@") - 1, 0)) + "".join(options).replace("@", "%40")
    # SQLAlchemy reads neither a list of hosts nor a socket's folder in this place.
    login, hosts, tail = re.split(r"^([^:/]*(?::[^@]*)?@|)([^/?]*)", rest, maxsplit=1)[1:]
    try:
        url = make_url(f"postgresql://{login}{tail}")
    except (ArgumentError, ValueError):
        raise _unreadable() from None
    query = {key: ",".join(values) for key, values in url.normalized_query.items()}
    parameters = {"user": url.username, "password": url.password, "dbname": url.database, **_hosts_and_ports(hosts)}
    if re.match(r"[\w.-]+:\d+(,|$)", query.get("host", "")):  # SQLAlchemy's own form, ?host=a:5432&host=b:5433.
        query |= _hosts_and_ports(query["host"])
    return {key: value for key, value in (parameters | query).items() if value}


def _hosts_and_ports(text: str) -> dict[str, str]:
    found = [place for each in text.split(",") if (place := _HOST_AND_PORT.fullmatch(each))]
    if len(found) <= text.count(","):
        raise _unreadable()
    return {
        "host": ",".join(unquote(each[1] or each[2] or "") for each in found),
        "port": ",".join(each[3] or "" for each in found),
    }


def _unreadable() -> InputError:
    return InputError(
        f"The database's address cannot be read, and is not shown since it may hold a password. {_USAGE} "
        "In that last form, write the keys in lower case with spaces between the pairs, and put single quotes round a "
        "value that holds a space."
    )
