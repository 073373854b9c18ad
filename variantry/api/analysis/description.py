"""A model's fields, labels and structure, for a program that shows them."""

from variantry.api.order.descriptions import MOST_LISTED_NUMBERS, column_of, labels_of
from variantry.api.results.core import Json
from variantry.kb.dates import date_of
from variantry.kb.feature_tree import FeatureGroup, FeatureNode, feature_tree
from variantry.kb.knowledge import Block, Field, KnowledgeBase, Preference
from variantry.kb.types import CatalogType, Type
from variantry.kb.values import (
    PublicValue,
    Reals,
    Steps,
    Value,
    last_of,
    publish,
    quote,
    size_of,
    spell,
)

_MOST_LISTED_VALUES = 10**6
"""A domain that is no range has no ends to stand for it, so it is listed unless it is huge."""
_PRESENTING = ("label", "help", "image")


def described(knowledge: KnowledgeBase) -> Json:
    """The JSON of `Model.describe`."""
    tree = feature_tree(knowledge)
    texts = (each for each in knowledge.texts.values() if each.role != "hidden")
    fields = [*knowledge.visible, *texts]
    groups = {each.switch: each for each in knowledge.tree.descendants() if each.kind == "one of"}
    catalogs = dict.fromkeys(field.type.catalog for field in fields)
    return {
        "fields": {field.path: _field(field, groups.get(field.path)) for field in fields},
        "criteria": [{"name": each.name, "maximize": each.maximize} for each in knowledge.criteria],
        "structure": _block(knowledge.tree),
        "feature_roots": [root.path for root in tree.roots],
        "features": {path: _feature(node) for path, node in tree.nodes.items()},
        "inputs": [field.path for field in knowledge.inputs],
        "preferences": list(map(_preference, knowledge.preferences)),
        "catalogs": {each.name: _catalog(each) for each in catalogs if each},
    }


def _given(**keys: object) -> Json:
    """Those that say something. Most fields have none, and a model may have thousands."""
    return {key: value for key, value in keys.items() if value is not None and value is not False}


def _field(field: Field, group: Block | None) -> Json:
    kind, annotations = field.type, field.annotations
    found: Json = {
        "spelling": field.spelling,
        "label": field.label,
        "role": field.role,
        "type": "date" if kind.is_date else kind.kind.lower(),
    }
    found |= _given(
        unit=annotations.unit,
        help=annotations.help,
        image=annotations.image,
        digits=annotations.digits,
        shown=annotations.shown,
        internal=annotations.internal,
        input=field.is_input,
        length=kind.length if kind.kind == "text" and field.role == "choice" else None,
        refers_to=kind.instance_of,
        catalog=kind.catalog.name if kind.catalog else None,
    )
    domain = field.domain
    if domain is None or kind.kind == "text":
        return found
    if isinstance(domain, Steps):
        found |= {"min": field.publish(domain.first), "max": field.publish(last_of(domain))}
        if not isinstance(domain, Reals):
            found["step"] = publish(domain.step)
    most_listed = MOST_LISTED_NUMBERS if isinstance(domain, Steps) else _MOST_LISTED_VALUES
    if size_of(domain) <= most_listed:
        found["values"] = _values(field, list(domain), group)
    return found


def _values(field: Field, values: list[Value], group: Block | None) -> list[Json]:
    """A branch of a `one of`, or an entry of a catalog, lends a value its label, help and image."""
    labels = labels_of(field, values)
    branches: dict[Value, Block] = {each.name: each for each in group.children} if group else {}

    cells = {name: column_of(field, name) for name in ("help", "image")}

    def cell(column: str, value: Value) -> str | None:
        text = cells[column].get(value)
        return text if isinstance(text, str) else None

    def option(value: Value) -> Json:
        public = field.publish(value)
        spelling = f"date({quote(str(public))})" if field.type.is_date else spell(value)
        found = {"value": public, "spelling": spelling, "label": labels.get(public)}
        if value in branches:
            return found | {"label": branches[value].label} | _help_and_image(branches[value])
        return found | _given(help=cell("help", value), image=cell("image", value))

    return list(map(option, values))


def _catalog(catalog: CatalogType) -> Json:
    """Each entry's attributes. Those that only present it are with the fields' values."""
    attributes = catalog.attributes.items()
    columns = {name: each for name, each in attributes if name.casefold() not in _PRESENTING}
    return {
        str(publish(entry)): {
            name: _attribute(kind, cells.get(entry)) for name, (kind, cells) in columns.items()
        }
        for entry in catalog.entries
    }


def _attribute(kind: Type, value: Value) -> PublicValue:
    day = date_of(value) if kind.is_date and isinstance(value, int) else None
    return day.isoformat() if day else publish(value)


def _preference(preference: Preference) -> Json:
    found = {"name": preference.name, "weight": publish(preference.weight)}
    return found | _given(instance=preference.place or None, internal=preference.internal)


def _feature(node: FeatureNode) -> Json:
    """Others are named by their paths, since a tree may be too deep for nested JSON."""
    annotations = node.annotations
    return {
        "name": node.name,
        "parent": node.parent.path if node.parent else None,
        "abstract": annotations.abstract,
        "help": annotations.help,
        "attributes": {
            name: {"value": publish(value), "unit": unit}
            for name, value, unit in annotations.attributes
        },
        "groups": list(map(_group, node.groups)),
        "instances": [instance.path for instance in node.instances],
        "value": node.value.path if node.value else None,
    }


def _group(group: FeatureGroup) -> Json:
    least, most = group.bounds
    return {
        "kind": group.kind if isinstance(group.kind, str) else "cardinality",
        "min": least,
        "max": most,
        "members": [member.path for member in group.members],
    }


def _block(block: Block) -> Json:
    return {
        "kind": block.kind,
        "path": block.path,
        "name": block.name,
        "label": block.label,
        "switch": block.switch,
        "fields": block.fields,
        "children": list(map(_block, block.children)),
        **_help_and_image(block),
        **_given(
            texts=block.texts or None,
            types=block.types or None,
            internal=block.annotations.internal,
        ),
    }


def _help_and_image(block: Block) -> Json:
    return _given(help=block.annotations.help, image=block.annotations.image)
