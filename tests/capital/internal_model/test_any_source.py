"""The internal model asks a source of values what it can do, so it works on one that it has never heard of."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from xlproxy.capital.internal_model.inputs import CORRELATIONS
from xlproxy.capital.internal_model.loss import Loss
from xlproxy.capital.internal_model.loss_distribution import LossDistribution
from xlproxy.capital.internal_model.model import InternalModel
from xlproxy.capital.internal_model.nested import check_nested, nested_scr
from xlproxy.capital.internal_model.proxy_fitting import fit_polynomials
from xlproxy.capital.internal_model.source import CAPITAL_REGION, ValueSource
from xlproxy.capital.internal_model.validation import Validation, check_validation
from xlproxy.company.drivers import DRIVERS
from xlproxy.engine.sampling import Estimate
from xlproxy.engine.workers import Workers
from xlproxy.errors import InputError
from xlproxy.proxy.domain import Domain
from xlproxy.proxy.fitting import Sample
from xlproxy.schema.inputs import Inputs

SLOPE, CURVATURE = 100.0, 40.0


def own_funds(points):
    return 50 + SLOPE * points[:, 0] - CURVATURE * points[:, 0] ** 2


@dataclass(frozen=True)
class Formula(ValueSource):
    """Its fitting data lack the curvature, which only a revaluation shows."""

    can_revalue: bool

    domain = Domain(("equity",), np.array([-0.8]), np.array([0.8]), np.zeros(1))
    outputs = ("own_funds",)
    method = "polynomial"
    path_cost = 1.0

    @property
    def samples(self):
        points = np.linspace(-0.8, 0.8, 50)[:, None]
        return {"own_funds": Sample("own_funds", self.domain, points, 50 + SLOPE * points[:, 0])}

    @property
    def revaluer(self):
        return self if self.can_revalue else None

    def revalue(self, points, paths, stream, activity):
        return {"own_funds": Estimate(own_funds(points), np.zeros(len(points)))}

    def samples_at(self, points, paths, stream, activity, precision=0.0):
        return {"own_funds": Sample("own_funds", self.domain, points, own_funds(points))}

    def loss(self, output, proxy):
        return Loss(is_liability=False, reference=50.0)

    def check(self):
        pass


def fitted(can_revalue):
    tables = {
        DRIVERS.title: DRIVERS.rows([("equity", -0.8, 0.8, -0.4)], ["driver", "low", "high", "stress"]),
        CORRELATIONS.title: CORRELATIONS.rows([("equity", 1.0)], ["driver", "equity"]),
    }
    model = InternalModel(Formula(can_revalue), Inputs({"nested_paths": 2_000_000}, tables), Workers(1))
    return model, {"own_funds": fit_polynomials(model, model.source.samples)["own_funds"].proxy}


def test_a_source_that_can_revalue_has_its_scr_corrected_validated_and_nested():
    model, proxies = fitted(can_revalue=True)
    exact = 0.4 * SLOPE + 0.16 * CURVATURE
    capital = LossDistribution(model, proxies, "own_funds").capital
    assert capital.scr == approx(exact, abs=4 * capital.error)
    assert nested_scr(model, proxies).capital.scr == approx(exact, abs=4 * capital.error)
    validation = Validation.of(model, proxies)
    tail = validation.errors("own_funds", proxies["own_funds"]).among(validation.among(CAPITAL_REGION))
    assert tail.bias == approx(0.16 * CURVATURE / 50, rel=0.01)


def test_a_source_that_cannot_keeps_the_proxys_scr_and_is_refused_what_needs_revaluation():
    model, proxies = fitted(can_revalue=False)
    capital = LossDistribution(model, proxies, "own_funds").capital
    assert capital.scr == approx(0.4 * SLOPE, abs=4 * capital.error)
    with pytest.raises(InputError, match="Nested simulation needs"):
        check_nested(model)
    with pytest.raises(InputError, match="no validation results"):
        check_validation(model)
