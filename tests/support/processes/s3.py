"""A mock S3 on loopback. Import the fixture: `from support.s3 import s3  # noqa: F401`."""

import logging
import os
import uuid
from typing import NamedTuple

import fsspec
import pytest


class MockS3(NamedTuple):
    options: dict
    bucket: str

    def filesystem(self):
        return fsspec.filesystem("s3", skip_instance_cache=True, **self.options)

    def new_bucket(self):
        """The name of another empty bucket, for a test that needs its own."""
        name = f"seaload-{uuid.uuid4().hex[:12]}"
        self.filesystem().mkdir(name)
        return name


@pytest.fixture(scope="session")
def s3():
    """Storage options and the name of an empty bucket: `options, bucket = s3`.

    The environment points at the same server, so subprocesses need no options, and a client
    that is given none cannot reach a real account.
    """
    pytest.importorskip("s3fs")
    moto = pytest.importorskip("moto.server")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = moto.ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    options = {
        "endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "key": "dummy-access-key",
        "secret": "dummy-secret-key",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in {
            "AWS_ENDPOINT_URL": options["endpoint_url"],
            "AWS_ACCESS_KEY_ID": options["key"],
            "AWS_SECRET_ACCESS_KEY": options["secret"],
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "no_proxy": "127.0.0.1",
        }.items():
            patch.setenv(name, value)
        try:
            yield MockS3(options, MockS3(options, "").new_bucket())
        finally:
            server.stop()
