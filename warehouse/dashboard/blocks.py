"""A script that copies the blocks in which one DuckDB file differs from an earlier copy of it.

It runs in a process of its own: closing the file would drop any lock that the caller has on it.
Its arguments are the file, the copy, and a patch to write, which is sparse and as long as the file.
It prints the offsets of the changed blocks.
"""

import os
import sys

HEADER_BYTES = 3 * 4096
BLOCK_BYTES = 256 * 1024
_COMPARED_BYTES = 512  # A block begins with its checksum.


def length_at(offset: int) -> int:
    return BLOCK_BYTES if offset else HEADER_BYTES


def write_patch(source: int, copy: int, patch: int) -> None:
    size = os.fstat(source).st_size
    for offset in (0, *range(HEADER_BYTES, size, BLOCK_BYTES)):
        same = os.pread(source, _COMPARED_BYTES, offset) == os.pread(copy, _COMPARED_BYTES, offset)
        if not (offset and same):
            os.pwrite(patch, os.pread(source, length_at(offset), offset), offset)
            print(offset)
    os.ftruncate(patch, size)


if __name__ == "__main__":
    try:
        write_patch(
            os.open(sys.argv[1], os.O_RDONLY),
            os.open(sys.argv[2], os.O_RDONLY | os.O_CREAT, 0o600),
            os.open(sys.argv[3], os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600),
        )
    except OSError as error:
        sys.exit(str(error))
