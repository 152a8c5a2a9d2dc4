"""The design questions that come with optdesign. They use only its public API, as any plug-in would."""

from .chichka import Chichka
from .debruijn import DeBruijn
from .hughes import Hughes
from .j2_cluster import J2Cluster
from .tetrahedron import Tetrahedron
from .walker import Walker

__all__ = ["Chichka", "DeBruijn", "Hughes", "J2Cluster", "Tetrahedron", "Walker"]
