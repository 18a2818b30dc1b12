"""One way in which the day may turn out."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from hotstart.model.record import Floats, Name, Record, SeriesWithGaps
from hotstart.model.unit import Availability

# The settings that mean nothing without scenarios.
SCENARIO_SETTINGS = ("risk_weight", "risk_share", "bidding", "foresight")
# Three times 0.33 passes for 1.
ROUNDED_CHANCE = 0.0101


def _by_column(frame: Any) -> Any:
    return frame.to_dict("list") if hasattr(frame, "columns") else frame


class Scenario(Record):
    """`series` replace the case's own, and are named as the columns of periods are: demand_mw,
    Wind.p_max_mw. `availability` is by unit, and adds to the unit's own."""

    noun: ClassVar[str] = "scenario"

    name: Name = Field(description="A name of its own")
    probability: float | None = Field(
        default=None, gt=0, le=1, description="Its chance; if none has one, all are equally likely"
    )
    series: Annotated[dict[str, SeriesWithGaps], BeforeValidator(_by_column)] = Field(
        default_factory=dict
    )
    availability: dict[str, tuple[Availability, ...]] = Field(default_factory=dict)


def probabilities_of(scenarios: tuple[Scenario, ...]) -> Floats:
    given = np.array([each.probability or 1.0 for each in scenarios])
    return given / given.sum()


def mean_series(rows: list[Any], probabilities: Floats) -> Any:
    """A gap in any of them is a gap in the mean."""
    table = np.array(np.broadcast_arrays(*(np.array(row, dtype=float) for row in rows)))
    mean = np.clip(probabilities @ table, table.min(axis=0), table.max(axis=0))
    gaps: Any = None
    return np.where(np.isnan(mean), gaps, mean).tolist()


def missing_means(fields: dict[str, Any]) -> dict[str, Any]:
    """The case's own series that only its scenarios give, such as its demand."""
    try:
        given = fields.get("scenarios") or ()
        scenarios = tuple(s if isinstance(s, Scenario) else Scenario(**s) for s in given)
        return {
            key: mean_series([each.series[key] for each in scenarios], probabilities_of(scenarios))
            for key in ("demand_mw", "price", "buy_price", "export_max_mw", "import_max_mw")
            if scenarios and fields.get(key) is None and all(key in s.series for s in scenarios)
        }
    except (TypeError, ValueError):
        return {}  # The case's own checks will say what is wrong.
