"""What users of the libraries install, and the examples that they copy from docs/clients.md."""
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from harness import BUILD, PATIENCE_S, SOURCE, pb, run, wait_until
from puppet import PYTHON_PACKAGE, environment


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=5 * PATIENCE_S, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def configured(name):
    return re.search(rf"^{name} = *(.*)$", (BUILD / "Makefile").read_text(), re.M)[1]


def save_example(language, path):
    code = re.search(rf"```{language}\n(.*?)```", (SOURCE / "docs/clients.md").read_text(), re.S)[1]
    assert len(code.splitlines()) <= 10
    path.write_text(code)
    return path


def install_c_example(folder):
    """Returns the command that runs it, and what that needs in its environment."""
    output("make", "-C", BUILD, f"DESTDIR={folder}", "install-libLTLIBRARIES", "install-clientincludeHEADERS",
           "install-nodist_pkgconfigDATA", env={**os.environ, "MAKEFLAGS": ""})
    description, = folder.rglob("sribo-client.pc")
    flags = output("pkg-config", "--cflags", "--libs", "sribo-client", env={
        **os.environ, "PKG_CONFIG_PATH": description.parent, "PKG_CONFIG_SYSROOT_DIR": folder,
        "PKG_CONFIG_ALLOW_SYSTEM_CFLAGS": "1", "PKG_CONFIG_ALLOW_SYSTEM_LIBS": "1"})
    compiler = shlex.split(" ".join(map(configured, ("CC", "CFLAGS", "LDFLAGS"))))
    output(*compiler, "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", save_example("c", folder / "example.c"),
           "-o", folder / "example", *shlex.split(flags))
    return [folder / "example"], {"LD_LIBRARY_PATH": description.parents[1]}


def install_python_example(folder):
    copy = shutil.copytree(PYTHON_PACKAGE, folder / "source", copy_function=shutil.copyfile)  # pip builds in place
    for path in (copy, copy / "sribo"):
        path.chmod(0o755)
    output(sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-deps", "--no-compile",
           "--no-cache-dir", "--disable-pip-version-check", "--target", folder / "site", copy)
    assert (folder / "site/sribo/py.typed").exists() and (folder / "site/bin/sribo-ros").exists()
    assert (folder / f"site/sribo-{configured('VERSION')}.dist-info").exists(), "the version is not configure.ac's"
    return [sys.executable, "-u", save_example("python", folder / "example.py")], {"PYTHONPATH": folder / "site"}


@pytest.mark.parametrize("install", [install_c_example, install_python_example])
def test_the_example_in_the_docs_runs_on_the_installed_library(lab, install):
    command, settings = install(lab.folder)
    sim = lab.sim("drone 1 sensors=flow,height; anchor 100")
    daemon = sim.daemon(1, {"api": {"rate": 100}})
    example = lab.start(command, env=environment(daemon, **settings))

    def printed():
        peer = daemon.wait_state(100, pb.STATE_CONVERGING, pb.STATE_TRACKING)
        if peer.state != pb.STATE_TRACKING:  # saves the wait for a cold start
            run("sriboctl", "--query", daemon.query, "place", 100, *sim.relative(1, 100, peer.timestamp)[0])
        assert example.running(), example.log()
        return re.search(r"^100: (\S+) east, (\S+) north\n", example.log(), re.M)

    east, north = map(float, wait_until(printed, "the example's output", interval=2).groups())
    assert 0.1 < abs(complex(east, north)) < 20


def test_the_library_exports_its_header_and_nothing_else():
    declared = re.findall(r"^\w.*\b(sribo_\w+)\(", (SOURCE / "lib/client/sribo/client.h").read_text(), re.M)
    symbols = output("nm", "--dynamic", "--defined-only", BUILD / "lib/.libs/libsribo-client.so.0")
    exported = [name for _, kind, name in map(str.split, symbols.splitlines()) if kind != "A"]
    assert sorted(name.split("@@SRIBO_")[0] for name in exported) == sorted(declared)
    assert all("@@SRIBO_" in name for name in exported)
    manual = (SOURCE / "docs/man/sribo-client.3.scd").read_text()
    assert [name for name in declared if f"*{name}*" not in manual] == []


def test_the_python_schema_is_that_of_the_proto_file():
    from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

    def essence(description):
        return re.sub(r" *json_name: .*\n", "", str(description))

    packaged, = FileDescriptorSet.FromString((PYTHON_PACKAGE / "sribo/schema.binpb").read_bytes()).file
    assert essence(packaged) == essence(FileDescriptorProto.FromString(pb.DESCRIPTOR.serialized_pb)), \
        "run `make python-schema`"


def test_the_python_package_uses_the_newer_protobuf_interface_where_there_is_one():
    """Protobuf 6.30 has GetMessageClass and has dropped GetPrototype."""
    program = """if True:
        from google.protobuf import descriptor_pb2, message_factory
        if not hasattr(message_factory, "GetMessageClass"):
            message_factory.GetMessageClass = message_factory.MessageFactory().GetPrototype
        message_factory.MessageFactory = None
        from sribo._schema import Request
        print(Request(get_status={}).SerializeToString().hex())"""
    env = {**os.environ, "PYTHONPATH": PYTHON_PACKAGE, "PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION": "python"}
    assert output(sys.executable, "-B", "-c", program, env=env).strip() == \
        pb.Request(get_status={}).SerializeToString().hex()


def test_make_installs_every_file_of_the_python_package():
    listed = re.findall(r"clients/python/sribo/(\S+)", (PYTHON_PACKAGE / "local.mk").read_text())
    assert set(listed) == {path.name for path in (PYTHON_PACKAGE / "sribo").iterdir() if path.is_file()}
