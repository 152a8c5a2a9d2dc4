"""Variables to relative elements. A formation's docstring is its line in `optdesign list`."""

from optdesign.formations.collocated import Collocated
from optdesign.formations.diamonds import Diamond, FreeDiamond
from optdesign.formations.formation import Formation
from optdesign.formations.free import Free
from optdesign.formations.parallel import Parallel
from optdesign.formations.ring import Ring

FORMATIONS: dict[str, type[Formation]] = {
    each.name: each for each in (Diamond, FreeDiamond, Ring, Parallel, Collocated, Free)
}
