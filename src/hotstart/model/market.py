"""Where a profit case buys and sells."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import Field

from hotstart.model.record import AmountSeries, Name, Record, Series

# The case's own two prices count as markets of these names.
OWN_MARKETS = ("price", "buy_price")
TRADING_FIELDS = (
    *("buy_price", "position_mw", "export_max_mw", "import_max_mw", "export_fee", "import_fee"),
    *("lot_mw", "markets"),
)


class Market(Record):
    noun: ClassVar[str] = "market"
    series_fields: ClassVar[tuple[str, ...]] = ("price", "max_mw")

    name: Name = Field(description="A name of its own")
    side: Literal["buy", "sell"] = Field(description="Whether you buy here, or sell")
    price: Series = Field(description="Per MWh")
    max_mw: AmountSeries | None = Field(
        default=None, description="The most that can be traded at this price; else no limit"
    )

    @property
    def sign(self) -> int:
        return 1 if self.side == "sell" else -1


def own_markets(price: Series | None, buy_price: Series | None) -> Iterator[Market]:
    """The case has validated the series already."""
    if price is not None:
        yield Market.model_construct(name=OWN_MARKETS[0], side="sell", price=price)
    if (paid := price if buy_price is None else buy_price) is not None:
        yield Market.model_construct(name=OWN_MARKETS[1], side="buy", price=paid)
