"""A report's page as a Word document, with Word's own headings, tables, captions and equations."""

import base64
import io
import re
import zipfile
from typing import Any

import mathml2omml
import numpy as np
from bs4 import BeautifulSoup
from bs4.element import NavigableString, Tag
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.shape import CT_Inline
from docx.shared import Emu, Mm, Pt
from latex2mathml.converter import convert as to_mathml

from haztools.reports.word_styles import TABLE_STYLE, TEXT_WIDTH, new_document

_HEADINGS = {"h1": "Title", "h2": "Heading 1", "h3": "Heading 2", "h4": "Heading 3"}
_LISTS = {"ul": "List Bullet", "ol": "List Number"}
_BLOCKS = {
    *_HEADINGS,
    *_LISTS,
    "p",
    "pre",
    "figure",
    "table",
    "nav",
    "div",
    "details",
    "blockquote",
}
_LOOKS = {"strong": "bold", "b": "bold", "em": "italic", "i": "italic"}
_CAPTION = re.compile(r"\s*(Figure|Table) (\d+)")
# XML cannot hold these characters.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A table with no more rows than the first stays on one page. Any other keeps the second number of
# rows together at each end.
_SHORT_TABLE = 9
_ROWS_TOGETHER = 3
_TALLEST_PICTURE = Mm(215)
_POINTS_A_PIXEL = 0.65
# Word reads the first of these two places, and LibreOffice the second.
_WORD_OR_OTHER = (
    '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" '
    'xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml">'
    '<mc:Choice Requires="w15"/><mc:Fallback/></mc:AlternateContent>'
)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{key}"): value for key, value in attributes.items()})


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run().element.append(_element("w:fldChar", fldCharType=kind))


def _begin_field(paragraph: Any, instruction: str) -> None:
    _field_mark(paragraph, "begin")
    code = _element("w:instrText")
    code.set(qn("xml:space"), "preserve")
    code.text = f" {instruction} "
    paragraph.add_run().element.append(code)
    _field_mark(paragraph, "separate")


def _field(paragraph: Any, instruction: str, text: str) -> None:
    """Add text that Word computes, and that reads as `text` until then."""
    _begin_field(paragraph, instruction)
    paragraph.add_run(text)
    _field_mark(paragraph, "end")


def _for_word_only(runs: list[Any]) -> None:
    """Hide some runs from LibreOffice, which computes no page numbers within a TOC field."""
    choice = parse_xml(_WORD_OR_OTHER)
    runs[0].element.addprevious(choice)
    choice[0].extend(run.element for run in runs)


def _bookmark(section: str) -> str:
    return f"_Toc{int(section.rpartition('-')[2]):08d}"


def _equation_picture(paragraph: Any, image: Tag) -> Any:
    """Add the page's own picture of an equation, and return its run."""
    svg = base64.b64decode(str(image["src"]).partition(",")[2])
    size = re.search(rb'width="([\d.]+)" height="([\d.]+)"', svg)
    assert size is not None
    width, height = (Pt(float(pixels) * _POINTS_A_PIXEL) for pixels in size.groups())
    story = paragraph.part
    part = Part(story.package.next_partname("/word/media/math%d.svg"), "image/svg+xml", svg)
    link = story.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
    run = paragraph.add_run()
    inline = CT_Inline.new_pic_inline(story.next_id, link, "math", width, height)
    inline.attrib.update(dict.fromkeys(["distL", "distR", "distT", "distB"], "0"))
    run.element.add_drawing(inline)
    return run


def _equation(paragraph: Any, image: Tag) -> None:
    """Add an equation that Word can edit. LibreOffice, which may lack its Math, gets a picture."""
    is_displayed = image.find_parent(class_="equation") is not None
    if is_displayed:
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    picture = _equation_picture(paragraph, image)
    try:
        mathml = to_mathml(str(image["alt"]), display="block" if is_displayed else "inline")
        omml = mathml2omml.convert(mathml)
        # The converter closes the properties of an accent with the wrong tag.
        omml = re.sub(r"(<m:groupChrPr>.*?)</m:groupChr>", r"\1</m:groupChrPr>", omml)
        whole = parse_xml(f"<m:oMathPara {nsdecls('m')}>{omml}</m:oMathPara>")
    except Exception:  # The converters raise many kinds of error for LaTeX that they lack.
        return
    either = parse_xml(_WORD_OR_OTHER)
    picture.element.addprevious(either)
    either[0].append(whole if is_displayed else whole[0])
    either[1].append(picture.element)


def _write_inline(paragraph: Any, node: Any, **look: bool) -> None:
    """Add a node's text to a paragraph, with its emphasis and its equations."""
    if isinstance(node, NavigableString):
        text = re.sub(r"[ \t\r\n]+", " ", node)
        has_begun = paragraph._p.xpath("*[not(self::w:pPr)]")  # noqa: SLF001
        run = paragraph.add_run(text if has_begun else text.lstrip())
        for name, value in look.items():
            setattr(run.font, name, value)
    elif node.name == "img":
        _equation(paragraph, node)
    elif node.name == "br":
        paragraph.add_run().add_break()
    else:
        style = _LOOKS.get(node.name) or {"sub": "subscript", "sup": "superscript"}.get(node.name)
        for child in node.children:
            _write_inline(paragraph, child, **look | ({style: True} if style else {}))


def _column_widths(rows: list[list[Tag]]) -> Any:
    """Share the page's width among columns by their text, so that words need not break."""
    texts = [[cell.get_text() for cell in row] for row in rows]
    words = [[max(map(len, text.split(" "))) for text in row] for row in texts]
    least = 1.25 * np.minimum(np.max(words, axis=0), 24) + 3
    lines = np.max([list(map(len, row)) for row in texts], axis=0) + 3.0
    wanted = np.maximum(lines, least) - least
    # About this many letters fit across the page.
    spare = max(125 - least.sum(), 0)
    widths = least + wanted * min(spare / max(wanted.sum(), 1), 1)
    return widths / widths.sum() * TEXT_WIDTH


class _Writer:
    """Adds the blocks of a page to a document, one after another."""

    def __init__(self, page: BeautifulSoup) -> None:
        self.title = page.title.get_text() if page.title else ""
        self.document = new_document(self.title)
        self._has_title_page = page.nav is not None
        self._sections = 0
        self._counts = {"Figure": 0, "Table": 0}

    def write(self, parent: Tag) -> None:
        """Add the blocks within an element."""
        for node in parent.children:
            if not isinstance(node, Tag):
                if type(node) is NavigableString and node.strip():
                    self._paragraph(node)
            elif node.name in _HEADINGS:
                self._heading(node)
            elif node.name in _LISTS:
                for item in node.find_all("li", recursive=False):
                    _write_inline(self.document.add_paragraph(style=_LISTS[node.name]), item)
            elif node.name == "pre":
                self.document.add_paragraph(node.get_text().strip("\n"), "Code")
            elif node.name == "figure":
                self._picture(node)
            elif node.name == "table":
                self._table(node)
            elif node.name == "nav":
                self._contents(node)
            elif node.find(_BLOCKS):
                self.write(node)
            elif node.name != "style" and (node.get_text().strip() or node.img):
                self._paragraph(node)

    def _heading(self, node: Tag) -> None:
        paragraph = self.document.add_paragraph(style=_HEADINGS[node.name])
        if node.name != "h2" or not self._has_title_page:
            _write_inline(paragraph, node)
            return
        self._sections += 1
        # The summary has a page to itself.
        if self._sections <= 2:
            paragraph.paragraph_format.page_break_before = True
        number = str(self._sections)
        start = _element("w:bookmarkStart", id=number, name=_bookmark(str(node["id"])))
        paragraph._p.append(start)  # noqa: SLF001
        _write_inline(paragraph, node)
        paragraph._p.append(_element("w:bookmarkEnd", id=number))  # noqa: SLF001

    def _paragraph(self, node: Any) -> None:
        lead = node.find(["b", "strong"]) if isinstance(node, Tag) else None
        opens_in_bold = lead and node.get_text().strip().startswith(lead.get_text().strip())
        caption = _CAPTION.match(lead.get_text()) if lead and opens_in_bold else None
        if caption and lead:
            self._caption(node, lead, caption)
            return
        is_note = isinstance(node, Tag) and node.parent and node.parent.name == "div"
        is_note = is_note and node.find_previous_sibling("table")
        is_byline = isinstance(node, Tag) and "byline" in node.get_attribute_list("class")
        style = "Subtitle" if is_byline else "Table Note" if is_note else None
        _write_inline(self.document.add_paragraph(style=style), node)

    def _caption(self, node: Tag, lead: Tag, caption: re.Match[str]) -> None:
        """Add a caption whose number Word keeps in order as the document is edited."""
        kind, number = caption.groups()
        paragraph = self.document.add_paragraph(style="Caption")
        paragraph.paragraph_format.keep_with_next = (
            bool(node.find_next_sibling("table")) and kind == "Table"
        )
        paragraph.add_run(f"{kind} ")
        restart = "" if int(number) == self._counts[kind] + 1 else rf" \r {number}"
        self._counts[kind] = int(number)
        _field(paragraph, rf"SEQ {kind} \* ARABIC{restart}", number)
        for run in paragraph.runs:
            run.bold = True
        lead.string = lead.get_text()[caption.end() :]
        _write_inline(paragraph, node)

    def _picture(self, node: Tag) -> None:
        image = node.img
        assert image is not None
        data = base64.b64decode(str(image["src"]).partition(",")[2])
        paragraph = self.document.add_paragraph(style="Figure")
        # The page gives widths in pixels, at 110 to the inch.
        width = min(int(str(image.get("width", "1000"))) / 110 * 914_400, TEXT_WIDTH)
        picture = paragraph.add_run().add_picture(io.BytesIO(data), Emu(int(width)))
        if picture.height > _TALLEST_PICTURE:
            picture.width = int(picture.width * _TALLEST_PICTURE / picture.height)
            picture.height = _TALLEST_PICTURE
        picture._inline.docPr.set("descr", str(image.get("alt", "")))  # noqa: SLF001

    def _table(self, node: Tag) -> None:
        rows = [list(row.find_all(["th", "td"])) for row in node.find_all("tr")]
        rows = [row for row in rows if row]
        if not rows:
            return
        count = max(map(len, rows))
        rows = [[*row, *(Tag(name="td") for _ in range(count - len(row)))] for row in rows]
        is_block = "title-block" in node.get_attribute_list("class")
        widths = [TEXT_WIDTH * 0.2, TEXT_WIDTH * 0.8] if is_block else _column_widths(rows)
        table = self.document.add_table(len(rows), count, TABLE_STYLE)
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Emu(int(width))

        for index, (row, cells) in enumerate(zip(table.rows, rows, strict=True)):
            properties = row._tr.get_or_add_trPr()  # noqa: SLF001
            properties.append(_element("w:cantSplit"))
            if index == 0 and not is_block:
                properties.append(_element("w:tblHeader"))
            left = len(rows) - 1 - index
            is_held = len(rows) <= _SHORT_TABLE + 1 or min(index, left) < _ROWS_TOGETHER
            for cell, content, width in zip(row.cells, cells, widths, strict=True):
                cell.width = Emu(int(width))
                paragraph = cell.paragraphs[0]
                paragraph.style = "Title Block" if is_block else "Table Text"
                paragraph.paragraph_format.keep_with_next = is_held and left > 0
                _write_inline(
                    paragraph, content, **({"bold": True} if content.name == "th" else {})
                )
        # Without a paragraph between them, Word joins a table to the next.
        self.document.add_paragraph(style="Table Gap")

    def _contents(self, node: Tag) -> None:
        """Add Word's own table of contents. Word fills in its page numbers on opening."""
        self.document.add_paragraph("Contents", "TOC Heading")
        links = node.find_all("a")
        for link in links:
            paragraph = self.document.add_paragraph(style="toc 1")
            if link is links[0]:
                _begin_field(paragraph, r'TOC \o "1-1" \h \z')
                _for_word_only(paragraph.runs)
            paragraph.add_run(f"{link.get_text()}\t")
            _field(paragraph, rf"PAGEREF {_bookmark(str(link['href']))} \h", "")
            if link is links[-1]:
                _field_mark(paragraph, "end")
                _for_word_only(paragraph.runs[-1:])
        settings = self.document.settings.element
        later = settings.xpath("w:hdrShapeDefaults|w:footnotePr|w:endnotePr|w:compat")
        later[0].addprevious(_element("w:updateFields", val="true"))


def to_docx(page: str, stamp: str) -> bytes:
    """Return a report's page as a Word file, among whose bytes `stamp` can be read."""
    soup = BeautifulSoup(_FORBIDDEN.sub("", page), "html.parser")
    writer = _Writer(soup)
    writer.write(soup.body or soup)
    footer = writer.document.sections[0].footer.paragraphs[0]
    footer.add_run(f"{writer.title[:110]}\t")
    _field(footer, "PAGE", "1")

    buffer = io.BytesIO()
    writer.document.save(buffer)
    # The seal is filled in later, so it must lie outside every checksum. But LibreOffice opens no
    # archive with a long comment, so the rest of the stamp is a part, left uncompressed.
    seal, _, rest = stamp.partition(" ")
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_STORED) as archive:
        archive.writestr("haztools/stamp.xml", f"<stamp>{rest}</stamp>")
        archive.comment = seal.encode()
    return buffer.getvalue()
