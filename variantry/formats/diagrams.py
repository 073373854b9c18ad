"""A picture of a model, as SVG: the product's tree, its features, and each process as a graph.

A process is drawn in layers, after Sugiyama, Tagawa and Toda (1981). Each operation stands one
column after its last predecessor. An arrow that skips columns gets a lane in each, so it runs
through no box. A column is sorted by the mean height of what leads into it, so few arrows cross.
"""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from variantry.formats import feature_diagram
from variantry.formats.svg import LETTER_WIDTH, add_element, shortened
from variantry.kb.capacity import Job
from variantry.kb.dates import DATES
from variantry.kb.feature_tree import FeatureTree, feature_tree
from variantry.kb.knowledge import Block, Field, KnowledgeBase
from variantry.kb.terms import TRUE
from variantry.kb.values import Steps, last_of, spell

# Lengths are in pixels, and suit the fonts of `_STYLE`.
_LINE_HEIGHT = 16
_PADDING = 8
_BOTTOM_PADDING = 6
"""Less than the rest, since a line has room of its own below its letters."""
_CORNER_RADIUS = 6
_FIRST_BASELINE = 19
_TITLE_MIDDLE = 15
"""How far below a box's top its edges meet it."""
_COLUMN_GAP = 44
_ROW_GAP = 12
_MARGIN = 20
_LEAST_WIDTH = 200.0
_HEADING_BASELINE = 32
_HEADING_HEIGHT = 44
_FIRST_CONTROL = 18
_SECOND_CONTROL = 30
"""How far before an arrow's end the control points of its curve lie."""

_MOST_VALUES = 40
"""More than fit in a line, so the rest of a large domain need not be spelt."""
_MOST_LINES = 200
"""Of one box. A formula may have thousands of variables, and no tree to fold."""
_KIND_NOTES = {"one of": " (one of)", "some of": " (some of)", "repeated": " (repeated)"}
_STYLE = """
text { font: 12px monospace; fill: #172033 }
.title { font-weight: bold }
.heading { font: bold 15px sans-serif }
rect { fill: #e8f0fe; stroke: #1f5fd6 }
.optional { fill: #fff; stroke-dasharray: 5 3 }
.page { fill: #fff; stroke: none }
path { fill: none; stroke: #5b667a }
marker path { fill: #5b667a }
"""


class _Point(NamedTuple):
    x: float
    y: float


class _Box(NamedTuple):
    lines: list[str]
    optional: bool

    @property
    def width(self) -> float:
        return round(LETTER_WIDTH * max(map(len, self.lines))) + 2 * _PADDING

    @property
    def height(self) -> float:
        return _PADDING + _LINE_HEIGHT * len(self.lines) + _BOTTOM_PADDING


def draw_model(knowledge: KnowledgeBase, name: str) -> str:
    features = feature_tree(knowledge)
    drawing = _Drawing(knowledge)
    product = _without_features(knowledge.tree, features)
    if not features.roots or _has_content(product, knowledge):
        drawing.heading("Product")
        product = product._replace(name=product.name or name)
        drawing.bottom = drawing.tree(product, _MARGIN, drawing.bottom)
    if features.roots:
        drawing.heading("Features")
        drawing.features(features)
    for block in knowledge.tree.descendants():
        if block.kind == "process":
            drawing.heading(f"Process {block.label or block.name}")
            drawing.graph(block, [job for job in knowledge.jobs if job.process == block.path])
    return drawing.text()


def _without_features(block: Block, features: FeatureTree) -> Block:
    """What the feature diagram does not show."""
    fields = tuple(path for path in block.fields if path not in features.nodes)
    others = [child for child in block.children if child.path not in features.nodes]
    children = []
    for child in others:
        rest = _without_features(child, features)
        # A part that held nothing but features stands for an import.
        if rest == child or rest.fields or rest.children:
            children.append(rest)
    return block._replace(fields=fields, children=tuple(children))


def _has_content(block: Block, knowledge: KnowledgeBase) -> bool:
    has_choices = any(knowledge.fields[path].domain is not None for path in block.fields)
    return has_choices or any(child.kind != "process" for child in block.children)


def _direct_links(jobs: Sequence[Job]) -> dict[str, list[str]]:
    """Each operation's predecessors, without those that it follows through another."""
    above: dict[str, set[str]] = {}
    direct = {}
    for job in jobs:
        named = [each for each in job.after if each in above]
        implied = {earlier for each in named for earlier in above[each]}
        direct[job.operation] = [each for each in named if each not in implied]
        above[job.operation] = implied.union(named)
    return direct


def _layers(after: dict[str, list[str]]) -> dict[str, int]:
    """The column of each operation. In `after`, each comes later than its predecessors."""
    layer: dict[str, int] = {}
    for name, earlier in after.items():
        layer[name] = max((layer[each] + 1 for each in earlier), default=0)
    return layer


def _columns(after: dict[str, list[str]], layer: dict[str, int]) -> list[list[str]]:
    """An operation is in its own column, and as a lane in each that its arrows pass through."""
    last = dict(layer)
    for name, earlier in after.items():
        for each in earlier:
            last[each] = max(last[each], layer[name] - 1)
    columns: list[list[str]] = [[] for _ in set(layer.values())]
    for name, first in layer.items():
        for column in columns[first : last[name] + 1]:
            column.append(name)
    return columns


def _mean_height(points: Sequence[_Point]) -> float:
    return fmean([point.y for point in points]) if points else 0.0


def _choice(field: Field, block: Block) -> str:
    domain = field.domain or ()
    name = field.label or field.path.removeprefix(f"{block.path}.")
    if field.type.is_date and isinstance(domain, Steps):
        first, last = field.publish(domain.first), field.publish(last_of(domain))
        return f"{name}: a date" if domain == DATES else f"{name}: {first}..{last}"
    if isinstance(domain, Steps):
        return f"{name}: {spell(domain.first)}..{spell(last_of(domain))}"
    if field.type.kind == "Boolean":
        return f"{name}: yes or no"
    values = ", ".join(map(spell, domain[:_MOST_VALUES]))
    return f"{name}: {values}"


class _Drawing:
    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._fields = knowledge.fields
        self._root = Element("svg", xmlns="http://www.w3.org/2000/svg")
        SubElement(self._root, "style").text = _STYLE
        self._add("rect", "page", width="100%", height="100%")
        arrow = self._add(
            "marker", id="arrow", markerWidth=8, markerHeight=8, refX=8, refY=4, orient="auto"
        )
        SubElement(arrow, "path", d="M0 0L8 4L0 8z")
        self._edges = self._add("g")
        self._right = _LEAST_WIDTH
        self.bottom = 0.0

    def text(self) -> str:
        width, height = f"{self._right + _MARGIN:.0f}", f"{self.bottom + _MARGIN:.0f}"
        self._root.attrib |= {"width": width, "height": height, "viewBox": f"0 0 {width} {height}"}
        indent(self._root)
        return tostring(self._root, "unicode") + "\n"

    def heading(self, text: str) -> None:
        self._add("text", "heading", x=_MARGIN, y=self.bottom + _HEADING_BASELINE).text = shortened(
            text
        )
        self.bottom += _HEADING_HEIGHT

    def tree(self, block: Block, x: float, y: float, optional: bool = False) -> float:
        """Returns where it ends. Of a repeated part, the first instance stands for all."""
        title = (block.label or block.name or "each") + _KIND_NOTES.get(block.kind, "")
        lines = list(self._choices(block))
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES:,} more"]
        box = _Box([shortened(title), *lines], optional)
        self._place(box, x, y)
        children = [child for child in block.children if child.kind != "process"]
        if block.kind == "repeated":
            children = children[:1]
        below, left = y, x + box.width
        half_gap = _COLUMN_GAP / 2
        for child in children:
            elbow = f"M{left} {y + _TITLE_MIDDLE}h{half_gap}V{below + _TITLE_MIDDLE}h{half_gap}"
            SubElement(self._edges, "path", d=elbow)
            is_optional = child.guard is not block.guard and child.kind == "part"
            below = self.tree(child, left + _COLUMN_GAP, below, is_optional)
        return max(below, y + box.height + _ROW_GAP)

    def features(self, features: FeatureTree) -> None:
        SubElement(self._root, "style").text = feature_diagram.STYLE
        canvas = self._add("g", "features", transform=f"translate({_MARGIN} {self.bottom})")
        width, height = feature_diagram.draw_features(features, canvas)
        self._right = max(self._right, _MARGIN + width)
        self.bottom += height

    def graph(self, process: Block, jobs: Sequence[Job]) -> None:
        blocks = {block.path: block for block in process.descendants()}
        after = _direct_links(jobs)
        layer = _layers(after)
        corner = _Point(float(_MARGIN), self.bottom)
        exits: dict[str, _Point] = {}  # Where each operation's arrows have got to.
        for number, column in enumerate(_columns(after, layer)):
            boxes, sources = {}, {}
            for name in column:
                if layer[name] == number:
                    boxes[name] = self._operation(blocks[name], process)
                    sources[name] = [exits[each] for each in after[name]]
                else:
                    sources[name] = [exits[name]]
            exits |= self._column(corner, boxes, sources)
            widest = max((box.width for box in boxes.values()), default=0)
            corner = _Point(corner.x + widest + _COLUMN_GAP, corner.y)

    def _column(
        self, corner: _Point, boxes: dict[str, _Box], sources: dict[str, list[_Point]]
    ) -> dict[str, _Point]:
        """Draws the boxes, and a lane for each other name. Returns where their arrows go on."""
        x, y = corner
        exits = {}
        for name in sorted(sources, key=lambda each: _mean_height(sources[each])):
            box = boxes.get(name)
            level = y + _TITLE_MIDDLE if box else y
            for source in sources[name]:
                self._link(source, x, level, arrow=box is not None)
            if box:
                self._place(box, x, y)
                exits[name] = _Point(x + box.width, level)
                y += box.height
            else:
                exits[name] = _Point(x, level)
            y += _ROW_GAP
        self.bottom = max(self.bottom, y)
        return exits

    def _operation(self, block: Block, process: Block) -> _Box:
        title = block.label or block.path.removeprefix(f"{process.path}.")
        choices = (line for inner in block.descendants() for line in self._choices(inner, block))
        return _Box([shortened(title), *choices], block.guard is not TRUE)

    def _link(self, start: _Point, x: float, y: float, arrow: bool) -> None:
        straight = f"M{start.x} {start.y}H{x - _COLUMN_GAP}"
        curve = f"C{x - _FIRST_CONTROL} {start.y} {x - _SECOND_CONTROL} {y} {x} {y}"
        head = {"marker-end": "url(#arrow)"} if arrow else {}
        SubElement(self._edges, "path", head, d=straight + curve)

    def _choices(self, block: Block, within: Block | None = None) -> Iterator[str]:
        """Within an operation, its alternatives are listed too."""
        paths = list(block.fields)
        if within and block is not within and block.switch:
            paths.insert(0, block.switch)
        for path in paths:
            field = self._fields[path]
            if field.domain is not None:
                yield shortened(_choice(field, within or block))

    def _place(self, box: _Box, x: float, y: float) -> None:
        style = "optional" if box.optional else ""
        self._add("rect", style, x=x, y=y, width=box.width, height=box.height, rx=_CORNER_RADIUS)
        for row, line in enumerate(box.lines):
            baseline = y + _FIRST_BASELINE + _LINE_HEIGHT * row
            self._add("text", "title" if row == 0 else "", x=x + _PADDING, y=baseline).text = line
        self._right = max(self._right, x + box.width)

    def _add(self, tag: str, style: str = "", **attributes: object) -> Element:
        return add_element(self._root, tag, style, **attributes)
