"""A network interface's byte counters, from sysfs."""

from pathlib import Path

from agent.core.billing.counter import Reading


def boot_id(procfs: Path) -> str:
    return (procfs / "sys/kernel/random/boot_id").read_text().strip()


def read_interface(name: str, sysfs: Path, procfs: Path) -> Reading:
    """The counters restart when the host boots, and when a modem returns under a new index."""
    folder = sysfs / "class/net" / name
    index = _number(folder / "ifindex")
    values = (_number(folder / "statistics/rx_bytes"), _number(folder / "statistics/tx_bytes"))
    if _number(folder / "ifindex") != index:
        raise OSError(f"{name} was replaced while it was being read")
    return Reading(f"interface {name}", values, f"{boot_id(procfs)}/{index}", from_kernel=True)


def interfaces(sysfs: Path) -> list[str]:
    return sorted(path.name for path in (sysfs / "class/net").glob("*") if path.is_dir())


def _number(path: Path) -> int:
    text = path.read_text().strip()
    if not text.isdecimal():
        raise OSError(f"{path} holds {text[:20]!r}, not a number")
    return int(text)
