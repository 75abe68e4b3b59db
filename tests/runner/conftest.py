import contextlib
import socket

import pytest

from support.processes.launch import Launch
from support.studies import Study


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The output of the standard study, run in one process with no fault."""
    study = Study(tmp_path_factory.mktemp("undisturbed"))
    study.execute()
    return study.output


@pytest.fixture
def launch(tmp_path):
    """Starts the command. Whatever it leaves running is killed after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(
            contextlib.closing(Launch(tmp_path, *arguments, **options))
        )


@pytest.fixture
def closed_port():
    """A port on loopback that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
