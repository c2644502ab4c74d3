"""The lines of the glossary that an app shows."""

from collections.abc import Iterable

from haztools.data.glossary import definitions

_ON_EVERY_PAGE = ("Sa", "g", "Vs30")


def explained(symbols: Iterable[str]) -> dict[str, str]:
    """Return the lines for some symbols, after those that every page has."""
    return {symbol: definitions()[symbol] for symbol in (*_ON_EVERY_PAGE, *symbols)}
