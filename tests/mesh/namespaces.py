"""Linux hosts on one machine. Each has its own name, network, /sys, /run, /etc and state in /var.

No namespace has a name, so runs cannot meet. Every process lives in one PID namespace, whose first
process ends when its pipe from us closes. The kernel then ends the rest and frees the namespaces,
even if we were killed.
"""

import ctypes
import os
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.harness.tools import ROOT, find

PATH = f"{Path(sys.executable).parent}:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
_PRIVATE = """
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /run
for each in etc var/lib var/log; do
  mkdir -p /run/layers/$each/upper /run/layers/$each/work
  layer=/run/layers/$each
  mount -t overlay overlay -o lowerdir=/$each,upperdir=$layer/upper,workdir=$layer/work /$each
done
hostname "$0"
ip link set lo up
echo $$
exec sleep infinity
"""
_PACKAGES = {"ip": "iproute2", "nft": "nftables", "sysctl": "procps", "unshare": "util-linux"} | {
    it: it for it in ("babeld", "mosquitto", "openssl", "vnstat")
}
_KINDS = ("--net", "--mount", "--uts")
_libc = ctypes.CDLL(None, use_errno=True)


def is_privileged():
    trial = ["unshare", "--net", "--mount", "--pid", "--fork", "true"]
    return subprocess.run(trial, capture_output=True).returncode == 0


def missing():
    """What keeps the mesh from running here, if anything."""
    if absent := [package for name, package in _PACKAGES.items() if not find(name)]:
        return f"install {', '.join(absent)}"
    return None if is_privileged() else "making network namespaces needs root"


@contextmanager
def _within(pid, kind):
    """Moves this thread alone."""

    def enter(namespace):
        if _libc.setns(namespace.fileno(), 0):
            raise OSError(ctypes.get_errno(), f"cannot enter {namespace.name}")

    with (
        Path(f"/proc/thread-self/ns/{kind}").open() as ours,
        Path(f"/proc/{pid}/ns/{kind}").open() as theirs,
    ):
        enter(theirs)
        try:
            yield
        finally:
            enter(ours)


class Machine:
    """Makes hosts, and ends all that runs on them. Logs go to `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder).resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self._processes = []
        self._first = subprocess.Popen(
            ["unshare", "--pid", "--fork", "--kill-child", "sh", "-c", "echo ready; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        if not self._first.stdout.readline():
            raise PermissionError("cannot make namespaces; run as root")

    def spawn(self, command, **options):
        options = {"stdin": subprocess.DEVNULL, "text": True, "start_new_session": True} | options
        options["env"] = os.environ | {"PATH": PATH} | options.get("env", {})
        with _within(self._first.pid, "pid_for_children"):
            process = subprocess.Popen([str(it) for it in command], **options)
        self._processes = [it for it in self._processes if it.poll() is None] + [process]
        return process

    def close(self):
        self._first.stdin.close()
        for process in self._processes:  # The first process cannot end before these are reaped.
            process.wait()
        self._first.wait()
        self._first.stdout.close()


class Host:
    def __init__(self, machine, name):
        self.name, self.programs = name, {}
        self._machine = machine
        command = ["unshare", *_KINDS, "sh", "-ec", _PRIVATE, name]
        holder = machine.spawn(command, stdout=subprocess.PIPE)
        with holder.stdout:
            self.inner_pid = holder.stdout.readline().strip()
        if not self.inner_pid:
            raise PermissionError(f"cannot make the namespaces of {name}")
        self.pid = holder.pid
        self._enter = ["nsenter", f"--target={self.pid}", *_KINDS, f"--wd={ROOT}"]

    def run(self, script, *, stdin="", check=True, env=None):
        """Runs a shell script to its end, and returns what it printed."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = self._machine.spawn([*self._enter, "bash", "-ec", script], env=env or {}, **pipes)
        output, errors = process.communicate(stdin)
        if check and process.returncode:
            raise RuntimeError(f"on {self.name}, this failed:\n{script}\n{output}{errors}")
        return output

    def start(self, label, *command, env=None):
        """Starts a program. The process returned is the program itself, so it takes signals."""
        with self._log_path(label).open("a") as log:
            self.programs[label] = self._machine.spawn(
                [*self._enter, *command], stdout=log, stderr=log, env=env or {}
            )
        return self.programs[label]

    def kill(self, *labels):
        """As by a power cut. With no label, every program."""
        for label in labels or list(self.programs):
            process = self.programs.pop(label)
            process.kill()
            process.wait()

    def log(self, label):
        return self._log_path(label).read_text()

    def path(self, inside):
        """Where we can read or write one of the host's files."""
        return Path(f"/proc/{self.pid}/root{inside}")

    def write(self, inside, text):
        self.path(inside).parent.mkdir(parents=True, exist_ok=True)
        self.path(inside).write_text(text)

    def socket(self, family=socket.AF_INET6, kind=socket.SOCK_DGRAM):
        with _within(self.pid, "net"):
            return socket.socket(family, kind)

    def _log_path(self, label):
        return self._machine.folder / f"{self.name}.{label}.log"
