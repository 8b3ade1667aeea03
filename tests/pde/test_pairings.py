"""Every contract on every valid pair of parts: it converges, or is refused with a reason.

test_orders.py holds them to their orders.
"""

import functools
import itertools
import random

import numpy as np
import pytest

import bsadapt
from bsadapt import InputError
from bsadapt.experiments.setups import build_setup
from bsadapt.pde.method import Method
from tests.support.parts import (
    CHOICES,
    CONTRACTS,
    COSTLY_STEPS,
    EXPLICIT,
    PRESCRIBED,
    SPOTS,
    STENCILS,
    UNEVEN,
    is_refused,
    sections,
)


def reasons_for_many_steps(part):
    """A method with several is taken only if no quicker one has the same pair."""
    is_doubling = part["controller"] == "step_doubling"
    reasons = [is_doubling and part["boundary"] in ("dirichlet", "neumann")]
    if part["scheme"] in EXPLICIT:
        reasons += [
            is_doubling,
            part["controller"] != "largest_stable",
            part["grid"] not in ("uniform", "patch"),
            part["extra"] in ("richardson", "second_grid"),
        ]
    return sum(reasons)


@functools.cache
def covering(contract, refused):
    """A few methods among which every pair of parts occurs that occurs in a large draw."""
    draw = random.Random(contract)
    methods = ({name: draw.choice(CHOICES[name]) for name in CHOICES} for _ in range(20_000))
    methods = [method for method in methods if is_refused(contract, method) == refused]
    # That stencil has only first order where the spacing changes at every node.
    methods = [m for m in methods if m["stencil"] != "forward_spacing" or m["grid"] not in UNEVEN]
    if contract in COSTLY_STEPS:
        methods.sort(key=reasons_for_many_steps)
    chosen, seen = [], set()
    for least in (20, 12, 6, 3, 1):  # of new pairs
        for method in methods[:3000] if least > 1 else methods:
            pairs = set(itertools.combinations(method.items(), 2))
            if len(pairs - seen) >= least:
                chosen.append(method)
                seen |= pairs
    return chosen


def error(contract, part, n, truth):
    stable = 1
    if part["scheme"] in EXPLICIT and part["controller"] in (*PRESCRIBED, "growing"):
        probe = part | {
            "controller": "largest_stable",
            "extra": part["extra"].replace("richardson", "none"),
        }
        march = bsadapt.solve(**sections(contract, probe, n)).march
        stable = int(0.4 / march.history.smallest * (4 if part["extra"] == "richardson" else 1)) + 1
    return np.abs(bsadapt.solve(**sections(contract, part, n, stable)).at(SPOTS) - truth).max()


def test_these_tests_cover_every_part():
    for section in CHOICES.keys() - {"extra"}:
        annotation = Method.model_fields[section].annotation
        members = getattr(annotation, "__args__", [annotation])[0].members
        ours = {kind for kind, part in members.items() if part.__module__.startswith("bsadapt.")}
        assert ours == set(CHOICES[section]) - set(STENCILS)


def shares():
    """`make test` has every pair on two contracts, and a sixth of the methods on each other one."""
    for contract in CONTRACTS:
        yield pytest.param(contract, True, id=f"{contract}, a sample")
        marks = () if contract in ("european", "american") else pytest.mark.exhaustive
        yield pytest.param(contract, False, id=f"{contract}, the rest", marks=marks)


@pytest.mark.parametrize(("contract", "is_sample"), list(shares()))
def test_every_valid_pair_of_parts_converges(contract, is_sample):
    option, market = CONTRACTS[contract]
    truth = [bsadapt.price(**option, **market, spot=spot, rtol=1e-5).price for spot in SPOTS]
    methods = enumerate(covering(contract, refused=False))
    for part in (method for number, method in methods if (number % 6 == 0) == is_sample):
        coarse, fine = (error(contract, part, n, truth) for n in (1, 4))
        assert fine < 0.08, (part, fine)  # the prices are near 6
        # A coarse run can be lucky. Then the error is small already, or the next halving cuts it.
        if fine >= max(coarse / 2.5, 0.015):
            assert error(contract, part, 8, truth) < fine / 2.5, (part, coarse, fine)


@pytest.mark.parametrize("contract", ["american", "one-touch", "american knock-in"])
def test_every_other_pairing_is_refused_with_its_reason(contract):
    reasons = (
        "cannot drive|does not fit|loses its order|overwrite|halved spacings|not inside|coordinate"
    )
    for part in covering(contract, refused=True):
        with pytest.raises(InputError, match=reasons):
            build_setup(sections(contract, part, 1), "")
