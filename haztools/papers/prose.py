"""Sentences that a notebook computes, so that they are true for any parameters."""

import html
import re

from haztools._base.errors import check_choice
from haztools.data.glossary import definitions

# The place between a number and its unit, which gets a space that no line breaks at.
_UNIT = re.compile(r"(?<=\d)( ?(?=%)| (?=(s|g|km)\b))")
# Jupyter would otherwise typeset what lies between two dollar signs in a user's name.
_NO_MATHS = 'class="tex2jax_ignore mathjax_ignore"'


class Prose:
    """Text that a notebook shows as it shows its own prose, such as a caption with numbers in it.

    Parameters
    ----------
    *paragraphs : str
        Line breaks count as spaces. A paragraph may open with words in bold, between ``**`` and
        ``**``. Everything else is plain text, and an empty paragraph is left out.

    Examples
    --------
    >>> Prose(f"**Figure 1.** The peak is {0.396 / 0.208:.1f} times the threshold.")
    **Figure 1.** The peak is 1.9 times the threshold.
    """

    def __init__(self, *paragraphs: str) -> None:
        self._paragraphs = [" ".join(each.split()) for each in paragraphs if each.strip()]

    def __repr__(self) -> str:
        return "\n".join(self._paragraphs)

    def _repr_html_(self) -> str:
        joined = (_UNIT.sub("\xa0", each) for each in self._paragraphs)
        escaped = (html.escape(each, quote=False) for each in joined)
        marked = (re.sub(r"^\*\*(.+?)\*\*", r"<strong>\1</strong>", each) for each in escaped)
        return "\n".join(f"<p {_NO_MATHS}>{each}</p>" for each in marked)


def glossary(*terms: str) -> Prose:
    """Show what some terms mean, in the words that the manual and the apps use.

    Parameters
    ----------
    *terms : str
        Terms of the glossary, such as "UHS" or "return period". Default: all of them.

    Returns
    -------
    Prose
        A line for each term.

    Examples
    --------
    >>> glossary("PGA")
    **PGA.** Peak ground acceleration, which is Sa at a period of 0.
    """
    meanings = definitions()
    for term in terms:
        check_choice("term", term, meanings)
    return Prose(*(f"**{term}.** {meanings[term]}" for term in terms or meanings))
