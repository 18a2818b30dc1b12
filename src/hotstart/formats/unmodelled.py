"""What a file holds that we do not model: refused by name, unless the user says to go on."""

import re
from collections.abc import Iterable

from hotstart.model import Fault, InputError, quoted, warn


def _key(feature: str) -> str:
    return re.sub(r"[\W_]+", "", feature).casefold()


class Unmodelled:
    """A reader notes each such feature as it meets it and reads on; `settle` then decides."""

    def __init__(self, ignore: str | Iterable[str] = ()) -> None:
        names = [ignore] if isinstance(ignore, str) else ignore
        self._ignored = {_key(str(name)): name for name in names}
        self._found: dict[str, list[str]] = {}
        self._used = {"all"}

    @property
    def ignores_all(self) -> bool:
        return "all" in self._ignored

    def ignores(self, *names: str) -> bool:
        """Whether a column or a table that goes by any of these names is to be left out."""
        keys = (self._ignored.keys() & map(_key, names)) - {"all"}
        self._used |= keys
        return bool(keys)

    def note(self, feature: str, where: str = "") -> None:
        """`feature` is the name to ignore it by, as "flexible ramp"; `where` as "unit G4"."""
        self._found.setdefault(feature, []).append(where)

    def refusals(self, file: str | None = None) -> list[Fault]:
        return [
            Fault(
                f"holds {self._described(feature)}, which hotstart does not model; to go on "
                f"without it, give --ignore {quoted(feature)}",
                file=file,
            )
            for feature in self._found
            if not self._ignored.keys() & {"all", _key(feature)}
        ]

    def settle(self, file: str | None = None) -> None:
        """Raise for what is not ignored, and warn of what is."""
        if refusals := self.refusals(file):
            raise InputError(refusals)
        for feature in self._found:
            warn(Fault(f"going on without {self._described(feature)}", file=file))
        for key, name in self._ignored.items():
            if key not in {*self._used, *map(_key, self._found)}:
                warn(Fault(f"holds no {name!r} to ignore", file=file))

    def _described(self, feature: str) -> str:
        return with_places(feature, self._found[feature])


def with_places(feature: str, places: Iterable[str]) -> str:
    """A feature with the first few of the places where it is found."""
    named = list(dict.fromkeys(filter(None, places)))
    more = f" and {len(named) - 3:,} more" if named[3:] else ""
    return f"{feature} ({', '.join(named[:3])}{more})" if named else feature
