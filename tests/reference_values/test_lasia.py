import re
from decimal import Decimal

import flint
import mpmath
import pytest

from fitproof.reference_values.loader import examples, remarks
from fitproof.verify.numbers.precision import working_precision
from support import STRD, matches_print

SOURCE = STRD.parent / "sources" / "lasia-2022.txt"
EXAMPLES = {example.name: example for example in examples() if example.source == "Lasia 2022"}


def test_the_right_singular_values_and_vectors_by_a_verified_eigendecomposition():
    for name in ("Example 3.11: census data", "Example 3.11: scaled x"):
        example = EXAMPLES[name]
        with working_precision(500):
            design = flint.acb_mat(
                [[flint.arb(x) ** k for k in range(3)] for x in example.inputs["x"]]
            )
            values, vectors = (design.transpose() * design).eig(right=True)
            order = sorted(range(3), key=lambda k: -float(values[k].real))
            true = {"condition": values[order[0]] / values[order[2]]}
            for j, k in enumerate(order, 1):
                column = [vectors[i, k] for i in range(3)]
                column = [-entry / max(column, key=lambda z: float(abs(z))) for entry in column]
                length = sum(entry * entry for entry in column).sqrt()
                true[f"w[{j}]"] = values[k]
                true |= {f"{m}[{i},{j}]": e / length for m in "uv" for i, e in enumerate(column, 1)}
            slips = [value for value in example.values if value.right]
            assert slips
            for value in slips:
                found = true[value.quantity.removeprefix("normal matrix: ")].real.str(
                    40, radius=False
                )
                assert matches_print(found, value.right)


def test_the_slips_of_example_3_8():
    slips = {v.quantity: v for v in EXAMPLES["Example 3.8: weighted regression"].values if v.right}

    def inside(t, dof):
        density = lambda s: (1 + s * s / dof) ** (-(dof + 1) / 2)  # noqa: E731
        return mpmath.quad(density, [0, t]) / mpmath.quad(density, [0, mpmath.inf])

    for text, dof in ((slips["result: t"].right, 5), (slips["result: t"].printed, 6)):
        assert inside(float(text) - 0.0005, dof) < 0.95 < inside(float(text) + 0.0005, dof)
    from_rounded = Decimal("1.84859") - Decimal("2.570582") * Decimal("0.17677")
    assert matches_print(str(from_rounded), slips["result: low(b0)"].printed)


@pytest.mark.skipif(not SOURCE.exists(), reason="needs the source")
def test_every_example_is_replayed_or_has_its_reason_and_every_number_is_printed():
    text = SOURCE.read_text(encoding="utf-8")
    said = [*EXAMPLES, *(value.place for e in EXAMPLES.values() for value in e.values)]
    said += [entry["place"] for entry in remarks("not_replayed")]
    known = {n for line in said if line.startswith("Example") for n in re.findall(r"\d\.\d+", line)}
    # These stand as the range "2.3 to 2.7".
    assert set(re.findall(r"(?m)^Example (\d\.\d+)", text)) - known == {"2.4", "2.5", "2.6"}

    def figures(number):
        return Decimal(number).normalize().as_tuple().digits

    printed = set(map(figures, re.findall(r"\d*\.?\d+", text)))
    assert [
        v for e in EXAMPLES.values() for v in e.values if figures(v.printed) not in printed
    ] == []
