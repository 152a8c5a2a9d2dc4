"""The named formations that a free one can copy, each as the same question."""

from typing import TYPE_CHECKING, Any

from optdesign.formations import FORMATIONS
from optdesign.formations.free import Free

if TYPE_CHECKING:
    from optdesign.problem.specification import Specification


def named_formations(specification: "Specification") -> list[dict[str, Any]]:
    """Their [problem] tables."""
    count = specification.formation.satellites
    if not isinstance(specification.formation, Free) or count < 2:
        return []
    tables: list[dict[str, Any]] = [{"formation": "ring"}, {"formation": "collocated"}]
    if count >= 3:
        tables.append({"formation": "collocated", "layout": "square"})
    if count >= 5:
        tables += [
            {"formation": "ring", "rings": [inner, count - inner]} for inner in sorted({1, count // 3, count // 2})
        ]
    if any(name.endswith("dlambda_km") for name in specification.space.names):
        tables.insert(1, {"formation": "parallel"})
        tables += [{"formation": "parallel", option: True} for option in ("alternate", "fixed_ends") if count >= 3]
        tables += [{"formation": name} for name in ("diamond", "free-diamond") if count == 4]
    return tables


def as_named(specification: "Specification", table: dict[str, Any]) -> "Specification":
    """The question for that formation, with its nested rings and its end gap free too."""
    definition = specification.definition
    variables = {
        name: each for name, each in definition["variables"].items() if name not in specification.formation_variables
    }
    if table.get("rings"):
        variables |= {"ring1_size": "free", "ring1_phase_deg": "free"}
    if table.get("fixed_ends"):
        variables["end_gap_km"] = "free"
    changed = definition | {"problem": definition["problem"] | table, "variables": variables}
    return specification.from_definition(changed, FORMATIONS, specification.own_measures)
