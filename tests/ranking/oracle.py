"""The paper's formula, literally and in exact arithmetic."""

from fractions import Fraction


def solve(matrix, vector):
    """Some solution of matrix @ x = vector, or None if there is none."""
    rows = [[*row, value] for row, value in zip(matrix, vector, strict=True)]
    pivots = []
    for column in range(len(rows)):
        r = next((r for r in range(len(pivots), len(rows)) if rows[r][column]), None)
        if r is None:
            continue
        top = len(pivots)
        rows[top], rows[r] = rows[r], rows[top]
        rows[top] = [value / rows[top][column] for value in rows[top]]
        for other in range(len(rows)):
            if other != top:
                rows[other] = [
                    a - rows[other][column] * b for a, b in zip(rows[other], rows[top], strict=True)
                ]
        pivots.append(column)
    if any(row[-1] for row in rows[len(pivots) :]):
        return None
    solution = [Fraction(0)] * len(rows)
    for row, column in zip(rows, pivots, strict=False):
        solution[column] = row[-1]
    return solution


def mahalanobis(others, point):
    d = range(len(point))
    mean = [Fraction(sum(row[j] for row in others), len(others)) for j in d]
    scatter = [
        [sum((row[j] - mean[j]) * (row[k] - mean[k]) for row in others) for k in d] for j in d
    ]
    gap = [point[j] - mean[j] for j in d]
    solution = solve(scatter, gap)
    return (
        0 if solution is None else 1 / (1 + sum(a * b for a, b in zip(gap, solution, strict=True)))
    )


def tukey(others, point):
    """Try both sides of a line tilted slightly either way from each direction to another point."""
    gaps = [(row[0] - point[0], row[-1] - point[-1]) for row in others]
    counts = [len(gaps)]
    for x, y in set(gaps) - {(0, 0)}:
        for side in (1, -1):
            for tilt in (1, -1):
                counts.append(
                    sum((side * (x * v - y * u), tilt * (x * u + y * v)) >= (0, 0) for u, v in gaps)
                )
    return min(counts)


def tukey_mahalanobis(others, point):
    return tukey(others, point), mahalanobis(others, point)


def delta(pool, depth):
    """δ of the last row of a pool of integers."""
    scores = [depth(pool[:i] + pool[i + 1 :], point) for i, point in enumerate(pool)]
    return sum(score <= scores[-1] for score in scores) / len(pool)
