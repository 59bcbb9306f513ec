import os
import subprocess
import sys
import threading

import pytest

import flpy
from flpy.io.atomic import replacing
from flpy.papers.east_java import reproduce_brondong


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.csv")
    heard = []
    reader = threading.Thread(target=lambda: heard.append(pipe.read_text()), daemon=True)
    reader.start()
    with replacing(pipe) as scratch:
        scratch.write_text("a,b")
    reader.join(30)
    assert heard == ["a,b"] and pipe.is_fifo()


def test_a_papers_tables_leave_the_users_data_of_the_same_name(tmp_path):
    (tmp_path / "brondong.csv").write_text("year,catch")
    comparison = reproduce_brondong()
    with pytest.warns(flpy.DataWarning, match="is kept as"):
        comparison.write(tmp_path)
    comparison.write(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*kept*")] == ["year,catch"]


def test_a_name_that_the_code_page_of_a_pipe_lacks_is_escaped(tmp_path):
    flpy.write({"鱈": flpy.FLQuant(1)}, path := tmp_path / "cod.RData")
    settings = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-m", "flpy", "info", path], env=settings)
    assert rb"\u9c48" in printed
