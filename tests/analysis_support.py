"""What the tests of the analyses share."""

import json
from decimal import Decimal

import fitproof
from fitproof.numeric.numbers.nested import leaves


def both_routes(function, *arguments, status="proved", error=1e-10, **options):
    """The certificate, once it has been rechecked, and float64 has given the same tree.

    `error` is relative to the value, or to 1 where that is larger.
    """
    fast = dict(leaves(function(*arguments, **options).values))
    certificate = function(*arguments, **options, certify=True, digits=20)
    assert certificate.status == status, certificate.reason
    assert fitproof.recheck(json.loads(certificate.to_json())).verdict == "confirmed"
    proved = dict(leaves(certificate.values))
    assert fast.keys() == proved.keys()
    for path, value in fast.items():
        if isinstance(value, float):
            assert isinstance(proved[path], str), path
            right = Decimal(proved[path])
            allowed = error * max(abs(value), 1)
            if status != "proved":
                allowed += 10.0 ** right.as_tuple().exponent
            assert abs(value - float(right)) <= allowed, path
        else:
            assert value == proved[path], path
    return certificate
