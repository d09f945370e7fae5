"""Each way of choosing terms, against fastcan or against refitting every candidate."""

import numpy as np
import pytest
from fastcan import FastCan

from tests.proxy.samples import chosen, exponents_up_to, legendre_design, noisy_sample, plain, residual_sum
from xlproxy import InputError
from xlproxy.proxy import adaptive, fitting

SAMPLE = noisy_sample()
POINTS = len(SAMPLE.values)
CONSTANT, *CANDIDATES = exponents_up_to(3, 4)


def score(terms, criterion, sample=SAMPLE):
    left, points = residual_sum(sample, terms), len(sample.values)
    if criterion == "cp":
        variance = residual_sum(sample, [CONSTANT, *CANDIDATES]) / (points - len(CANDIDATES) - 1)
        return left / variance + 2 * len(terms)
    return points * np.log(left) + len(terms) * {"aic": 2, "bic": np.log(points)}[criterion]


def by_refitting(selection, criterion, sample):
    terms = {CONSTANT, *CANDIDATES} if selection == "backward" else {CONSTANT}
    while True:
        smaller = [terms - {term} for term in terms - {CONSTANT} if selection != "forward"]
        larger = [terms | {term} for term in CANDIDATES if term not in terms and selection != "backward"]
        for models in (smaller, larger):
            best = min([terms, *models], key=lambda model: score(model, criterion, sample))
            if best != terms:
                terms = best
                break
        else:
            return terms


def divisors(term):
    return {(*term[:index], power - 1, *term[index + 1 :]) for index, power in enumerate(term) if power}


def test_forward_selection_picks_fastcans_terms_in_its_order():
    terms = chosen(fitting.fit(SAMPLE, plain(selection="forward", max_degree=4)).proxy)[1:]
    peer = FastCan(len(terms), verbose=0).fit(legendre_design(SAMPLE.points, CANDIDATES), SAMPLE.values)
    assert len(terms) >= 10
    assert terms == [CANDIDATES[index] for index in peer.indices_]


@pytest.mark.parametrize("criterion", ["aic", "bic", "cp"])
@pytest.mark.parametrize("selection", ["forward", "backward", "stepwise"])
def test_listed_selection_matches_refitting(selection, criterion):
    fit = fitting.fit(SAMPLE, plain(selection=selection, criterion=criterion, max_degree=4))
    assert set(chosen(fit.proxy)) == by_refitting(selection, criterion, SAMPLE)


def test_stepwise_drops_a_term_that_later_ones_explain():
    a, b, noise = SAMPLE.points.T
    points = np.column_stack([a, b, (a + b) / 2 + 0.1 * noise])
    sample = fitting.Sample("value", SAMPLE.domain, points, a + b + 0.01 * np.random.default_rng(2).normal(size=POINTS))
    fit = fitting.fit(sample, plain(selection="stepwise", criterion="bic", max_degree=4))
    assert [step.added for step in fit.steps if step.exponents == (0, 0, 1)] == [True, False]
    assert set(chosen(fit.proxy)) == by_refitting("stepwise", "bic", sample)


def test_adaptive_selection_takes_the_best_term_whose_divisors_are_in():
    weights = np.exp(SAMPLE.points[:, 1])
    steps = adaptive.select(SAMPLE.points.T, SAMPLE.values, weights, plain(max_degree=4))
    terms = [CONSTANT]
    while due := [term for term in CANDIDATES if term not in terms and divisors(term) <= set(terms)]:
        terms.append(min(due, key=lambda term: residual_sum(SAMPLE, [*terms, term], weights)))
    scores = [POINTS * np.log(residual_sum(SAMPLE, terms[:count], weights)) + 2 * count for count in range(1, 36)]
    assert [step.exponents for step in steps] == terms[: np.argmin(scores) + 1]


@pytest.mark.parametrize("basis", ["legendre", "laguerre", "weighted-hermite"])
@pytest.mark.parametrize(("max_terms", "max_degree"), [(1, 5), (7, 5), (300, 2), (40, 6)])
def test_adaptive_selection_respects_marginality_and_limits(basis, max_terms, max_degree):
    options = plain(basis=basis, max_terms=max_terms, max_degree=max_degree, hinges=True)
    terms = chosen(fitting.fit(noisy_sample(600, noise=0.01), options).proxy)
    assert len(set(terms)) == len(terms) <= max_terms
    assert max(map(sum, terms)) <= max_degree
    assert all(divisors(term) <= set(terms[:index]) for index, term in enumerate(terms))


@pytest.mark.parametrize("selection", ["forward", "backward", "stepwise"])
def test_listed_selection_stops_at_the_limit_on_terms(selection):
    assert len(fitting.fit(SAMPLE, plain(selection=selection, max_terms=5)).proxy.terms) == 5


@pytest.mark.parametrize("basis", ["monomial", "chebyshev", "hermite", "laguerre"])
def test_plain_bases_give_the_same_adaptive_proxy(basis):
    own, legendre = (fitting.fit(SAMPLE, plain(basis=name)).proxy for name in (basis, "legendre"))
    np.testing.assert_allclose(own.predict(SAMPLE.points), legendre.predict(SAMPLE.points), atol=1e-9)


def test_too_many_candidates_are_refused():
    points = np.random.default_rng(1).uniform(-1, 1, (50, 8))
    sample = fitting.Sample("value", fitting.Domain.around(tuple("abcdefgh"), points), points, points[:, 0])
    with pytest.raises(InputError, match=r"24,310 terms.*Lower max_degree"):
        fitting.fit(sample, plain(selection="forward", max_degree=9))
