"""The design questions that come with optdesign. They use only its public API, as any plug-in would."""

from .chichka import Chichka
from .debruijn import DeBruijn
from .dense_cluster import DenseCluster
from .geo_slot import GeoSlot
from .hughes import Hughes
from .j2_cluster import J2Cluster
from .leo_cluster import LeoCluster
from .sar_helix import SarHelix
from .tetrahedron import Tetrahedron
from .walker import Walker

__all__ = [
    "Chichka",
    "DeBruijn",
    "DenseCluster",
    "GeoSlot",
    "Hughes",
    "J2Cluster",
    "LeoCluster",
    "SarHelix",
    "Tetrahedron",
    "Walker",
]
