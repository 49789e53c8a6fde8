from functools import reduce
from operator import add

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fert

FIELDS = st.dictionaries(st.sampled_from("xy"), st.integers(0, 1), min_size=1)
POLICIES = st.dictionaries(st.sampled_from("abc"), FIELDS).map(lambda each: fert.Policy("p", each))


def triples(policy):
    return {(n, key, v) for n, fields in policy.instruments.items() for key, v in fields.items()}


@given(st.lists(POLICIES, min_size=2, max_size=3))
def test_a_sum_is_the_union_or_a_conflict_in_any_order(policies):
    union = set().union(*map(triples, policies))
    for order in (policies, policies[::-1]):
        if len({triple[:2] for triple in union}) < len(union):
            with pytest.raises(fert.InputError, match="conflict"):
                reduce(add, order)
        else:
            assert triples(reduce(add, order)) == union
