#!/usr/bin/env python3
"""Real programs and a real relay, between two homes that are each behind a NAT.

    two-homes.py NETWORK JSONJAM RELAY check      runs every scenario
    two-homes.py NETWORK JSONJAM RELAY measure    times a join and an edit on each route

NETWORK is a command that runs its arguments in the network that tests/README.md describes.
"""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Optional

INTERNET = "10.77.0.1"
RELAY_URL = f"https://{INTERNET}"
PATIENCE = 60
RELAY_SETTINGS = f"""
http_bind_addr = "{INTERNET}:80"
enable_quic_addr_discovery = true
enable_metrics = false
[tls]
cert_mode = "Manual"
manual_cert_path = "relay.crt"
manual_key_path = "relay.key"
"""


def run(command: str) -> None:
    subprocess.run(command, shell=True, check=True, stdout=subprocess.DEVNULL)


def wait_until(holds: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, f"it never happened that {what}"
        time.sleep(0.01)


class Editor:
    """A headless jsonjam."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdin and process.stdout
        self.input, self.output = process.stdin, process.stdout
        self.notifications: list[str] = []
        self.call("subscribe")

    def call(self, method: str, **params: Any) -> Any:
        print(json.dumps({"id": 1, "method": method, "params": params}), file=self.input, flush=True)
        while "id" not in (message := self.read()):
            self.notifications.append(message["method"])
        assert "error" not in message, message
        return message["result"]

    def read(self) -> Any:
        line = self.output.readline()
        assert line, "the editor has ended"
        return json.loads(line)

    def status(self, member: str) -> Any:
        return self.call("status")[member]

    def append(self, value: Any) -> None:
        self.call("patch", ops=[{"op": "add", "path": "/-", "value": value}])

    def wait_for_route(self, route: Optional[str]) -> None:
        wait_until(lambda: self.status("route") == route, f"the route was {route}")


class World:
    """The processes of one scenario, and what its two people have typed."""

    def __init__(self, program: str, relay_program: str) -> None:
        self.program, self.relay_program = program, relay_program
        self.processes: list[subprocess.Popen[str]] = []
        self.typed = 0
        Path("doc.json").write_text("[]")
        Path("relay.toml").write_text(RELAY_SETTINGS)
        run(
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=relay"
            f" -addext subjectAltName=IP:{INTERNET} -addext basicConstraints=CA:FALSE"
            " -keyout relay.key -out relay.crt 2>&1"
        )
        self.start_relay()

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[str]:
        environment = {"PATH": os.environ["PATH"], "HOME": os.getcwd(), "SSL_CERT_FILE": "relay.crt"}
        self.processes.append(subprocess.Popen(command, env=environment, text=True, **options))
        return self.processes[-1]

    def start_relay(self) -> None:
        command = [self.relay_program, "-c", "relay.toml"]
        self.relay = self.spawn(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(lambda: ":443 " in subprocess.getoutput("ss -ltn"), "the relay listened")

    def kill_relay(self) -> None:
        self.relay.kill()
        self.relay.wait()

    def editor(self, home: Optional[str], *arguments: str) -> Editor:
        """It runs in the namespace `home`, or else on the internet."""
        command = (["ip", "netns", "exec", home] if home else []) + [self.program, "--headless"]
        return Editor(self.spawn([*command, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE))

    def meet(self) -> None:
        self.host = self.editor("home1", "doc.json", "--relay", RELAY_URL, "--name", "ana")
        self.guest = self.editor("home2", "--peer", self.host.status("invite"), "--name", "ben")

    def type_until(self, holds: Callable[[], bool], what: str) -> None:
        def type_and_look() -> bool:
            for editor in (self.host, self.guest):
                editor.append(self.typed)
                self.typed += 1
            time.sleep(0.04)
            return holds()

        wait_until(type_and_look, what)

    def type_for(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.type_until(lambda: time.monotonic() > end, "the time was up")

    def type_until_route(self, route: Optional[str]) -> None:
        routes = lambda: [self.host.status("route"), self.guest.status("route")]
        self.type_until(lambda: routes() == [route, route], f"both routes were {route}")

    def check_every_edit_arrived_once(self) -> None:
        self.guest.call("sync")
        self.host.call("sync")
        assert self.host.call("text") == self.guest.call("text")
        assert self.typed > 0 and sorted(self.host.call("get")) == list(range(self.typed))

    def check_the_link_never_dropped(self) -> None:
        assert "left" not in self.host.notifications + self.guest.notifications


def two_homes_meet_and_go_direct(world: World) -> None:
    world.meet()
    world.type_until_route("direct")
    world.type_for(1)
    world.check_the_link_never_dropped()


def symmetric_nats_stay_relayed(world: World) -> None:
    world.meet()
    world.type_for(8)
    assert [world.host.status("route"), world.guest.status("route")] == ["relayed"] * 2
    world.check_the_link_never_dropped()


def a_guest_with_all_udp_blocked_joins(world: World) -> None:
    chain = "add chain ip home udp_out { type filter hook forward priority 0; }"
    run(f"ip netns exec router2 nft '{chain}; add rule ip home udp_out ip protocol udp drop'")
    world.meet()
    world.type_for(4)
    assert world.guest.status("route") == "relayed"
    world.check_the_link_never_dropped()


def a_guest_changes_its_address_while_typing(world: World) -> None:
    world.meet()
    world.type_until_route("direct")
    # The old address goes first. A packet from it through the router's new one would take the
    # guest's port there, and the host's probes would keep that mapping alive for ever.
    run("ip -n home2 addr flush dev eth0")
    run("ip -n router2 addr flush dev wan && ip -n router2 addr add 10.77.0.22/24 dev wan")
    run("ip -n home2 addr add 10.77.2.9/24 dev eth0 && ip -n home2 route add default via 10.77.2.1")
    world.type_for(6)
    world.type_until_route("direct")


def the_relay_dies_under_a_direct_link(world: World) -> None:
    world.meet()
    world.type_until_route("direct")
    world.kill_relay()
    world.type_for(12)
    assert world.guest.status("route") == "direct"
    world.check_the_link_never_dropped()
    assert "notice" not in world.host.notifications + world.guest.notifications


def symmetric_nats_outlive_a_restart_of_the_relay(world: World) -> None:
    world.meet()
    world.type_for(1)
    world.kill_relay()
    world.type_until_route(None)
    world.start_relay()
    world.type_until_route("relayed")


def a_direct_invite_names_the_best_address_as_it_changes(world: World) -> None:
    run("ip -n home1 addr add 10.77.9.1/32 dev lo")
    for name, address in [("docker0", "10.77.8.1/24"), ("tun0", "10.77.7.1/24")]:
        run(f"ip -n home1 link add {name} type veth peer name {name}p")
        run(f"ip -n home1 addr add {address} dev {name}")
        run(f"ip -n home1 link set {name} up && ip -n home1 link set {name}p up")
    world.host = world.editor("home1", "doc.json", "--share")
    addresses = lambda: [invite.split(":")[0] for invite in world.host.status("invites")]
    wait_until(lambda: addresses() == ["10.77.1.2", "10.77.7.1", "10.77.8.1"], "they were in order")
    run("ip -n home1 addr flush dev eth0 && ip -n home1 addr add 10.77.1.9/24 dev eth0")
    wait_until(lambda: world.host.status("invite").startswith("10.77.1.9:"), "the invite changed")
    world.guest = world.editor("router1", "--peer", world.host.status("invite"))
    world.type_for(0.2)


def measure(world: World, route: str, join: Callable[[], Editor]) -> None:
    """Prints the medians of 9 joins and of 200 edits."""
    joins, delays = [], []
    for _ in range(9):
        start = time.perf_counter()
        guest = join()
        joins.append(time.perf_counter() - start)
    guest.wait_for_route(route)
    for number in range(200):
        world.host.call("status")
        start = time.perf_counter()
        guest.append(number)
        while world.host.read().get("method") != "edit":
            pass
        delays.append(time.perf_counter() - start)
    print(f"join {statistics.median(joins) * 1000:.0f} ms, edit {statistics.median(delays) * 1000:.2f} ms")


def measure_at_relay(world: World, route: str) -> None:
    world.meet()
    invite = world.host.status("invite")
    measure(world, route, lambda: world.editor("home2", "--peer", invite))


def listen(world: World) -> None:
    world.host = world.editor(None, "doc.json", "--listen", f"{INTERNET}:0")
    invite = world.host.status("invite")
    measure(world, "direct", lambda: world.editor("home2", "--peer", invite))


def anywhere_direct(world: World) -> None:
    measure_at_relay(world, "direct")


def symmetric_nats_relayed(world: World) -> None:
    measure_at_relay(world, "relayed")


Scenario = Callable[[World], None]
CHECKS: list[Scenario] = [
    two_homes_meet_and_go_direct,
    symmetric_nats_stay_relayed,
    a_guest_with_all_udp_blocked_joins,
    a_guest_changes_its_address_while_typing,
    the_relay_dies_under_a_direct_link,
    symmetric_nats_outlive_a_restart_of_the_relay,
    a_direct_invite_names_the_best_address_as_it_changes,
]
MEASUREMENTS: list[Scenario] = [listen, anywhere_direct, symmetric_nats_relayed]


def play(scenario: Scenario, program: str, relay: str) -> None:
    assert os.path.exists("/run/netns/home1"), "a scenario runs only inside NETWORK"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        world = World(program, relay)
        try:
            scenario(world)
            if scenario in CHECKS:
                world.check_every_edit_arrived_once()
        finally:
            for process in world.processes:
                process.kill()
                process.wait()


def main() -> None:
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    network, program, relay = (str(Path(path).resolve()) for path in sys.argv[1:4])
    by_name = {scenario.__name__: scenario for scenario in CHECKS + MEASUREMENTS}
    if sys.argv[4] in by_name:
        return play(by_name[sys.argv[4]], program, relay)
    for scenario in {"check": CHECKS, "measure": MEASUREMENTS}[sys.argv[4]]:
        name = scenario.__name__
        print(name, flush=True)
        nat = "fully-random" if name.startswith("symmetric") else ""
        command = [network, sys.executable, __file__, network, program, relay, name]
        subprocess.run(command, env={**os.environ, "NAT": nat}, check=True, timeout=5 * PATIENCE)
    print("all passed")


if __name__ == "__main__":
    main()
