"""Every import path that a release has shown to users."""

from importlib import import_module

import pytest

PATHS = {
    "derivations": "check Claim Verdict Derivation InputError StepError Paper Result Sheet printed "
    "reconstructed draw",
    "derivations.checking": "build_claim",
    "derivations.cli": "main",
    "derivations.codegen": "generate preview",
    "derivations.core.display": "SIGNS claim_latex markdown_text",
    "derivations.core.domain": "Domain Example Hypothesis",
    "derivations.core.errors": "StepError",
    "derivations.core.files": "write_atomically",
    "derivations.core.paper": "Figure Finding",
    "derivations.core.printing": "latex text",
    "derivations.core.sheet": "Sheet TIME",
    "derivations.core.special": "Phi0 NormalTail JointLimit Root",
    "derivations.core.statements": "Relation Continuous Converges exact",
    "derivations.manuscripts": "audit_manuscript",
    "derivations.models.quantities": "MEAN_GOOD_TIME MEAN_LIFE MEAN_OF_MINIMUM",
    "derivations.models.symbols": "horizon rate t",
    "derivations.report.findings_page": "__name__",
    "derivations.verify.decide": "decide",
    "derivations.verify.pool": "verify_all",
    **{
        f"derivations.papers.{name}": "paper"
        for name in ("myasnikov", "storage", "baranov", "sadykhov", "cross")
    },
    "lifetime": "Law Exponential TruncatedExponential Uniform ShockAndWear LinearAgeing "
    "PowerAgeing ExponentialAgeing PiecewiseHazard PeriodicHazard Accelerated service_life_limit "
    "ServiceLifeLimit Fit GoodnessOfFit NoEstimateError fit_exponential fit_truncated_exponential "
    "fit_shock_and_wear",
}


@pytest.mark.parametrize("path", PATHS)
def test_it_still_imports(path):
    module, names = import_module(path), PATHS[path].split()
    assert [name for name in names if not hasattr(module, name)] == []
    if "." not in path:
        assert set(names) <= set(module.__all__)
