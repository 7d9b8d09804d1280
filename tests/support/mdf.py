"""MDF 4 files, built from the leaves up. A frame's record is a time and an id, of 32 bits each."""
import struct
from typing import Callable, Sequence

HEADER_START, HEADER_BYTES = 64, 104


class Mdf:
    """Each method adds a block, and returns its offset."""

    def __init__(self) -> None:
        self.content = bytearray(struct.pack("<28sH34x", b"MDF     4.10    ", 410))
        self.content += bytes(HEADER_BYTES)

    def block(self, kind: bytes, links: Sequence[int] = (), data: bytes = b"") -> int:
        offset = len(self.content)
        data += bytes(-len(data) % 8)
        self.content += struct.pack(f"<2s2s4xQQ{len(links)}Q", b"##", kind,
                                    24 + 8 * len(links) + len(data), len(links), *links) + data
        return offset

    def channel(self, name: bytes, following: int, is_time: bool) -> int:
        return self.block(b"CN", [following, 0, self.block(b"TX", data=name + b"\0"), *[0] * 5],
                          struct.pack("<BB2xII60x", 2 * is_time, is_time, 0 if is_time else 4, 32))

    def channel_group(self, following: int = 0, member: bytes = b"CAN_DataFrame.ID") -> int:
        channels = self.channel(b"t", self.channel(member, 0, False), True)
        return self.block(b"CG", [following, channels, 0, 0, 0, 0], struct.pack("<24xII", 8, 0))

    def data_group(self, following: int, groups: int, data: int) -> int:
        return self.block(b"DG", [following, groups, data, 0], bytes(8))

    def packed(self, content: bytes, size: int) -> int:
        return self.block(b"DZ", data=struct.pack("<2s6xQQ", b"DT", size, len(content)) + content)

    def finish(self, data_groups: int) -> bytes:
        struct.pack_into("<4s4xQQQ", self.content, HEADER_START, b"##HD", HEADER_BYTES, 6,
                         data_groups)
        return bytes(self.content)


def mdf_of_data_groups(count: int, add_data: Callable[[Mdf], int]) -> bytes:
    file, first = Mdf(), 0
    for _ in range(count):
        first = file.data_group(first, file.channel_group(), add_data(file))
    return file.finish(first)
