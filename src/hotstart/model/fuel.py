"""What units burn."""

from typing import ClassVar

from pydantic import Field

from hotstart.model.record import Amount, Name, Record, Series


class Fuel(Record):
    """It is counted in any one measure, such as MMBtu or GJ: that of its units' heat rates."""

    noun: ClassVar[str] = "fuel"
    series_fields: ClassVar[tuple[str, ...]] = ("price",)

    name: Name = Field(description="A name of its own, which units give as their fuel")
    price: Series | None = Field(None, description="Cost per unit of fuel, such as per MMBtu")
    co2_t: Amount = Field(0.0, description="Tonnes of CO₂ per unit of fuel burnt")
