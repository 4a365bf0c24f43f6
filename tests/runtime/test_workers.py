import subprocess
import sys

import pytest

SCRIPT = """
{first}
from lawfinder.runtime.parallel import on_processes

def blas_threads(_):
    import scipy.linalg, threadpoolctl
    return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

if __name__ == "__main__":
    print(list(on_processes(blas_threads, range(2), 2)))
"""


@pytest.mark.parametrize("first", ["", "import numpy"])
def test_a_worker_process_has_one_blas_thread(first, tmp_path, root, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    monkeypatch.setenv("PYTHONPATH", str(root))
    (tmp_path / "script.py").write_text(SCRIPT.format(first=first))
    output = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert output.strip() == "[1, 1]"
