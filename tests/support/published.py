"""Published scheduling problems, written in our language."""

import re


def multi_mode_project(text):
    """A PSPLIB file. Renewable resources are pools, and the others are rules."""

    def rows(title):
        lines = text.partition(title)[2].partition("***")[0].splitlines()
        return [list(map(int, line.split())) for line in lines if re.fullmatch(r"[\d ]*\d *", line)]

    [limits] = rows("RESOURCEAVAILABILITIES")
    renewable = int(re.search(r"- renewable +: +(\d+)", text)[1])
    before, modes = {}, {}
    for job, _, _, *successors in rows("PRECEDENCE RELATIONS"):
        for successor in successors:
            before.setdefault(successor, []).append(f"job{job}")
    for row in rows("REQUESTS/DURATIONS"):
        job = row.pop(0) if len(row) == len(limits) + 3 else job
        modes.setdefault(job, []).append(" | ".join(map(str, row)))
    needs = [f"need{number}" for number in range(len(limits))]
    lines = [f"pool R{number} capacity {limits[number]}" for number in range(renewable)]
    lines.append("process Project {")
    for job, table in modes.items():
        after = f" after {', '.join(before[job])}" if job in before else ""
        lines += [f"operation job{job}{after} {{", f"mode: 1..{len(table)}"]
        lines += [
            f"lookup duration, {', '.join(needs)} {{",
            f"mode | duration | {' | '.join(needs)}",
        ]
        lines += [
            *table,
            "}",
            *(f"uses need{number} R{number}" for number in range(renewable)),
            "}",
        ]
    lines.append("}")
    for number in range(renewable, len(limits)):
        used = ", ".join(f"Project.job{job}.need{number}" for job in modes)
        lines.append(f'rule "Stock {number}": sum({used}) <= {limits[number]}')
    return "\n".join([*lines, "minimize makespan = Project.end"])


def job_shop_routes(text):
    """The number of machines, and for each job and operation, the time on each that can do it."""
    first, *lines = text.strip().splitlines()
    jobs = []
    for line in lines:
        numbers = map(int, line.split())
        jobs.append([
            {next(numbers): next(numbers) for _ in range(next(numbers))}
            for _ in range(next(numbers))
        ])  # fmt: skip
    return int(first.split()[1]), jobs


def flexible_job_shop(text):
    machines, jobs = job_shop_routes(text)
    lines = [*(f"pool M{number} capacity 1" for number in range(machines)), "process Shop {"]
    for job, operations in enumerate(jobs):
        for step, times in enumerate(operations):
            lines.append(f"operation j{job}_{step}{f' after j{job}_{step - 1}' * (step > 0)} {{")
            lines += [f"machine: {{{', '.join(f'M{each}' for each in times)}}}", "uses 1 machine"]
            lines += ["lookup duration {", "machine | duration"]
            lines += [*(f"M{each} | {time}" for each, time in times.items()), "}", "}"]
    return "\n".join([*lines, "}", "minimize makespan = Shop.end"])


def sequential_ordering(text):
    """A TSPLIB file as a plant of one machine, with a configuration for each node."""
    size, *cells = map(int, text.partition("EDGE_WEIGHT_SECTION")[2].partition("EOF")[0].split())
    matrix = [cells[row * size : (row + 1) * size] for row in range(size)]
    lines = ["plant Line {", "machines {", "machine | configuration | location", "W | C0 | L", "}"]
    lines += ["modes {", "operation | machine | configuration | cost | duration"]
    lines += [*(f"n{node} | W | C{node} | 0 | 0" for node in range(size)), "}"]
    lines += ["changeovers {", "machine | from | to | cost | duration"]
    for old, row in enumerate(matrix):
        lines += [
            f"W | C{old} | C{new} | {c} | 0" for new, c in enumerate(row) if c >= 0 and old != new
        ]
    lines += ["}", "}", "process Tour on Line {"]
    for node, row in enumerate(matrix):
        before = [f"n{other}" for other, cost in enumerate(row) if cost < 0]
        lines.append(f"operation n{node}{' after ' * bool(before)}{', '.join(before)}")
    return "\n".join([*lines, "}", "minimize length = Tour.cost"])


MAKESPANS = {
    "j1010_1.mm": 17,
    "j1020_1.mm": 12,
    "j2010_1.mm": 18,
    "j2020_1.mm": 25,
    "k1.txt": 11,
    "mk01.txt": 40,
    "mk04.txt": 60,
}


def converted(path):
    converters = {".mm": multi_mode_project, ".txt": flexible_job_shop, ".sop": sequential_ordering}
    return converters[path.suffix](path.read_text())
