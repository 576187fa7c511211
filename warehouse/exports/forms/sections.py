"""The rows under one header, and what a row with no date is to them."""

import re
from collections.abc import Sequence
from operator import itemgetter

import pyarrow as pa
import pyarrow.compute as pc

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import ITEM_BREAK
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.periods import is_ordinal, is_period
from warehouse.exports.fields.trackers import ANY_TABLE
from warehouse.exports.forms.damage import Row, is_anchor

_LIKE_ID = re.compile(r"#?[\w./#-]*\d[\w-]*")
_REMARK = re.compile(r"(?i)```|#\s*[^\d\s]|(?:(?:grand )?total|totals|sum|summe|gesamt|итого|合計|合计|합계)\b")
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\s#]+[!?]|N/[AD]|NV|#{3,})$|Err:\d+$")  # #DIV/0!, #WERT!, ########
_PROSE = re.compile(r"[^\W\d_]{2,}(?::|\W*\s.*?[^\W\d_]{2,})|[\u3040-\u9fff]{4,}", re.DOTALL)
_UNIT = re.compile(r"(?i)[-=_: ]+|\(.*\)|\[.*\]|(?:cpu )?(?:s|sec|seconds|min|minutes|h|hours|d|days|weeks|count)")
_HINT = re.compile(r"(?is)<.*>|\[.*\]|\(.*\)|\{.*\}|.*\b(?:date|when|dd|yyyy|yy|jjjj|aaaa)\b.*")
_FEWEST_FOR_HEADINGS = 4  # columns; in fewer, a row with only an id may as well be an issue


def join_items(columns: Sequence[pa.Array]) -> pa.Array:
    return columns[0] if len(columns) == 1 else pc.binary_join_element_wise(*columns, ITEM_BREAK)


class Section:
    """Files that were joined have several, which need not agree."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.width = len(layout.names)
        self.named_width = max(at for at, name in enumerate(layout.names) if name.strip()) + 1
        self.anchor = layout.positions[str(layout.anchor)][0]
        self.wanted = sorted({at for positions in layout.positions.values() for at in positions})
        self.pick = itemgetter(*self.wanted, self.anchor)  # never a lone item, so always a tuple
        self.rows: list[tuple[str, ...]] = []
        self.started = False
        self.by_hand = layout.tracker is ANY_TABLE
        self.has_id = bool(layout.positions.keys() & {"id", "likely_id"})

    def drain(self) -> pa.Table:
        cells = list(zip(*self.rows, strict=True)) or [()] * len(self.wanted)
        columns = {at: pa.array(column, pa.string()) for at, column in zip(self.wanted, cells, strict=False)}
        self.rows = []
        return pa.table(
            {field: join_items([columns[at] for at in ats]) for field, ats in self.layout.positions.items()}
        )

    def cell(self, row: Row, field: str | None) -> str:
        positions = self.layout.positions
        at = positions.get("likely_id" if field == "id" and field not in positions else str(field), (len(row),))[0]
        return row[at].strip() if at < len(row) else ""

    def has_anchor(self, row: Row) -> bool:
        cell = self.cell(row, self.layout.anchor)
        if self.layout.anchor == "created" or is_anchor(cell):
            return is_anchor(cell)
        return (
            len(row) == self.width
            and str(self.layout.anchor).startswith("period")
            and (is_period(cell) or is_ordinal(cell))
        )

    def is_legend(self, row: Row, filled: Row) -> bool:
        """Whether a row just under the header gives the columns' units, or hints on how to fill them in."""
        if self.started:
            return False
        anchor = self.cell(row, self.layout.anchor)
        hints = self.by_hand and _HINT.fullmatch(anchor[:200]) and not _LIKE_ID.fullmatch(self.cell(row, "id"))
        return bool(hints) or all(map(_UNIT.fullmatch, filled))

    def is_heading(self, row: Row, filled: Row) -> bool:
        """A section's name, or an id that was numbered ahead. It is alone in a row of full width."""
        roomy = self.by_hand and self.has_id and len(row) == self.width >= _FEWEST_FOR_HEADINGS
        return roomy and len(filled) == 1 and not self.cell(row, "created")

    def is_bare_text(self, row: Row) -> bool:
        """Further steps of the issue above, or a heading with its number: nothing that describes an issue is filled."""
        if not (self.by_hand and self.has_id and len(row) == self.width):
            return False
        filled = [at for at in self.wanted if row[at].strip()]
        if self.cell(row, "id"):
            return len(filled) == 1 and len(self.wanted) >= _FEWEST_FOR_HEADINGS
        return self.started and not filled

    def is_note(self, row: Row, filled: Row, after_gap: bool) -> bool:
        """Whether a row with no date is plainly no issue. When in doubt it is one, and is refused for its date."""
        if _LIKE_ID.fullmatch(self.cell(row, "id")) or _SPREADSHEET_ERROR.match(self.cell(row, self.layout.anchor)):
            return False
        if _REMARK.match(filled[0]) and not any(map(str.isalpha, self.cell(row, "type"))):
            return True
        if len(filled) == 1:
            return bool(_PROSE.search(filled[0]) or (self.width > 1 and not re.search(r"\d", filled[0])))
        apart = after_gap or len(row) != self.width
        return apart and len(filled) <= max(3, self.width / 2) and bool(_PROSE.search(" ".join(filled)))

    def fitted(self, row: Row, number: int) -> Row:
        if self.layout.tracker.short_rows and self.anchor < len(row) < self.width:
            return [*row, *[""] * (self.width - len(row))]
        if len(row) < self.named_width or any(cell.strip() for cell in row[self.width :]):
            cure = "The file was cut short or damaged" if len(row) < self.width else "A cell may lack its quotes"
            raise ExportError(
                f"row {number}: it has {len(row)} cells where the header has {self.width}. "
                f"{cure}: export it again, or correct the row."
            )
        return row
