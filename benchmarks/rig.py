"""Start real node processes on a DDS domain of their own, and talk to them. Tests use it too."""

import contextlib
import fcntl
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import ListParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 60.0
_LEVELS = ("ok", "warn", "error", "stale")
_DOMAINS = itertools.count(os.getpid())


def executable(name: str) -> list[str]:
    """The installed `l1_<name>` or, in a checkout that is not installed, its module."""
    prefixes = [p for p in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if p]
    folders = [str(Path(sys.executable).parent), *(f"{p}/lib/l1_adaptive_ros" for p in prefixes)]
    found = shutil.which(f"l1_{name}", path=os.pathsep.join(folders))
    return [found] if found else [sys.executable, "-m", f"l1_adaptive_ros.nodes.{name}"]


class Process(subprocess.Popen[bytes]):
    """A child in a process group of its own, whose output goes to a file."""

    def __init__(self, command: Sequence[str], log: Path, environment: dict[str, str]) -> None:
        self._log = log
        with log.open("wb") as stream:
            super().__init__(
                command,
                stdout=stream,
                stderr=subprocess.STDOUT,
                env=environment,
                cwd=log.parent,
                start_new_session=True,
            )

    @property
    def log(self) -> str:
        """All that it has printed."""
        return self._log.read_text(errors="replace")

    def end(self) -> None:
        """Stop it and its children, politely first."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGCONT)
            os.killpg(self.pid, signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.wait(10)
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Heard(list[Any]):
    """Messages in the order of arrival, with their `times`."""

    def __init__(self) -> None:
        super().__init__()
        self.times: list[float] = []

    def keep(self, message: Any) -> None:
        """Note a message."""
        self.times.append(time.monotonic())
        self.append(message)

    @property
    def data(self) -> list[Any]:
        """The `data` field of each."""
        return [message.data for message in self[:]]


class Rig(contextlib.ExitStack):
    """A context manager. Its own node spins in a thread, unless `spin` is false."""

    def __init__(self, folder: Path, spin: bool = True) -> None:
        super().__init__()
        self.folder = folder
        self.processes: list[Process] = []
        self._clients: dict[str, Any] = {}
        domain = self._claim_domain()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_LOG_DIR": str(folder),
            "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]),
        }
        context = rclpy.Context()
        no_handlers = SignalHandlerOptions.NO
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=no_handlers)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("rig", context=context)
        self.callback(self.node.destroy_node)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        if spin:
            self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")
            self.repeat(lambda: self.executor.spin_once(timeout_sec=0.05))

    def __exit__(self, *details: Any) -> bool | None:
        """Ask all the processes to end at once, so that their last words overlap."""
        for process in self.processes:
            if process.poll() is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
        return super().__exit__(*details)

    def _claim_domain(self) -> int:
        """A domain that no other rig on this machine holds, so that tests can run side by side."""
        for domain in (20 + next(_DOMAINS) % 60 for _ in range(60)):
            path = Path(tempfile.gettempdir(), f"l1_domain_{os.getuid()}_{domain}.lock")
            lock = self.enter_context(path.open("w"))
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return domain
        raise RuntimeError("every DDS domain of the rig is in use")

    def repeat(self, action: Callable[[], object]) -> None:
        """Call it over and over in a thread, until the rig closes."""
        closing = threading.Event()

        def loop() -> None:
            while not closing.is_set():
                action()

        thread = threading.Thread(target=loop)
        thread.start()
        self.callback(thread.join)
        self.callback(closing.set)

    def run(self, command: Sequence[str], **environment: str) -> Process:
        """Start any program on this rig's domain."""
        log = self.folder / f"process_{len(self.processes)}.log"
        process = Process(command, log, self.environment | environment)
        self.processes.append(process)
        self._clients = {}  # it may be a restarted server, which must be discovered again
        self.callback(process.end)
        return process

    def start(
        self,
        node: str | Sequence[str],
        config: Path,
        values: Mapping[str, Any] | None = None,
        remaps: Sequence[str] = (),
    ) -> Process:
        """Start one of our nodes by name, or a command that takes ROS arguments."""
        command = executable(node) if isinstance(node, str) else list(node)
        command += ["--ros-args", "--params-file", str(config)]
        for name, value in (values or {}).items():
            command += ["-p", f"{name}:={json.dumps(value)}"]
        return self.run(command + [word for remap in remaps for word in ("-r", remap)])

    def listen(self, kind: Any, topic: str, qos: Any = None) -> Heard:
        """Collect a topic's messages."""
        heard = Heard()
        self.node.create_subscription(kind, topic, heard.keep, qos or QoSProfile(depth=5000))
        return heard

    def wait(self, condition: Callable[[], Any], seconds: float = PATIENCE) -> Any:
        """Return the condition's first true value, or fail with the logs."""
        deadline, pause = time.monotonic() + seconds, 0.001
        while not (value := condition()):
            crashed = any(p.poll() == 1 and "Traceback" in p.log for p in self.processes)
            if crashed or time.monotonic() > deadline:
                logs = "\n".join(process.log[-2000:] for process in self.processes)
                raise TimeoutError(f"waited in vain\n{logs}")
            time.sleep(pause := min(1.5 * pause, 0.02))
        return value

    def diagnosis(self, name: str = "/l1_controller") -> dict[str, str]:
        """A node's latest diagnostics, with `level` and `message`. Empty before the first."""
        for array in reversed(self._diagnostics):
            for status in array.status:
                if status.name == name:
                    head = {"level": _LEVELS[ord(status.level)], "message": status.message}
                    return head | {value.key: value.value for value in status.values}
        return {}

    def call(self, service: str, kind: Any = Trigger, request: Any = None) -> Any:
        """Call one of a node's private services, and return its response."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
            self.wait(self._clients[service].service_is_ready)
            self.ping(service.rpartition("/")[0], afresh=True)
        future = self._clients[service].call_async(request or kind.Request())
        self.wait(future.done)
        return future.result()

    def ping(self, node: str = "/l1_controller", afresh: bool = False) -> None:
        """Return once the node has answered a harmless request.

        A server drops its reply to a client that it has not discovered yet. It discovers them in
        order, so its reply to one that is made `afresh` shows that it knows the earlier ones.
        """
        service, futures = f"{node}/list_parameters", []
        if afresh or node not in self._clients:
            self._clients[node] = self.node.create_client(ListParameters, service)
        client, request = self._clients[node], ListParameters.Request(prefixes=["none"])
        self.wait(client.service_is_ready)
        for _ in range(int(PATIENCE)):
            futures.append(client.call_async(request))
            with contextlib.suppress(TimeoutError):
                self.wait(lambda: any(future.done() for future in futures), 1.0)
                return
        self.wait(futures[-1].done, 0.0)

    def transition(self, label: str | int, node: str = "/l1_controller") -> bool:
        """Ask for a lifecycle transition by label or id, and return whether it succeeded."""
        request = ChangeState.Request()
        setattr(request.transition, "label" if isinstance(label, str) else "id", label)
        return bool(self.call(f"{node}/change_state", ChangeState, request).success)

    def set_parameters(self, values: Mapping[str, Any], node: str = "/l1_controller") -> Any:
        """Set parameters all at once, and return the result."""
        request = SetParametersAtomically.Request(
            parameters=[Parameter(name, value=x).to_parameter_msg() for name, x in values.items()]
        )
        service = f"{node}/set_parameters_atomically"
        return self.call(service, SetParametersAtomically, request).result
