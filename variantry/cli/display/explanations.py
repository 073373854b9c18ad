"""Explanations in words."""

from variantry import Explanation, Verdict


def describe_conflict(explanation: Explanation) -> str:
    if not explanation.requirements:
        return _reasons("Infeasible: the model has no solution.", explanation, "")
    heading = "Infeasible: no solution meets these requirements together."
    return _reasons(heading, explanation, "To repair the order")


def describe_verdict(verdict: Verdict) -> str:
    if verdict.explanation is None:
        return f"'{verdict.condition}' is open: it holds in some solutions, and not in others."
    purpose = "To make it possible" if verdict.status == "impossible" else "To avoid it"
    return _reasons(f"'{verdict.condition}' is {verdict.status}.", verdict.explanation, purpose)


def _reasons(heading: str, explanation: Explanation, purpose: str) -> str:
    def requirement(text: str) -> str:
        label = explanation.labels.get(text)
        return f"{text} ({label})" if label else text

    lines = [heading]
    if explanation.requirements:
        lines += ["Requirements:", *(f"  {requirement(text)}" for text in explanation.requirements)]
    if explanation.rules:
        lines += ["Rules:", *(f"  {r.name} ({r.file}:{r.line})" for r in explanation.rules)]
    elif explanation.minimal:
        lines.append("No rule is involved: it follows from the fields' domains and definitions.")
    if explanation.repairs:
        drops = (" and ".join(f"'{text}'" for text in repair) for repair in explanation.repairs)
        lines += [f"{purpose}, drop one of:", *(f"  {drop}" for drop in drops)]
    if not explanation.minimal:
        lines.append("Time ran out, so this reason may be partial, or longer than it need be.")
    return "\n".join(lines)
