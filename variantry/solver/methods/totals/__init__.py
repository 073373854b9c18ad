"""`totals`: solve one instance of each repeated part, and then choose how many take each pattern.

It works on the knowledge base's own terms, in exact numbers. Each module uses only later ones:

    turns       when it applies, and its place among the exact methods
    method      a task to a proved front, checked against the network
    question    a task as a graph
    fronts      the undominated outputs of a level, by one of the next two routes
    cases       the level's choices as cases, each of which is a knapsack over the patterns
    screen      bounds for all the cases at once
    packing     one case, for the kernel's two searches
    subset_sums a case whose limits are on its objective itself
    sums        every undominated sum of patterns, where those are few
    walk        dynamic programming over a level's choices, a whole table at a time
    steps       the order in which that takes the choices
    tables      rows of values, and the choices behind them
    linear      outputs and rules as linear forms in the totals
    quotients   a number that a total divides, as one fraction
    translation terms to nodes, with one level for all interchangeable instances
    operations  the operators on nodes
    layout      which instance each field lies in
    columns     exact arithmetic on whole columns
    polarity    which way each node had better go
    graph       nodes and their bounds
"""
