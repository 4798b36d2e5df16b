"""HTTPS on one machine."""

import shlex
import ssl
import subprocess
from datetime import UTC, datetime
from types import SimpleNamespace

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization

from hibalis.cli.stack.ports import certified_url
from hibalis.cli.stack.tls import load_tls
from hibalis.core.errors import HibalisError
from tests.support.campus import make_class
from tests.support.prepared import prepared
from tests.support.system import Process, System, run
from tests.support.waiting import until


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    for command in (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=localhost "
        "-addext subjectAltName=DNS:localhost",
        "genpkey -algorithm ec -pkeyopt ec_paramgen_curve:P-256 -out other",
        "genpkey -algorithm ed25519 -out unlike",
        "pkey -in key -aes256 -passout pass:secret -out locked",
        "x509 -in cert -outform der -out binary",
    ):
        subprocess.run(["openssl", *shlex.split(command)], cwd=folder, check=True, capture_output=True)
    key = serialization.load_pem_private_key((folder / "key").read_bytes(), None)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    old = x509.CertificateBuilder(
        name, name, key.public_key(), 1, datetime(2020, 1, 1, tzinfo=UTC), datetime(2020, 4, 1, tzinfo=UTC)
    )
    (folder / "expired").write_bytes(old.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM))
    (folder / "both").write_bytes((folder / "key").read_bytes() + (folder / "cert").read_bytes())
    return folder


@pytest.mark.parametrize(
    ("cert", "key", "words"),
    [
        ("missing", "key", "cannot read --tls-cert .*missing"),
        ("cert", ".", "cannot read --tls-key"),
        ("key", "cert", "holds no certificate"),
        ("binary", "key", "in PEM form"),
        ("cert", "cert", "holds no private key"),
        ("cert", "other", "is not the key of"),
        ("cert", "unlike", "is not the key of"),
        ("cert", "locked", "has a passphrase"),
        ("expired", "key", "expired on 2020-04-01"),
    ],
)
def test_a_bad_file_is_named(files, cert, key, words):
    with pytest.raises(HibalisError, match=words):
        load_tls(files / cert, files / key)


def test_one_option_alone_gets_one_line_before_anything_starts(files, tmp_path):
    alone = ("--tls-cert", files / "both")
    assert "name it twice" in run("serve", "--port", 0, "--data-dir", tmp_path / "d", *alone, fails=True)
    assert not (tmp_path / "d").exists()
    assert load_tls(files / "both", files / "both").hosts == ("localhost",)


@pytest.mark.parametrize(
    ("bound_to", "hosts", "host"),
    [
        ("0.0.0.0", ["localhost", "room.test"], "room.test"),
        ("127.0.0.1", ["room.test", "localhost"], "localhost"),
        ("127.0.0.1", ["room.test"], "127.0.0.1"),
        ("::1", ["localhost", "::1"], "[::1]"),
    ],
)
def test_links_use_a_name_of_the_certificate_that_reaches_the_server(bound_to, hosts, host):
    listener = SimpleNamespace(getsockname=lambda: (bound_to, 8443))
    assert certified_url(listener, hosts) == f"https://{host}:8443"


def test_the_demo_its_links_and_an_outside_sensor_work_over_https(files, tmp_path):
    tls = ("--tls-cert", files / "cert", "--tls-key", files / "key")
    with System(prepared(tmp_path / "data"), "demo", "--students", 1, *tls) as system:
        assert system.link.startswith("https://localhost:")
        with httpx.Client(
            verify=ssl.create_default_context(cafile=files / "cert"), trust_env=False
        ) as browser:
            entered = browser.get(system.link)
            assert "Secure" in entered.headers["set-cookie"]
            assert browser.get(system.url + entered.headers["location"]).status_code == 200
        until(lambda: system.value("SELECT count(*) FROM readings"))
        run("run", "check", "server", "--url", system.url)

        lecture = make_class(system)
        (member,) = lecture.members
        sensor = (
            "ingest",
            "simulated",
            "--server",
            system.url,
            "--token",
            member.token,
            "--spool",
            tmp_path / "spool",
        )
        with Process(tmp_path / "wary.log", *sensor) as wary:
            wary.printed("certificate is not trusted")
        with Process(tmp_path / "trusting.log", *sensor, env={"SSL_CERT_FILE": files / "cert"}):
            until(lambda: lecture.readings(member))
    assert "Traceback" not in system.output
