"""The texts of large matrices R, for tests and benchmarks."""


def text(rows):
    return "[" + ", ".join("[" + ", ".join(map(str, row)) + "]" for row in rows) + "]"


def band(diagonal, beside=lambda j: 1):
    """A symmetric matrix in which `beside(j)` couples the rows j − 1 and j."""
    return text(
        [
            entry if i == j else beside(max(i, j)) if abs(i - j) == 1 else 0
            for j in range(len(diagonal))
        ]
        for i, entry in enumerate(diagonal)
    )


def rotor(N):
    """An atom beside a rigid molecule, in the channels j = 0 ... N − 1 of its rotation."""
    return band(
        [f"E - {j * (j + 1)}*(2 + 1/x^2) - 100*(1/x^12 - 2/x^6)" for j in range(N)],
        lambda j: f"30*{j}/(sqrt({4 * j * j - 1})*x^7)",
    )
