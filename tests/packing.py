import io
import tarfile
import zipfile

PACKINGS = ("zip", "tar", "tar.gz", "tar.bz2", "tar.xz")


def packed(files, packing):
    """The bytes of an archive of {name: bytes}, the same at every call."""
    buffer = io.BytesIO()
    if packing == "zip":
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()
    with tarfile.open(fileobj=buffer, mode=f"w:{packing[4:]}") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    content = buffer.getvalue()
    return content[:4] + bytes(4) + content[8:] if packing == "tar.gz" else content  # without gzip's time stamp


def files_of(folder):
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
