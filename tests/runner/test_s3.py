"""Sources and outputs on a mock S3, and credentials that go nowhere."""

import http.server
import threading

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.errors import InputError
from seaload.runner.dry_run_and_status import status
from seaload.store import output as output_module
from seaload.store.output import Output
from support.processes.faults import assert_same_bytes
from support.processes.s3 import s3  # noqa: F401
from support.studies import Study

pytestmark = pytest.mark.usefixtures("s3")

OPTIONS = {"key": "key-in-the-recipe", "secret": "secret-in-the-recipe"}
SECRETS = [*OPTIONS.values(), "dummy-access-key", "dummy-secret-key"]


@pytest.fixture(scope="module")
def remote(s3, tmp_path_factory):  # noqa: F811
    """One cell, read from S3 and written to it, and the same on disk."""
    study, bucket = Study(tmp_path_factory.mktemp("s3")), s3.new_bucket()
    study.edit(source="archive/b.nc", region={"points": [[-19, 50]]}).execute()
    s3.filesystem().put_file(str(study.folder / "archive/b.nc"), f"{bucket}/in/b.nc")
    study.edit(
        source={"paths": f"s3://{bucket}/in/*.nc", "storage_options": OPTIONS},
        output=f"s3://{bucket}/my results",
        output_storage_options=s3.options | OPTIONS,
    ).execute()
    return study, study.recipe["output"]


def stored(url):
    """Every object under a URL, from the mock's memory: asking for each would take seconds."""
    from moto.s3.models import s3_backends

    bucket, _, prefix = url.removeprefix("s3://").partition("/")
    keys = s3_backends["123456789012"]["aws"].get_bucket(bucket).keys
    return {name.removeprefix(f"{prefix}/"): keys[name].value for name in keys}


def test_values_are_those_of_a_run_on_disk(remote, tmp_path):
    study, url = remote
    for name, content in stored(url).items():
        Output(tmp_path).write(name, content)
    assert_same_bytes(tmp_path, study.output)
    results, expected = seaload.open_results(url), seaload.open_results(study.output)
    for path in ("/response/vbm/sigma", "/longterm/vbm/extreme"):
        np.testing.assert_array_equal(results[path], expected[path])
    assert status(url)[1]


def test_no_credential_is_stored(remote):
    files = stored(remote[1])
    assert any(b"CPU seconds" in files[name] for name in files if name.startswith("logs/"))
    assert not [name for name in files if "/locks/" in name]
    assert not [name for name in files for secret in SECRETS if secret.encode() in files[name]]


def test_intake_opens_the_catalog_there(remote):
    intake = pytest.importorskip("intake")
    study, url = remote
    states = intake.open_catalog(f"{url}/catalog.yaml")["seastates"].read()
    np.testing.assert_array_equal(states.hs, xr.open_zarr(study.output / "seastates/2016.zarr").hs)


def test_a_cut_off_shard_is_made_again(remote, s3):  # noqa: F811
    study, url = remote
    shard = f"{url}/response/vbm/2016.zarr/sigma/c.0.0.0.0"
    whole = s3.filesystem().cat_file(shard)
    s3.filesystem().pipe_file(shard, whole[:100])
    study.execute()
    assert s3.filesystem().cat_file(shard) == whole


def test_a_large_file_appears_whole_or_not_at_all(s3, monkeypatch):  # noqa: F811
    monkeypatch.setattr(output_module, "UPLOAD_BYTES", 5 * 2**20)
    output, content = Output(f"s3://{s3.new_bucket()}/out"), bytes(range(256)) * 45_000
    with output.replacing("whole") as file:
        file.write(content)
    assert output.read("whole") == content

    def stop_halfway(source, target):
        target.write(source.read(6 * 2**20))
        raise KeyboardInterrupt

    monkeypatch.setattr(output_module.shutil, "copyfileobj", stop_halfway)
    with pytest.raises(KeyboardInterrupt), output.replacing("cut") as file:
        file.write(content)
    assert list(output.sizes("")) == ["whole"]


def test_a_prefix_that_seaload_did_not_make_is_refused(tmp_path, s3):  # noqa: F811
    bucket = s3.new_bucket()
    s3.filesystem().pipe_file(f"{bucket}/out/thesis.tex", b"mine")
    with pytest.raises(InputError, match="seaload did not make it"):
        Study(tmp_path).edit(output=f"s3://{bucket}/out").execute()
    assert s3.filesystem().find(bucket) == [f"{bucket}/out/thesis.tex"]


class Refusing(http.server.BaseHTTPRequestHandler):
    """Refuses every request, and repeats the secrets as no real server should."""

    def do_GET(self):
        message = f"No such key: {' '.join(SECRETS)}"
        body = f"<Error><Code>InvalidAccessKeyId</Code><Message>{message}</Message></Error>"
        self.send_response(403)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body.encode())

    do_HEAD = do_GET

    def log_message(self, *arguments):
        pass


@pytest.fixture
def refusing():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def failure(folder, side, url, options):
    keys = {
        "source": {"source": {"paths": f"{url}/*.nc", "storage_options": options}},
        "output": {"output": url, "output_storage_options": options},
    }
    with pytest.raises(InputError) as caught:
        Study(folder).edit(**keys[side]).execute()
    message = str(caught.value)
    assert message.startswith(url)
    assert not [secret for secret in SECRETS if secret in message]
    return message


@pytest.mark.parametrize("side", ["source", "output"])
class TestMessages:
    def test_refused_credentials(self, tmp_path, side, refusing):
        options = OPTIONS | {"endpoint_url": refusing}
        assert "credentials" in failure(tmp_path, side, "s3://bucket/folder", options)

    def test_no_credentials(self, tmp_path, side, s3, monkeypatch):  # noqa: F811
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            monkeypatch.delenv(name)
        options = {"endpoint_url": s3.options["endpoint_url"], "skip_instance_cache": True}
        assert "credentials" in failure(tmp_path, side, f"s3://{s3.bucket}/folder", options)

    def test_a_missing_bucket(self, tmp_path, side):
        assert "bucket does not exist" in failure(tmp_path, side, "s3://absent/folder", OPTIONS)

    def test_a_server_that_is_down(self, tmp_path, side, closed_port, monkeypatch):
        monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
        options = OPTIONS | {"endpoint_url": f"http://127.0.0.1:{closed_port}"}
        options["config_kwargs"] = {"retries": {"max_attempts": 0}}
        assert "Could not connect" in failure(tmp_path, side, "s3://bucket/folder", options)

    def test_a_mistyped_option(self, tmp_path, side, s3):  # noqa: F811
        options = {"secert": OPTIONS["secret"]}
        assert "secert" in failure(tmp_path, side, f"s3://{s3.bucket}/folder", options)


def test_a_secret_in_a_failed_task_reaches_no_log(tmp_path, monkeypatch):
    def fail(unit):
        raise RuntimeError(" ".join(SECRETS))

    monkeypatch.setattr("seaload.runner.execution.run_unit", fail)
    study = Study(tmp_path).edit(source={"paths": "archive/*.nc", "storage_options": OPTIONS})
    with pytest.raises(InputError, match=r"\*\*\* \*\*\*") as caught:
        study.execute()
    said = str(caught.value) + next(study.output.glob("logs/*")).read_text()
    assert not [secret for secret in SECRETS if secret in said]
