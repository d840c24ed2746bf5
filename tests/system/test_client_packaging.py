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

STRICT = ["-pedantic", "-Wall", "-Wextra", "-Werror"]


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


def install_c_library(folder):
    """Below `folder`, which is not where it was built for. Returns the library's folder."""
    output("make", "-C", BUILD, f"DESTDIR={folder}", "install-libLTLIBRARIES", "install-clientincludeHEADERS",
           "install-nodist_pkgconfigDATA", "install-nodist_cmakeDATA", env={**os.environ, "MAKEFLAGS": ""})
    library, = folder.rglob("libsribo-client.so")
    return library.parent


def declared_functions():
    return re.findall(r"^\w.*\b(sribo_\w+)\(", (SOURCE / "lib/client/sribo/client.h").read_text(), re.M)


def install_c_example(folder):
    """Returns the command that runs it, and what that needs in its environment."""
    libraries = install_c_library(folder)
    flags = output("pkg-config", "--cflags", "--libs", "sribo-client", env={
        **os.environ, "PKG_CONFIG_PATH": libraries / "pkgconfig", "PKG_CONFIG_SYSROOT_DIR": folder,
        "PKG_CONFIG_ALLOW_SYSTEM_CFLAGS": "1", "PKG_CONFIG_ALLOW_SYSTEM_LIBS": "1"})
    compiler = shlex.split(" ".join(map(configured, ("CC", "CFLAGS", "LDFLAGS"))))
    output(*compiler, "-std=c23", *STRICT, save_example("c", folder / "example.c"), "-o", folder / "example",
           *shlex.split(flags))
    return [folder / "example"], {"LD_LIBRARY_PATH": libraries}


def build_with_cmake(folder):
    libraries = install_c_library(folder)
    flags = " ".join(STRICT + [flag for flag in configured("CFLAGS").split() if "sanitize" in flag])
    output("cmake", "-S", folder, "-B", folder / "b", f"-DCMAKE_PREFIX_PATH={libraries}/cmake",
           f"-DCMAKE_C_FLAGS={flags}", f"-DCMAKE_CXX_FLAGS={flags}",
           "-DCMAKE_NO_SYSTEM_FROM_IMPORTED=ON")  # or the header's warnings would be hidden
    output("cmake", "--build", folder / "b", env={**os.environ, "MAKEFLAGS": ""})


def install_cpp_example(folder):
    """The C example as C++."""
    save_example("c", folder / "example.cpp")
    save_example("cmake", folder / "CMakeLists.txt")
    build_with_cmake(folder)
    return [folder / "b/example"], {}


def install_python_example(folder):
    """Runs the manual's lines, with the system's own wheels in place of the package index."""
    checkout = folder / "checkout"
    copy = shutil.copytree(PYTHON_PACKAGE, checkout / "clients/python", copy_function=shutil.copyfile,
                           ignore=shutil.ignore_patterns("build", "*.egg-info"))  # pip builds in place
    for path in (copy, copy / "sribo"):
        path.chmod(0o755)
    lines = re.search(r"```sh\n(python3 -m venv.*?)```", (SOURCE / "docs/clients.md").read_text(), re.S)[1]
    create, from_checkout, from_git, start = lines.replace("URL", checkout.as_uri()).splitlines()
    env = {"HOME": folder, "PATH": f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}", "PIP_NO_INDEX": "1",
           "PIP_FIND_LINKS": "/usr/share/python-wheels", "PIP_CONFIG_FILE": os.devnull}

    def shell(line):
        output("sh", "-ec", line, cwd=checkout, env=env)

    shell("git init -q; git add .; git -c user.name=test -c user.email=test@sribo.invalid commit -qm all")
    shell(create)
    site, = folder.glob("sribo-venv/lib/*/site-packages")
    for line in (from_checkout, from_git):
        for path in site.glob("sribo*"):
            shutil.rmtree(path)
        shell(line)
        assert (site / "sribo/py.typed").exists() and (site / "sribo/schema.binpb").exists()
        assert (site / f"sribo-{configured('VERSION')}.dist-info").exists(), "the version is not configure.ac's"
        shell("~/sribo-venv/bin/sribo-ros --version")
    save_example("python", checkout / "example.py")
    return ["sh", "-c", f"cd {checkout} && exec {start}"], {"HOME": folder, "PYTHONPATH": "", "PYTHONUNBUFFERED": 1}


@pytest.mark.parametrize("install", [install_c_example, install_cpp_example,
                                     pytest.param(install_python_example, marks=pytest.mark.long)])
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


def test_a_project_in_c99_and_cpp11_with_old_cmake_policies_links_every_function(tmp_path):
    addresses = ", ".join(f"(function){name}" for name in declared_functions())
    for name in ("old.c", "old.cpp"):
        (tmp_path / name).write_text("#include <sribo/client.h>\ntypedef void (*function)(void);\n"
                                     f"function all[] = {{{addresses}}};\nint main(void) {{ return 0; }}\n")
    (tmp_path / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.16)
        project(old C CXX)
        set(CMAKE_C_STANDARD 99)
        set(CMAKE_CXX_STANDARD 11)
        find_package(sribo REQUIRED)
        link_libraries(sribo::client)
        add_executable(old_c old.c)
        add_executable(old_cpp old.cpp)""")
    build_with_cmake(tmp_path)


def test_cmake_accepts_this_release_for_any_earlier_one(tmp_path):
    libraries = install_c_library(tmp_path)
    version = configured("VERSION")
    wanted = {"0.0.1": 1, f"{version} EXACT": 1, "0.0.1 EXACT": 0, "999": 0, "0.0.1...999": 1, "0.0.1...0.0.2": 0}
    (tmp_path / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 4.4)\nproject(a NONE)\n" + "".join(
        f'find_package(sribo {each} QUIET PATHS {libraries}/cmake NO_DEFAULT_PATH)\n'
        'message(STATUS "found ${sribo_FOUND}")\n' for each in wanted))
    found = re.findall(r"found (\d)", output("cmake", "-S", tmp_path, "-B", tmp_path / "b"))
    assert dict(zip(wanted, map(int, found))) == wanted


def test_the_library_exports_its_header_and_nothing_else():
    declared = declared_functions()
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
