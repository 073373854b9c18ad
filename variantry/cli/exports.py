"""A front as a CSV, JSON or Turtle file, or as a plot."""

from itertools import combinations
from pathlib import Path

from variantry import Front
from variantry.files.output import to_csv, write_atomically

DATA_SUFFIXES = (".csv", ".json", ".ttl")


def write_front(front: Front, path: Path, model: Path) -> None:
    if path.suffix.lower() == ".ttl":
        from variantry.ontology.solutions import solutions_turtle

        text = solutions_turtle(front.to_dict(), model.name)
    else:
        text = front.to_json() + "\n" if path.suffix.lower() == ".json" else _csv(front)
    write_atomically(path, text.encode())


def _csv(front: Front) -> str:
    rows = [solution.criteria | solution.choices for solution in front.solutions]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return to_csv([columns, *(map(row.get, columns) for row in rows)])


def plot_front(front: Front, path: Path) -> None:
    """One panel for each pair of criteria."""
    from matplotlib.figure import Figure

    from variantry.api.plots.schedules import VERBATIM, save

    names = list(front.solutions[0].criteria)
    pairs = list(combinations(names, 2)) or [(names[0], "")]
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    figure = Figure(figsize=(2 + 4.4 * columns, 4.4 * rows), layout="constrained")
    for place, (across, up) in enumerate(pairs, 1):
        axes = figure.add_subplot(rows, columns, place)
        xs, ys = (
            [float(s.criteria.get(name, 0)) for s in front.solutions] for name in (across, up)
        )
        axes.plot(
            xs,
            ys,
            "o-" if len(names) == 2 else "o",
            drawstyle="steps-post",
            markersize=4,
            linewidth=0.7,
        )
        axes.set_xlabel(across, **VERBATIM)
        axes.set_ylabel(up, **VERBATIM)
        axes.get_yaxis().set_visible(bool(up))
        axes.grid(alpha=0.3)
    proof = "proved" if front.status == "optimal" else "not proved"
    figure.suptitle(f"Pareto front: {len(front.solutions)} solutions, {proof}")
    save(figure, path)
