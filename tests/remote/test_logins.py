"""The ways in that production stores ask for, each against a guard that checks it by the standard's own recipe."""

import hashlib
import hmac
import json
import re
import ssl
import sys

import pytest
import trustme

from sparqlshacl.errors import InputError, StoreError
from sparqlshacl.stores.remote.endpoint import Endpoint
from tests.proxy import Canned, proxy
from tests.remote.lowlevel import MARK_SUBJECTS, MARKED, PAIRS, connect, load_pairs

PASSWORD = "Circle of Life"


@pytest.fixture
def store(empty_oxigraph):
    load_pairs(empty_oxigraph, 2)
    return empty_oxigraph


def assert_works(endpoint):
    with connect(endpoint) as connection:
        connection.update([MARK_SUBJECTS])
        assert len(connection.select(MARKED)) == 2


def test_the_accept_header_is_one_that_comunica_understands(store):
    with proxy(store) as watched:
        assert_works(watched.endpoint())
    accepted = {(request.kind, request.headers["Accept"]) for request in watched.log}
    assert accepted == {("query", "application/sparql-results+json"), ("update", "*/*")}


@pytest.mark.parametrize(
    ("offered", "algorithm"),
    [
        (["SHA-256"], "SHA-256"),
        (["MD5", "SHA-256"], "SHA-256"),
        (["SHA-3", "MD5-sess"], "MD5-sess"),
        (["SHA-256-sess"], "SHA-256-sess"),
    ],
)
def test_digest(store, offered, algorithm, monkeypatch):
    function = hashlib.sha256 if "256" in algorithm else hashlib.md5
    offers = [
        f'Digest realm="a, b", qop="auth, auth-int", algorithm={name}, nonce="n1", opaque="o"' for name in offered
    ]

    def hashed(text):
        return function(text.encode()).hexdigest()

    def guard(request):
        fields = re.findall(r'(\w+)=(?:"([^"]*)"|([^,]*))', request.headers.get("Authorization", ""))
        given = {name: quoted or plain for name, quoted, plain in fields}
        secret = hashed(f"ann:a, b:{PASSWORD}")
        if algorithm.endswith("sess"):
            secret = hashed(f"{secret}:n1:{given.get('cnonce')}")
        expected = hashed(f"{secret}:n1:{given.get('nc')}:{given.get('cnonce')}:auth:{hashed('POST:' + request.path)}")
        if (given.get("response"), given.get("algorithm"), given.get("opaque")) != (expected, algorithm, "o"):
            return Canned(401, {"WWW-Authenticate": ", ".join(['Basic realm="x"', *offers])})
        return None

    monkeypatch.setenv("STORE_SECRET", PASSWORD)
    with proxy(store, before=guard) as guarded:
        endpoint = guarded.endpoint(auth="digest", user="ann", password_env="STORE_SECRET")
        assert_works(endpoint)
        monkeypatch.setenv("STORE_SECRET", "wrong")
        guarded.log.clear()
        with pytest.raises(StoreError, match="401"):
            connect(endpoint)
        assert len(guarded.log) == 2


def test_a_token_file_is_read_again_when_its_token_is_refused(store, tmp_path):
    (token := tmp_path / "token").write_text("first\n")
    with (
        proxy(store, authorization="Bearer first") as guarded,
        connect(guarded.endpoint(token_file=token)) as connection,
    ):
        guarded.authorization = "Bearer second"
        guarded.log.clear()
        with pytest.raises(StoreError, match=r"401.*\*\*\*") as caught:
            connection.select(PAIRS)
        assert "first" not in str(caught.value) and len(guarded.log) == 1
        token.write_text("second\n")
        assert len(connection.select(PAIRS)) == len(connection.select(PAIRS)) == 2
        assert len(guarded.log) == 4
    token.unlink()
    with pytest.raises(InputError, match="token file cannot be read"):
        connect(guarded.endpoint(token_file=token))


def test_a_private_authority_and_a_client_certificate(store, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    client = authority.issue_cert("client.example.org")
    bundle, both, certificate, key = (tmp_path / f"{name}.pem" for name in ("ca", "both", "certificate", "key"))
    authority.cert_pem.write_to_path(bundle)
    client.private_key_and_cert_chain_pem.write_to_path(both)
    client.cert_chain_pems[0].write_to_path(certificate)
    client.private_key_pem.write_to_path(key)
    with proxy(store, tls=context) as secure:
        assert_works(secure.endpoint(ca_bundle=bundle, client_cert=both))
        assert_works(secure.endpoint(ca_bundle=bundle, client_cert=certificate, client_key=key))
        with pytest.raises(StoreError, match="--ca-bundle"):
            connect(secure.endpoint(client_cert=both))
        with pytest.raises(StoreError, match="client certificate"):
            connect(secure.endpoint(ca_bundle=bundle))
        with pytest.raises(InputError, match=r"certificate\.pem.*not a usable"):
            connect(secure.endpoint(ca_bundle=bundle, client_cert=certificate))


@pytest.fixture
def aws(monkeypatch, tmp_path):
    """Credentials that are made up, and no other place to look for any."""
    for name in ("AWS_PROFILE", "AWS_DEFAULT_PROFILE", "AWS_DEFAULT_REGION", "AWS_REGION"):
        monkeypatch.delenv(name, raising=False)
    settings = {
        "AWS_ACCESS_KEY_ID": "MADEUPKEY",
        "AWS_SECRET_ACCESS_KEY": "made-up-secret",
        "AWS_SESSION_TOKEN": "made-up-token",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(tmp_path / "none"),
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)


def signature_for(request, scope, signed_headers):
    headers = {name.lower(): value for name, value in request.headers.items()}
    listed = "".join(f"{name}:{headers[name]}\n" for name in signed_headers.split(";"))
    canonical = "\n".join(["POST", request.path, "", listed, signed_headers, hashlib.sha256(request.body).hexdigest()])
    key = b"AWS4made-up-secret"
    text = "\n".join(["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, hashlib.sha256(canonical.encode()).hexdigest()])
    for part in (*scope.split("/"), text):
        key = hmac.digest(key, part.encode(), "sha256")
    return key.hex()


def test_requests_are_signed_for_aws(store, aws):
    def guard(request):
        pattern = r"Credential=MADEUPKEY/(\d+/eu-west-1/neptune-db/aws4_request), SignedHeaders=(.*), Signature=(.*)"
        found = re.search(pattern, request.headers["Authorization"])
        if not found or signature_for(request, found[1], found[2]) != found[3]:
            return Canned(403, {}, request.headers["X-Amz-Security-Token"].encode())
        return None

    with proxy(store, before=guard) as guarded:
        assert_works(guarded.endpoint(aws_region="eu-west-1"))
        with pytest.raises(StoreError, match=r"403.*\(\*\*\*\)"):
            connect(guarded.endpoint(aws_region="us-east-1"))
        with pytest.raises(InputError, match="aws_region"):
            connect(guarded.endpoint(auth="sigv4"))


def test_signing_without_botocore_names_the_extra(store, aws, monkeypatch):
    monkeypatch.setitem(sys.modules, "botocore.session", None)
    with pytest.raises(InputError, match=r"sparqlshacl\[aws\]"):
        connect(Endpoint(store.query_url, aws_region="eu-west-1"))


@pytest.mark.parametrize(
    ("code", "is_retried"),
    [("ConcurrentModificationException", True), ("ThrottlingException", True), ("MalformedQueryException", False)],
)
def test_neptune_is_judged_by_its_code(store, code, is_retried):
    error = Canned(500, {}, json.dumps({"code": code, "detailedMessage": "A lock-wait timeout."}).encode())
    with proxy(store, script=[None, error, error]) as neptune:
        if is_retried:
            assert_works(neptune.endpoint())
        else:
            with pytest.raises(StoreError, match=code):
                assert_works(neptune.endpoint())
