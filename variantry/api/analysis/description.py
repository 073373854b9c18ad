"""A model's fields, labels and structure, for a program that shows them."""

from variantry.api.order.descriptions import MOST_LISTED_NUMBERS, labels_of
from variantry.api.results.core import Json
from variantry.kb.knowledge import Block, Field, KnowledgeBase
from variantry.kb.values import Reals, Steps, Value, last_of, publish, size_of, spell

_MOST_LISTED_VALUES = 10**6
"""A domain that is no range has no ends to stand for it, so it is listed unless it is huge."""


def described(knowledge: KnowledgeBase) -> Json:
    """The JSON of `Model.describe`."""
    return {
        "fields": {field.path: _field(field) for field in knowledge.visible},
        "criteria": [{"name": each.name, "maximize": each.maximize} for each in knowledge.criteria],
        "structure": _block(knowledge.tree),
    }


def _field(field: Field) -> Json:
    found: Json = {
        "spelling": field.spelling,
        "label": field.label,
        "role": field.role,
        "type": field.type.kind.lower(),
    }
    domain = field.domain
    if isinstance(domain, Steps):
        found |= {"min": publish(domain.first), "max": publish(last_of(domain))}
        if not isinstance(domain, Reals):
            found["step"] = publish(domain.step)
    most_listed = MOST_LISTED_NUMBERS if isinstance(domain, Steps) else _MOST_LISTED_VALUES
    if domain is not None and size_of(domain) <= most_listed:
        values: list[Value] = list(domain)
        labels = labels_of(field, values)
        found["values"] = [
            {"value": publish(each), "spelling": spell(each), "label": labels.get(publish(each))}
            for each in values
        ]
    return found


def _block(block: Block) -> Json:
    return {
        "kind": block.kind,
        "path": block.path,
        "name": block.name,
        "label": block.label,
        "switch": block.switch,
        "fields": block.fields,
        "children": list(map(_block, block.children)),
    }
