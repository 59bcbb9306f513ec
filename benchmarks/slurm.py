"""An experiment on a one-node SLURM, with one of its two jobs killed midway.

Run as root, with Debian's slurmctld, slurmd, slurm-client and munge, and with dask-jobqueue:
python benchmarks/slurm.py

It starts a cluster of its own in a temporary folder, for this machine alone, and stops it again.
"""

import os
import secrets
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import xarray as xr
from dask_jobqueue import SLURMCluster
from distributed import Client

import flpy

ITERS = 4000
CONFIGURATION = """\
ClusterName=flpy
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(is_ready, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not is_ready():
        if time.monotonic() > deadline:
            raise TimeoutError(f"{what} did not start in {seconds} s")
        time.sleep(0.5)


def printed(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout.split()


@contextmanager
def daemon(folder, *words):
    with Path(folder, f"{words[0]}.log").open("w") as log:
        process = subprocess.Popen(words, stdout=log, stderr=log)
    try:
        yield
    except TimeoutError:
        print(Path(log.name).read_text())
        raise
    finally:
        process.terminate()
        process.wait()


@contextmanager
def slurm(folder):
    key, place = Path(folder, "munge.key"), Path(folder, "munge.socket")
    key.touch(0o600)
    key.write_bytes(secrets.token_bytes(128))
    host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
    os.environ["SLURM_CONF"] = f"{folder}/slurm.conf"
    Path(folder, "slurm.conf").write_text(CONFIGURATION.format(**locals()))
    files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with ExitStack() as stack:
        stack.enter_context(daemon(folder, "munged", "--foreground", f"--socket={place}", *files))
        wait_for(place.exists, "munge")
        stack.enter_context(daemon(folder, "slurmctld", "-D"))
        stack.enter_context(daemon(folder, "slurmd", "-D", "-N", host))
        wait_for(lambda: printed("sinfo", "--noheader", "--format=%t") == ["idle"], "SLURM")
        yield


def main():
    experiment = flpy.Experiment(flpy.example_study(), {"effort_rule": ["min", "max", "mean"]})
    expected, killed = experiment.run(ITERS), []

    def kill_a_job(_):
        if not killed:
            killed.append(printed("squeue", "--noheader", "--format=%i")[0])
            subprocess.run(["scancel", "--full", "--signal=KILL", killed[0]], check=True)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # munge asks that all may reach its socket.
        with (
            slurm(folder),
            SLURMCluster(
                cores=1,
                memory="2GB",
                log_directory=folder,
                scheduler_options=local,
                worker_extra_args=["--host", "127.0.0.1", "--no-dashboard"],
            ) as cluster,
            Client(cluster) as client,
        ):
            cluster.scale(jobs=2)
            client.wait_for_workers(2, timeout=180)
            out = Path(folder, "results")
            found = flpy.run_to_folder(experiment, out, ITERS, client=client, progress=kill_a_job)
            xr.testing.assert_equal(found, expected)
            print(f"Job {killed[0]} was killed, and {len(client.nthreads())} of 2 workers remain.")
            print("The results equal those of one process.")


if __name__ == "__main__":
    main()
