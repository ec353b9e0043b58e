"""A document as a Word file, with Word's own headings, captions, tables and equations."""

import io
import re
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Mm, Pt, RGBColor

from relcore.report.document import Block, Document, Equations, Facts, Grid, Illustration, Paragraph, Points
from relcore.report.formulas import broken, omml
from relcore.report.templating import SUBSCRIPT

_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_TEXT_WIDTH = Mm(170).twips
# The colours of a box's rule and of its ground.
_BOXES = {"headline": ("0072B2", "EDF5FA"), "warning": ("D55E00", "FDF2E9"), "notes": ("999999", "F5F5F5")}
_MOST_UNBROKEN_ROWS, _FORMULA_LETTERS = 14, 70


def as_word(document: Document) -> bytes:
    file = docx.Document()
    _set_up(file, document)
    _add(file, document.title, "Title")
    if document.authors:
        _add(file, "; ".join(document.authors))
    for index, section in enumerate(document.sections):
        heading = _add(file, f"{index}  " * bool(index) + section.heading, "Heading 1")
        heading.paragraph_format.page_break_before = index == 1
        for block in section.blocks:
            _add_block(file, block)
    stream = io.BytesIO()
    file.save(stream)
    return stream.getvalue()


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _element(tag: str, inner: str = "", attributes: str = "") -> Any:
    return parse_xml(f"<{tag} {nsdecls('w', 'm')} {attributes}>{_clean(inner)}</{tag}>")


def _set_up(file: Any, document: Document) -> None:
    about = file.core_properties
    about.title, about.author = _clean(document.title)[:255], _clean("; ".join(document.authors))[:255]
    about.comments = about.last_modified_by = ""
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _add_field(footer, "PAGE", 1)
    # The size, and the space before and after, in points.
    looks: dict[str, tuple[float, ...]] = {
        "Normal": (10, 0, 6),
        "Title": (18, 0, 8),
        "Heading 1": (14, 14, 6),
        "Heading 2": (10.5, 10, 4),
    }
    looks |= {"Caption": (9, 8, 4), "Aside": (9, 4, 8), "Code": (7, 0, 6), "Cell": (7.5, 1.5, 1.5)}
    looks |= {"Headline": (11, 4, 8), "Warning": (9.5, 0, 3), "Notes": (9.5, 0, 3), "Fact": (10, 3, 0)}
    for name, (size, before, after) in looks.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        if name.lower() in _BOXES:
            rule, ground = _BOXES[name.lower()]
            border = f'<w:left w:val="single" w:sz="18" w:space="6" w:color="{rule}"/>'
            shade = _element("w:shd", attributes=f'w:val="clear" w:color="auto" w:fill="{ground}"')
            style.element.get_or_add_pPr().extend([_element("w:pBdr", border), shade])
        style.font.size, style.font.color.rgb = Pt(size), RGBColor(*3 * [80 if name == "Aside" else 0])
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    file.styles["Normal"].font.name, file.styles["Code"].font.name = "Calibri", "Courier New"
    fact = file.styles["Fact"].paragraph_format
    fact.left_indent, fact.first_line_indent = Mm(48), Mm(-48)


def _add(file: Any, text: str, style: str | None = None) -> Any:
    return _write(file.add_paragraph(style=style), text)


def _write(paragraph: Any, text: str, bold: bool | None = None) -> Any:
    for index, piece in enumerate(_clean(text).split(SUBSCRIPT)):
        if piece:
            font = paragraph.add_run(piece).font
            if bold is not None:
                font.bold = bold
            if index % 2:
                font.subscript = True
    return paragraph


def _runs(text: str, is_bold: bool) -> str:
    lowered = '<w:vertAlign w:val="subscript"/>'
    return "".join(
        f"<w:r><w:rPr>{'<w:b/>' * is_bold}{lowered * (index % 2)}</w:rPr>"
        f'<w:t xml:space="preserve">{escape(piece)}</w:t></w:r>'
        for index, piece in enumerate(text.split(SUBSCRIPT))
    )


def _add_field(paragraph: Any, code: str, value: int) -> None:
    paragraph._p.append(_element("w:fldSimple", f"<w:r><w:t>{value}</w:t></w:r>", f'w:instr="{code}"'))


def _add_caption(file: Any, kind: str, number: int, title: str) -> Any:
    """Its number is a field, to which Word can refer. A continued table repeats the last."""
    caption = _add(file, f"{kind} ", "Caption")
    _add_field(caption, f"SEQ {kind} " + ("\\c" if title.endswith(" (continued)") else "\\* ARABIC"), number)
    return _write(caption, f". {title}")


def _add_block(file: Any, block: Block) -> None:
    aside = ""
    match block:
        case Paragraph(text, style):
            _add(file, text.rstrip(), {"plain": None, "heading": "Heading 2"}.get(style, style.capitalize()))
        case Facts(rows):
            for name, value in rows:
                line = _write(_write(_add(file, "", "Fact"), name, bold=True), f"\t{value}")
            line.paragraph_format.space_after = Pt(8)
        case Points(title, points, aside, "warning" | "notes" as box):
            _write(_add(file, "", box.capitalize()), title, bold=True)
            for point in points:
                _add(file, f"• {point}", box.capitalize())
        case Points(title, points, aside, style):
            if title:
                _add(file, title, "Heading 2")
            for point in points:
                _add(file, point, "List Number" if style == "numbered" else "List Bullet")
        case Equations(title, aside, lines):
            _add(file, title, "Heading 2")
            for node, remark in lines:
                for index, part in enumerate(broken(node, _FORMULA_LETTERS)):
                    line = _add(file, "")
                    line.paragraph_format.left_indent = Mm(15 if index else 5)
                    left = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
                    line._p.append(_element("m:oMathPara", f"{left}<m:oMath>{omml(part)}</m:oMath>"))
                if remark:
                    line.paragraph_format.keep_with_next, line.paragraph_format.space_after = True, Pt(0)
                    _add(file, remark, "Aside").paragraph_format.left_indent = Mm(10)
        case Illustration(title, caption, _, image, number):
            line = _add(file, "")
            line.alignment, line.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
            shape = line.add_run().add_picture(io.BytesIO(image.png), Inches(image.printed_width))
            shape._inline.docPr.set("descr", _clean(title).replace(SUBSCRIPT, ""))
            below = _add_caption(file, "Figure", number, title.rstrip(".") + ". ")
            _write(below, caption, bold=False)
            below.paragraph_format.space_before, below.paragraph_format.space_after = Pt(0), Pt(10)
        case Grid():
            for piece in block.on_paper():
                _add_caption(file, "Table", piece.number, piece.title).paragraph_format.keep_with_next = True
                file.element.body.sectPr.addprevious(_table(piece))
                _add(file, piece.caption, "Aside")
    if aside:
        _add(file, aside, "Aside")


def _table(grid: Grid) -> Any:
    """Written as XML at once: python-docx takes time as the square of the rows to fill one."""
    widths = [round(share * _TEXT_WIDTH) for share in grid.shares()]

    def row(texts: Sequence[str], is_head: bool = False) -> str:
        keep = "<w:keepNext/>" * (is_head or len(grid.rows) <= _MOST_UNBROKEN_ROWS)
        rule = '<w:tcBorders><w:bottom w:val="single" w:sz="6"/></w:tcBorders><w:vAlign w:val="bottom"/>'
        cells = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{rule * is_head}</w:tcPr><w:p><w:pPr>'
            f'<w:pStyle w:val="Cell"/>{keep}<w:jc w:val="{"right" if numeric else "left"}"/></w:pPr>'
            f"{_runs(text, is_head)}</w:p></w:tc>"
            for text, width, numeric in zip(texts, widths, grid.numeric, strict=True)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>{cells}</w:tr>"

    rules = '<w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/>'
    rules += '<w:insideH w:val="single" w:sz="2" w:color="D8D8D8"/>'
    margins = '<w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/>'
    look = (
        f'<w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblBorders>{rules}</w:tblBorders>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>'
    )
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    body = row(grid.columns, is_head=True) + "".join(map(row, grid.rows))
    return _element("w:tbl", f"{look}<w:tblGrid>{columns}</w:tblGrid>{body}")
