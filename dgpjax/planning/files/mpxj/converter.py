"""A program that turns the .mpp file on its standard input into MS Project XML, by MPXJ.

Java runs in a process of its own, so that its time and memory are bounded and its logging reaches nobody. It is handed
the bytes and no name, so it has no folder in which to look for other files. The answer is a word on a line, then the
XML or the detail of a refusal. Nothing of dgpjax is imported, which keeps the start quick.
"""

import os
import shutil
import sys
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


class Refusal(Exception):
    """Its arguments are the answer's word and any detail."""


def java(name: str) -> Any:
    import jpype

    return jpype.JClass(name)


def start_java() -> None:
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
            jpype.startJVM(*JAVA_FLAGS, convertStrings=True)
        java("java.nio.charset.Charset").forName("MacRoman")  # MPXJ needs it, and a trimmed Java lacks it
        java("org.mpxj.mpp.MPPReader")
    except Exception:
        raise Refusal("no-java") from None


def read(content: bytes) -> Any:
    reader = java("org.mpxj.mpp.MPPReader")()
    reader.setReadPresentationData(False)
    try:
        return reader.read(java("java.io.ByteArrayInputStream")(content))
    except java("org.mpxj.MPXJException") as error:
        if str(error.getMessage()).startswith(java("org.mpxj.MPXJException").PASSWORD_PROTECTED):
            raise Refusal("password") from None
        raise


def as_xml(project: Any) -> bytes:
    # The XML has no place for a pool, and would pass for a project whose people have no other work.
    if pool := project.getProjectProperties().getResourcePoolFile():
        raise Refusal("pool", pool)
    for task in project.getTasks():
        if task is not None and task.getExternalProject():
            raise Refusal("subproject", task.getSubprojectFile() or task.getName() or "")
    writer = java("org.mpxj.mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(True)  # the only record of split tasks
    writer.write(project, xml := java("java.io.ByteArrayOutputStream")())
    return bytes(xml.toByteArray())


def answer(content: bytes) -> bytes:
    try:
        start_java()
        try:
            return b"xml\n" + as_xml(read(content))
        except java("java.lang.OutOfMemoryError"):
            return b"memory"
        except java("java.lang.Throwable"):
            return b"damaged"
    except Refusal as refusal:
        return "\n".join(refusal.args).encode(errors="replace")


def main() -> None:
    with os.fdopen(os.dup(1), "wb") as out:
        os.dup2(2, 1)  # Java logs to standard output too
        out.write(answer(sys.stdin.buffer.read()))
    os._exit(0)  # sooner than Java's own shutdown


if __name__ == "__main__":
    main()
