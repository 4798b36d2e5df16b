"""A campus's OpenID Connect provider. Anyone may log in; `ana#123` is a person with the student number 123."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.support.system import Process

_FOLDER = Path(__file__).with_name("provider")


class Provider(Process):
    def __init__(self, folder):
        if not (shutil.which("node") and (_FOLDER / "node_modules").is_dir()):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "scripts/test installs Node's oidc-provider"
            )
        self._orders = folder / "orders.json"
        self.redirect_uri, self.kid = "", "first"
        super().__init__(folder / "provider.log", _FOLDER / "serve.mjs", self._orders, program=("node",))
        self.issuer = self.printed(r"Issuer: (\S+)\n")[1]

    @property
    def settings(self):
        return {
            "HIBALIS_OIDC_ISSUER": self.issuer,
            "HIBALIS_OIDC_CLIENT_ID": "hibalis",
            "HIBALIS_OIDC_CLIENT_SECRET": "the+secret%2F:",
            "HIBALIS_OIDC_STUDENT_CLAIM": "student_number",
        }

    def behave(self, **faults):
        """`claims` to put into the ID token, a `signature` that is "foreign" or "none", `no_user_info`, or `down`.

        With any key but the first, UserInfo is a JWT.
        """
        draft = self._orders.with_suffix(".new")
        draft.write_text(json.dumps({"redirect_uri": self.redirect_uri, "kid": self.kid, **faults}))
        draft.replace(self._orders)
