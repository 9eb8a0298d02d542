"""A network interface's byte counters, from sysfs."""

from pathlib import Path

from agent.core.billing.steps import Reading


def boot_id(procfs: Path) -> str:
    return (procfs / "sys/kernel/random/boot_id").read_text().strip()


def read_interface(name: str, sysfs: Path, procfs: Path, packet_overhead: int = 0) -> Reading:
    """The counters restart when the host boots, and when a modem returns under a new index."""
    folder = sysfs / "class/net" / name

    def both_ways(unit: str) -> tuple[int, ...]:
        return tuple(_number(folder / f"statistics/{way}_{unit}") for way in ("rx", "tx"))

    index = _number(folder / "ifindex")
    values, packets = both_ways("bytes"), sum(both_ways("packets")) if packet_overhead else None
    if _number(folder / "ifindex") != index:
        raise OSError(f"{name} was replaced while it was being read")
    return Reading(
        f"interface {name}",
        values,
        f"{boot_id(procfs)}/{index}",
        from_kernel=True,
        packets=packets,
        packet_overhead=packet_overhead,
    )


def interfaces(sysfs: Path) -> list[str]:
    return sorted(path.name for path in (sysfs / "class/net").glob("*") if path.is_dir())


def _number(path: Path) -> int:
    text = path.read_text().strip()
    if not text.isdecimal():
        raise OSError(f"{path} holds {text[:20]!r}, not a number")
    return int(text)
