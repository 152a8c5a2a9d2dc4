"""Members that register themselves, so that adding one touches only its own file."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypeVar

Member = TypeVar("Member")


class Registry(Mapping[str, Member]):
    """Members by name. The first lookup imports every module of `package`, each of which registers its own."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._loaded = False
        self._members: dict[str, Member] = {}
        self._ranks: dict[str, float] = {}

    def register(self, name: str, member: Member, rank: float) -> None:
        """Add a member. Lower ranks are listed first, and equal ranks in the order of registering."""
        if name in self._members:
            raise ValueError(f"{name} is registered twice in {self._package}.")
        self._members[name] = member
        self._ranks[name] = rank

    def __getitem__(self, name: str) -> Member:
        if name not in self._members:
            self._load()
        return self._members[name]

    def __iter__(self) -> Iterator[str]:
        self._load()
        return iter(sorted(self._members, key=self._ranks.__getitem__))

    def __len__(self) -> int:
        self._load()
        return len(self._members)

    def _load(self) -> None:
        if not self._loaded:
            for module in pkgutil.walk_packages(import_module(self._package).__path__, f"{self._package}."):
                import_module(module.name)
            self._loaded = True
