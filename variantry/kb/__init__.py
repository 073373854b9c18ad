"""The knowledge base: what a model says, whatever file it came from.

Readers produce `declarations`. `resolve` checks them and flattens them into a
`knowledge.KnowledgeBase`, which `evaluator` gives its meaning.
"""
