"""Reading a zip file in memory without ever unpacking more than was asked for."""

import bz2
import copy
import io
import lzma
import zlib
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_LZMA, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

ERRORS = (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
MAX_MEMBERS = 50_000  # wanted or not: `ZipFile` builds an object for each

_MEMBER_MARK = b"PK\x01\x02"  # begins each entry of an archive's directory


def open_archive(content: bytes) -> ZipFile:
    if content.count(_MEMBER_MARK) > MAX_MEMBERS:
        raise BadZipFile(f"it lists more than {MAX_MEMBERS:,} files")
    return ZipFile(io.BytesIO(content))


def member_start(archive: ZipFile, member: ZipInfo, size: int) -> bytes:
    """The first `size` bytes of a member. One that has no more is checked against its checksum."""
    if member.compress_type in (ZIP_STORED, ZIP_DEFLATED):
        with archive.open(member) as file:
            return file.read(size)
    # With the other methods `zipfile` unpacks all that it has read, and 1 kB can hold gigabytes.
    wanted = min(size, member.file_size)
    if member.compress_type == ZIP_BZIP2:
        content = bz2.BZ2Decompressor().decompress(_packed(archive, member), wanted)
    elif member.compress_type == ZIP_LZMA:
        content = _unpack_lzma(_packed(archive, member), wanted)
    else:
        raise BadZipFile("its compression method is not supported")
    if len(content) < wanted or (wanted == member.file_size and zlib.crc32(content) != member.CRC):
        raise BadZipFile("its data is damaged")
    return content


def _packed(archive: ZipFile, member: ZipInfo) -> bytes:
    """The member's bytes as they are in the archive."""
    stored = copy.copy(member)
    stored.compress_type, stored.file_size = ZIP_STORED, member.compress_size
    del stored.CRC  # it is that of the unpacked bytes
    with archive.open(stored) as file:
        return file.read()


def _unpack_lzma(packed: bytes, size: int) -> bytes:
    """Give the stream the header of an .lzma file, with a dictionary no larger than `size` needs.

    In a zip file it follows 4 bytes of version and length, 1 of settings and 4 of dictionary size.
    """
    settings, stream = packed[4:5], packed[9:]
    unknown_length = b"\xff" * 8
    header = settings + size.to_bytes(4, "little") + unknown_length
    return lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(header + stream, size)
