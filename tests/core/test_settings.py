import pytest

from hibalis.core.errors import HibalisError
from hibalis.core.settings import Settings, load_settings


@pytest.mark.parametrize(
    ("name", "text"),
    [("MAX_DEVICES", "many"), ("MAX_DEVICES", "0"), ("MAX_DEVICES", "2.5"), ("NATS_REPLICAS", "6")],
)
def test_a_bad_number_is_named_with_its_variable(monkeypatch, name, text):
    monkeypatch.setenv(f"HIBALIS_{name}", text)
    with pytest.raises(HibalisError, match=f"HIBALIS_{name} is not valid: .*'{text}'"):
        load_settings()


def test_empty_variables_are_unset_and_secrets_are_not_shown(monkeypatch):
    monkeypatch.setenv("HIBALIS_MAX_DEVICES", "")
    monkeypatch.setenv("hibalis_nats_replicas", "3")
    monkeypatch.setenv("HIBALIS_DATABASE_URL", "postgresql://me:hush@localhost/db")
    settings = load_settings()
    assert (settings.max_devices, settings.nats_replicas) == (Settings().max_devices, 3)
    assert "hush" not in repr(settings)
