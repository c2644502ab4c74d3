"""The page and the styles of a Word report, which its reader can change in one place."""

import datetime
from typing import Any, NamedTuple

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

TEXT_WIDTH = Mm(174)
TABLE_STYLE = "Report Table"
_BLUE = "0B4A70"
_GREY = "555555"
_BLACK = "222222"


class _Look(NamedTuple):
    """A paragraph style: its size, and the space before and after it, in points."""

    size: float
    before: float = 0
    after: float = 0
    color: str = _BLACK
    bold: bool = False


_LOOKS = {
    "Normal": _Look(9.5, 0, 6),
    "Title": _Look(22, 60, 10, _BLUE, bold=True),
    "Subtitle": _Look(11, 0, 20, _GREY),
    "Heading 1": _Look(14, 14, 6, _BLUE, bold=True),
    "Heading 2": _Look(11, 10, 4, _BLUE, bold=True),
    "Heading 3": _Look(10, 8, 3, _BLUE, bold=True),
    "TOC Heading": _Look(14, 24, 8, _BLUE, bold=True),
    "toc 1": _Look(10.5, 0, 6),
    "Caption": _Look(8.5, 4, 6),
    "Figure": _Look(9.5, 4, 0),
    "Title Block": _Look(10.5, 5, 5),
    "Table Text": _Look(8, 1.2, 1.2),
    "Table Note": _Look(8, 0, 4, _GREY),
    "Table Gap": _Look(5),
    "Code": _Look(8, 0, 6),
    "Footer": _Look(8, color=_GREY),
}
_RULE = 'w:val="single" w:sz="{}" w:space="0" w:color="{}"'
_TABLE_BORDERS = (
    f"<w:tblPr {nsdecls('w')}><w:tblBorders><w:top {_RULE.format(8, '888888')}/>"
    f"<w:bottom {_RULE.format(8, '888888')}/><w:insideH {_RULE.format(4, 'DDDDDD')}/>"
    '</w:tblBorders><w:tblCellMar><w:left w:w="70" w:type="dxa"/>'
    '<w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>'
)


def _set_styles(styles: Any) -> None:
    for name, look in _LOOKS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name == "toc 1")
            styles[name].base_style = styles["Normal"]
        style = styles[name]
        # The template's own fonts, letter spacing and rules would override these.
        for inherited in style.element.xpath("w:rPr|w:pPr/w:pBdr|w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name = "Courier New" if name == "Code" else "Arial"
        style.font.size = Pt(look.size)
        style.font.bold = look.bold
        style.font.color.rgb = RGBColor.from_string(look.color)
        style.paragraph_format.space_before = Pt(look.before)
        style.paragraph_format.space_after = Pt(look.after)
        style.paragraph_format.line_spacing = 1.12 if name == "Normal" else 1

    styles["Normal"].paragraph_format.widow_control = True
    styles["Caption"].paragraph_format.keep_together = True
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for name, leader in [("toc 1", WD_TAB_LEADER.DOTS), ("Footer", WD_TAB_LEADER.SPACES)]:
        stops = styles[name].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, leader)
    styles.add_style(TABLE_STYLE, WD_STYLE_TYPE.TABLE).element.append(parse_xml(_TABLE_BORDERS))


def new_document(title: str) -> Any:
    """Return an empty A4 document with the report's styles."""
    document = docx.Document()
    page = document.sections[0]
    page.page_width = Mm(210)
    page.page_height = Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(18)
    page.footer_distance = Mm(9)
    _set_styles(document.styles)

    properties = document.core_properties
    properties.title = title[:255]
    properties.author = properties.comments = ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    return document
