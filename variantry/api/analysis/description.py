"""A model's fields, labels and structure, for a program that shows them."""

from variantry.api.order.fields import MOST_LISTED_NUMBERS, labels_of
from variantry.api.results.core import Json
from variantry.kb.knowledge import Block, Field, KnowledgeBase
from variantry.kb.values import Reals, Steps, Value, last_of, publish, size_of, spell


def described(knowledge: KnowledgeBase) -> Json:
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
    if domain is not None and size_of(domain) <= (MOST_LISTED_NUMBERS if "min" in found else 10**6):
        values: list[Value] = list(domain)
        labels = labels_of(field, values)
        found["values"] = [
            {"value": publish(each), "spelling": spell(each), "label": labels.get(publish(each))}
            for each in values
        ]
    return found


def _block(block: Block) -> Json:
    own = {
        key: getattr(block, key) for key in ("kind", "path", "name", "label", "switch", "fields")
    }
    return own | {"children": list(map(_block, block.children))}
