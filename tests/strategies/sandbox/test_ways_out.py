"""Sockets, other processes and the terminal. Each target is set up by its test."""

import ctypes
import os
import platform
import socket
import subprocess
import sys
import tempfile

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the sandbox needs Linux")


@pytest.fixture
def neighbour():
    """Another process of the same user, with no capability that a confined one lacks."""
    script = (
        "import ctypes, struct, sys; libc = ctypes.CDLL(None);"
        "libc.capset(struct.pack('Ii', 0x20080522, 0), bytes(24)); print(flush=True);"
        "sys.stdin.read()"
    )
    command = [sys.executable, "-S", "-c", script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process.pid


@pytest.mark.parametrize("kind", [socket.SOCK_STREAM, socket.SOCK_DGRAM])
@pytest.mark.parametrize("place", ["loopback", "path", "abstract name"])
def test_no_listener_can_be_reached(refusal, place, kind):
    family = socket.AF_INET if place == "loopback" else socket.AF_UNIX
    with tempfile.TemporaryDirectory() as folder, socket.socket(family, kind) as listener:
        addresses = {"loopback": ("127.0.0.1", 0), "path": f"{folder}/socket"}
        listener.bind(addresses.get(place, f"\0{folder}"))
        if kind == socket.SOCK_STREAM:
            listener.listen()
        code = f"socket.socket({family}, {kind}).connect({listener.getsockname()!r})"
        refused = refusal(code)
    assert refused.error == "ENETUNREACH"
    assert "no network" in refused.explanation


def test_a_pair_of_sockets_cannot_send_elsewhere(refusal):
    code = "socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', path)"
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    with tempfile.TemporaryDirectory() as folder, listener:
        listener.bind(f"{folder}/socket")
        assert refusal(code, path=f"{folder}/socket").error == "ENETUNREACH"


def test_a_librarys_own_error_for_the_network_is_explained(attempt):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        refused = attempt("import urllib.request as r; r.urlopen(url, timeout=1)", url=url)
    assert refused.error == "URLError"
    assert "no network" in refused.explanation


def test_there_is_no_io_uring(refusal):
    code = "checked(libc.syscall(425, 1, ctypes.create_string_buffer(120)))"
    assert refusal(code, optional=True).error == "ENOSYS"


@pytest.mark.parametrize(
    "code",
    [
        "os.kill(pid, signal.SIGTERM)",
        "signal.pidfd_send_signal(os.pidfd_open(pid), signal.SIGTERM)",
    ],
)
def test_another_process_cannot_be_signalled(refusal, gaps, neighbour, code):
    if "signalling" in gaps:
        pytest.skip(gaps)
    refused = refusal(code, pid=neighbour)
    assert refused.error == "EPERM"
    assert "other processes" in refused.explanation


@pytest.mark.parametrize(
    "code",
    [
        "open(f'/proc/{pid}/environ').read()",
        "open(f'/proc/{pid}/cmdline').read()",
        "os.readlink(f'/proc/{pid}/cwd')",
        "open(f'/proc/{pid}/fd/0', 'w')",
        "resource.prlimit(pid, resource.RLIMIT_NOFILE, (9, 9))",
        "os.setpriority(os.PRIO_PROCESS, pid, 19)",
        "os.sched_setaffinity(pid, os.sched_getaffinity(0))",
        "os.sched_setscheduler(pid, os.SCHED_IDLE, os.sched_param(0))",
    ],
)
def test_another_process_cannot_be_read_or_altered(refusal, neighbour, code):
    assert refusal(code, pid=neighbour).error in ("EACCES", "EPERM")


@pytest.mark.parametrize(
    "code",
    [
        "in_a_child(lambda: checked(libc.ptrace(0x4206, pid, 0, 0)))",
        "open(f'/proc/{pid}/mem', 'rb')",
    ],
)
def test_another_process_cannot_be_traced(refusal, neighbour, code):
    assert refusal(code, optional=True, pid=neighbour).error in ("EACCES", "EPERM")


@pytest.mark.parametrize("act", ["os.setsid", "os.setpgrp"])
def test_a_child_cannot_leave_the_process_group(refusal, act):
    assert refusal(f"in_a_child({act})").error == "EPERM"


def test_it_cannot_enter_a_new_namespace(refusal):
    assert refusal("checked(libc.unshare(0x10000000))", optional=True).error == "EPERM"


def test_system_v_memory_is_closed(refusal):
    libc = ctypes.CDLL(None)
    segment = libc.shmget(0, 4096, 0o600)
    try:
        code = "libc.shmat.restype = ctypes.c_long; checked(libc.shmat(segment, None, 0))"
        assert refusal(code, segment=segment).error == "EPERM"
    finally:
        libc.shmctl(segment, 0, None)


def test_keyrings_are_closed(refusal):
    add_key = {"x86_64": 248, "aarch64": 217}[platform.machine()]
    code = "checked(libc.syscall(add_key, b'user', b'test', b'x', 1, -2))"  # the process's own ring
    assert refusal(code, optional=True, add_key=add_key).error == "EPERM"


@pytest.mark.parametrize("control", ["TIOCSTI, b'x'", "TIOCSWINSZ, bytes(8)"])
def test_an_open_terminal_cannot_be_typed_into_or_set(refusal, control):
    before = "_, terminal = os.openpty(); fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)"
    code = f"fcntl.ioctl(terminal, termios.{control})"
    assert refusal(code, optional=True, before=before).error == "ENOTTY"


@pytest.mark.parametrize("before", ["", "forbid_namespaces()"])
def test_neither_it_nor_its_programs_have_capabilities(attempt, before):
    code = """
        script = "import ctypes, struct; held = ctypes.create_string_buffer(b'?' * 23);"
        script += "ctypes.CDLL(None).capget(struct.pack('Ii', 0x20080522, 0), held);"
        exec(script)
        in_program = subprocess.check_output([sys.executable, "-Sc", script + "print(*held.raw)"])
        result = [sum(held.raw), sum(map(int, in_program.split()))]
    """
    assert attempt(code, before=before).result == [0, 0]
    if os.geteuid() == 0:
        assert all(attempt(code, confined=False).result)
