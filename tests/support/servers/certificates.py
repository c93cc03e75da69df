"""A private CA made with plain `openssl` commands, as many administrators make theirs."""

import ssl
import subprocess

_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"


def plain_authority(folder, name="ca", host="IP:127.0.0.1"):
    """Write the CA NAME.pem, which has no key usage, and return a server context signed by it."""
    (folder / "extensions").write_text(f"subjectAltName = {host}\n")
    for arguments in (
        f"req -x509 {_KEY} -subj /CN={name} -keyout {name}.key -out {name}.pem",
        f"req {_KEY} -subj /CN=server -keyout server.key -out server.csr",
        f"x509 -req -in server.csr -CA {name}.pem -CAkey {name}.key -set_serial 1 "
        "-extfile extensions -out server.pem",
    ):
        subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(folder / "server.pem", folder / "server.key")
    return context


def use_strict_defaults(monkeypatch):
    """Give every version of Python the default verification flags of Python 3.13."""
    create = ssl.create_default_context

    def create_strict(*arguments, **options):
        context = create(*arguments, **options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", create_strict)
