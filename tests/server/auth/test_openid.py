"""The parts of campus sign-in that need no provider."""

import pytest

from hibalis.core.settings import Settings
from hibalis.server.auth import openid

URN = "urn:schac:personalUniqueCode:de:example.edu:Matrikelnummer:"
OTHER = "urn:schac:personalUniqueCode:int:esi:example.edu:99"


@pytest.mark.parametrize(
    ("claim", "prefix", "number"),
    [
        (" 0042 ", "", "0042"),
        ([42], "", "42"),
        (True, "", ""),
        (None, "", ""),
        (["1", "2"], "", ""),
        ([OTHER, f"{URN}42"], URN, "42"),
        (f"{OTHER} {URN.lower()}42", URN, "42"),
        ([OTHER], URN, ""),
        ([f"{URN}1", f"{URN}2"], URN, ""),
    ],
)
def test_a_claim_gives_a_student_number_only_if_it_holds_just_one(claim, prefix, number):
    assert openid.student_number(claim, prefix) == number


def test_entra_is_told_which_app_asks_for_its_keys():
    def url(issuer):
        return openid._discovery_url(Settings(oidc_issuer=issuer, oidc_client_id="a b"))

    assert url("https://login.example.edu/tenant/v2.0").endswith("/openid-configuration?appid=a+b")
    assert url("https://login.example.edu").endswith("/openid-configuration")
