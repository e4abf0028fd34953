import pytest
from hypothesis import HealthCheck, settings

from gasvol_xl import build_model
from gasvol_xl.sample import sample

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GASVOL_HOME", str(tmp_path_factory.mktemp("store")))
        yield


@pytest.fixture(scope="session")
def model(private_store):
    """The synthetic sample at default settings."""
    return build_model(sample().brent_ivs, sample().futures, sample().history)


@pytest.fixture(scope="session")
def anchored(private_store):
    return build_model(sample().brent_ivs, sample().futures, sample().history, None, sample().gasoil_quotes)
