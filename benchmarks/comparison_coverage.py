"""The table of docs/measured.md: how often U covers a new measurement, by simulation."""

import numpy as np

import fitproof

MODELS = {"a0": (2, 0, 0), "a2": (0, 0, 0.05), "a0,a2": (1.5, 0, 0.05), "a0,a1,a2": (1, 0.5, 0.04)}
AT = np.array([5.0, 30.0, 150.0])
STUDIES = 300


def coverage(variance: str, a: tuple[float, ...], size: int, draw: np.random.Generator) -> float:
    def measure(x: np.ndarray) -> np.ndarray:
        s = np.sqrt(a[0] ** 2 + a[1] ** 2 * x + (a[2] * x) ** 2)
        return 1 + 1.05 * x + s * draw.normal(size=x.shape)

    covered = []
    for _ in range(STUDIES):
        x = 2 * 100 ** draw.random(size)
        rows = fitproof.compare(x, measure(x), variance=variance, at=AT).at
        errors = measure(np.tile(AT, (200, 1))) - AT - [row["bias"] for row in rows]
        covered.append(np.abs(errors) <= [row["U_corrected"] for row in rows])
    return float(np.mean(covered))


def main() -> None:
    draw = np.random.default_rng(0)
    print("| Terms | 30 pairs | 100 pairs |\n| --- | --- | --- |")
    for variance, a in MODELS.items():
        cells = [f"{100 * coverage(variance, a, size, draw):.1f} %" for size in (30, 100)]
        print(f"| `{variance}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
