"""A program that turns the project file on its standard input into XML, by MPXJ.

Java runs in a process of its own, so that its time, memory and scratch files are bounded and its logging reaches
nobody. It is handed the bytes and no name, so it has no folder in which to look for other files. Its arguments are an
empty folder for scratch files, and perhaps the name of the project to pick. The answer is a word on a line, then the
XML or the detail of a refusal. Nothing of dgpjax is imported, which keeps the start quick.
"""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

JAVA_FLAGS = (
    "-Xmx2g",
    "-Djava.awt.headless=true",
    "-XX:+UseSerialGC",  # with the next, a quicker start
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",  # with the next, no files left behind
    "-XX:+SuppressFatalErrorMessage",
)
MOST_SCRATCH_BYTES = 2**30
_FINGERPRINT_BYTES = 512
_MS_PROJECT = ("MPP", "MPX", "MPD", "MSPDI")
_P6 = ("XER", "PMXML", "SQLITE")
"""MPXJ's names for types of file."""


class Refusal(Exception):
    """Its arguments are the answer's word and any detail."""


def java(name: str) -> Any:
    import jpype

    return jpype.JClass(name)


def start_java(*flags: str) -> None:
    try:
        import jpype
        import mpxj  # noqa: F401  (puts its jars on the class path)
    except ImportError:
        raise Refusal("no-mpxj") from None
    # JPype looks in JAVA_HOME and the system's folders, but not along PATH, where conda and SDKMAN put Java.
    if (program := shutil.which("java")) and not os.environ.get("JAVA_HOME"):
        os.environ["JAVA_HOME"] = str(Path(program).resolve().parents[1])
    try:
        if not jpype.isJVMStarted():
            jpype.startJVM(*JAVA_FLAGS, *flags, convertStrings=True)
        java("java.nio.charset.Charset").forName("MacRoman")  # MPXJ needs it, and a trimmed Java lacks it
        java("org.mpxj.mpp.MPPReader")
    except Exception:
        raise Refusal("no-java") from None


def read(content: bytes) -> list[Any]:
    """All the projects in the file. MPXJ tells the format by the content, and gives up on a file that is too short."""
    stream = java("java.io.ByteArrayInputStream")(content.ljust(_FINGERPRINT_BYTES, b"\n"))
    if (proxy := java("org.mpxj.reader.UniversalProjectReader")().getProjectReaderProxy(stream)) is None:
        raise Refusal("damaged")
    if isinstance(reader := proxy.getProjectReader(), java("org.mpxj.mpp.MPPReader")):
        reader.setReadPresentationData(False)
    try:
        return [project for project in proxy.readAll() if project is not None]
    except java("org.mpxj.MPXJException") as error:
        if str(error.getMessage()).startswith(java("org.mpxj.MPXJException").PASSWORD_PROTECTED):
            raise Refusal("password") from None
        raise
    finally:
        proxy.close()


def picked(projects: list[Any], name: str | None) -> Any:
    if not projects:
        raise Refusal("damaged")
    if len(projects) == 1:
        return projects[0]
    properties = [project.getProjectProperties() for project in projects]
    names = [own.getProjectID() or own.getName() or own.getProjectTitle() or "" for own in properties]
    names = [own if own and names.count(own) == 1 else f"{own} {n}".strip() for n, own in enumerate(names, 1)]
    for project, own in zip(projects, names, strict=True):
        if name is not None and own.casefold().split() == name.casefold().split():
            return project
    raise Refusal("several", ", ".join(names))


def converted(project: Any) -> bytes:
    """The word says how to read the XML: as P6's, as MS Project's, or with dates that another program made."""
    properties = project.getProjectProperties()
    if properties.getFileApplication() == "Primavera" and properties.getFileType() in _P6:
        return b"p6\n" + _written(java("org.mpxj.primavera.PrimaveraPMFileWriter")(), project)
    return (b"xml\n" if properties.getFileType() in _MS_PROJECT else b"dated\n") + as_xml(project)


def _written(writer: Any, project: Any) -> bytes:
    writer.write(project, xml := java("java.io.ByteArrayOutputStream")())
    return bytes(xml.toByteArray())


def as_xml(project: Any) -> bytes:
    # The XML has no place for a pool, and would pass for a project whose people have no other work.
    if pool := project.getProjectProperties().getResourcePoolFile():
        raise Refusal("pool", pool)
    for task in project.getTasks():
        if task is not None and task.getExternalProject():
            raise Refusal("subproject", task.getSubprojectFile() or task.getName() or "")
    writer = java("org.mpxj.mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(True)  # the only record of split tasks
    return _written(writer, project)


def answer(content: bytes, name: str | None = None, *java_flags: str) -> bytes:
    try:
        start_java(*java_flags)
        try:
            return converted(picked(read(content), name))
        except java("java.lang.OutOfMemoryError"):
            return b"memory"
        except java("java.lang.Throwable"):
            return b"damaged"
    except Refusal as refusal:
        return "\n".join(refusal.args).encode(errors="replace")


def main(scratch: str, name: str | None = None) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError):  # A lower limit is set already.
            resource.setrlimit(resource.RLIMIT_FSIZE, (MOST_SCRATCH_BYTES, MOST_SCRATCH_BYTES))
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)  # Java logs to standard output too
        out.write(answer(sys.stdin.buffer.read(), name, f"-Djava.io.tmpdir={scratch}"))
    os._exit(0)  # sooner than Java's own shutdown


if __name__ == "__main__":
    main(*sys.argv[1:])
