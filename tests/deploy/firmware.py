"""Builds firmware.c on the mote library, and drives one such mote as a process."""

import subprocess
from enum import IntFlag

from tests.deploy.shipped import DEPLOY, run
from tests.harness.tools import ROOT, tool
from tests.harness.waiting import DEADLINE_S

LIBRARY = sorted((DEPLOY / "mote").glob("*.c"))
STRICT = (
    *("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-Wconversion", "-Wshadow", "-Wvla"),
    *("-Wcast-qual", "-Wstrict-prototypes", "-Wundef", f"-I{DEPLOY / 'mote'}"),
)
_MEASURES = {"tx": 0, "etx": 2, "rssi": 3, "lqi": 4}


class Todo(IntFlag):
    SAVE = 1
    REROUTE = 2
    ACK = 4
    INVALID = 8


def build(folder):
    sanitizers = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g")
    sources, program = (*LIBRARY, ROOT / "tests/deploy/firmware.c"), folder / "firmware"
    # Where the kernel randomises 32 bits of an address, gcc 12's sanitizer may crash in a PIE.
    run(tool("gcc"), *STRICT, *sanitizers, "-no-pie", *sources, "-o", program)
    return program


class Firmware:
    """`v` and `next_hop` are as the library had them after the latest call."""

    def __init__(self, program):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen([program], stdin=pipe, stdout=pipe, text=True)
        self.skipped = 0
        self.boot(0)

    def boot(self, saved_v, seq=None):
        self._call("boot", saved_v)
        if seq is not None:
            self._call("number", seq)

    def set_battery(self, charge):
        self._call("battery", charge)

    def receive(self, payload, now_s=0):
        return Todo(int(*self._call("receive", _hex(payload), now_s)))

    def tick(self, now_s):
        return self._call("tick", now_s) == ["1"]

    def use_backup(self, wanted=True):
        return self._call("backup", int(wanted)) == ["1"]

    def ack(self, next_hop, capacity=255):
        return _bytes(*self._call("ack", capacity, _hex(next_hop)))

    def reports(self, links, next_hop=None, *, rate=0, capacity=255):
        """`links` are as in the protocol. The last message is empty if the library gave up."""
        words = []
        for neighbour, link in links.items():
            is_table = isinstance(link, dict)
            measure = (_MEASURES[next(iter(link))], *link.values()) if is_table else (1, link)
            words += [_hex(neighbour), *measure]
        *parts, skipped = self._call("report", capacity, len(links), _hex(next_hop), rate, *words)
        self.skipped = int(skipped)
        return [_bytes(part) for part in parts]

    def sizes(self):
        """RW_ACK_MAX, RW_REPORT_MIN and RW_BATTERY_SIZE."""
        return [int(word) for word in self._call("sizes")]

    def close(self):
        self._process.communicate(timeout=DEADLINE_S)
        assert self._process.returncode == 0

    def _call(self, *words):
        print(*words, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, f"the firmware died on {words}"
        *answer, v, next_hop = line.split()
        self.v, self.next_hop = int(v), _bytes(next_hop).decode(errors="replace") or None
        return answer


def _hex(text):
    return (text.encode() if isinstance(text, str) else text or b"").hex() or "-"


def _bytes(word):
    return bytes.fromhex(word.strip("-"))
