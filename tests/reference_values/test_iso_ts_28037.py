from dataclasses import replace

import pytest

from fitproof.reference_values.loader import examples
from fitproof.verify.replay.replay import replay
from support import exact, exact_corrections

EXAMPLES = {example.name.partition(":")[0]: example for example in examples()}


def test_no_value_is_unexplained(cli):
    run = cli("references", "--json")
    values = run.json["values"]
    assert run.status == 0
    assert {value["status"] for value in values} == {"agrees", "discrepancy"}
    assert all(value["explanation"] for value in values if value["status"] == "discrepancy")
    tables = [5, 7, *range(12, 19), 23, 24, 26, "C.2", "E.2"]
    assert {f"Table {name}" for name in tables} <= {value["place"] for value in values}
    assert {f"Table {n}" for n in (4.2, 4.3, 4.4, 7.1, 7.2, 7.3)} <= {v["place"] for v in values}
    assert values[0].keys() >= {"source", "place", "quantity", "printed", "computed", "status"}


@pytest.mark.parametrize(
    ("printed", "right", "status"),
    [
        ("1.757", None, "agrees"),
        ("1.758", None, "fails"),
        ("1.7570", None, "fails"),
        ("1.758", "1.757", "discrepancy"),
        ("1.758", "1.756", "fails"),
        ("1.757", "1.757", "fails"),
    ],
)
def test_the_rule_is_half_a_unit_and_a_slip_needs_its_right_value(printed, right, status):
    example = EXAMPLES["Table 4"]
    slope = next(value for value in example.values if value.quantity == "result: b")
    planted = replace(example, values=(replace(slope, printed=printed, right=right),))
    assert replay([planted]).values[0]["status"] == status


def test_the_right_values_of_table_c_2_by_exact_arithmetic():
    example = EXAMPLES["Table C.1"]
    inputs = [example.inputs[name] for name in ("x", "y", "factor")]
    fifth = exact_corrections(*inputs, *example.options["start"].values(), 5)[-1]
    column = [v for v in example.values if v.quantity.startswith("iteration 5: delta t")]
    for value, true in zip(column, fifth, strict=True):
        assert abs(exact(value.right or value.printed) - true) <= exact("0.5e-14")
    assert any(value.right for value in column)
