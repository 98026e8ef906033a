//! Which of this machine's addresses others are most likely to reach. Nothing is dialled to find out.

use std::net::{IpAddr, Ipv4Addr};

/// How the names of bridges and of tunnels start.
const BRIDGES: [&str; 12] = [
    "docker", "br", "veth", "virbr", "vmnet", "vboxnet", "cni", "podman", "lxcbr", "lxdbr",
    "flannel", "dummy",
];
const TUNNELS: [&str; 9] =
    ["tun", "tap", "wg", "utun", "tailscale", "zt", "ppp", "ipsec", "nordlynx"];

/// One address of an interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    pub ip: IpAddr,
    pub interface: String,
}

/// The best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum InterfaceKind {
    /// It leads to the router. That may be a bridge, on a machine that hosts virtual ones.
    Uplink,
    Plain,
    Tunnel,
    Bridge,
    /// It has no carrier.
    Down,
}

/// The best first. There is always one: loopback, if nothing else.
pub fn own_addresses(with_ipv6: bool) -> Vec<Address> {
    // Only Linux has this file. Elsewhere the names decide.
    let routes = std::fs::read_to_string("/proc/net/route").unwrap_or_default();
    let mut found = Vec::new();
    for each in if_addrs::get_if_addrs().unwrap_or_default() {
        let is_local = each.is_loopback() || each.is_link_local() || is_loopback_name(&each.name);
        if !is_local && (with_ipv6 || each.ip().is_ipv4()) {
            let kind = kind_of(&each.name, each.is_p2p(), each.is_oper_up(), &routes);
            found.push((kind, Address { ip: each.ip(), interface: each.name }));
        }
    }
    found.sort_by(|(a, one), (b, other)| (a, one.ip.is_ipv6()).cmp(&(b, other.ip.is_ipv6())));
    let mut addresses: Vec<_> = found.into_iter().map(|(_, address)| address).collect();
    if addresses.is_empty() {
        addresses.push(Address { ip: Ipv4Addr::LOCALHOST.into(), interface: "loopback".into() });
    }
    addresses
}

/// An alias such as `lo:1` has an ordinary address, but nobody else can reach it.
fn is_loopback_name(name: &str) -> bool {
    matches!(name.split(':').next(), Some("lo" | "lo0"))
}

fn kind_of(name: &str, is_point_to_point: bool, is_up: bool, routes: &str) -> InterfaceKind {
    let starts_like = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let is_default_route = |line: &str| matches!(line.split_whitespace().collect::<Vec<_>>()[..], [by, "00000000", ..] if by == name);
    if is_point_to_point || starts_like(&TUNNELS) {
        InterfaceKind::Tunnel
    } else if !is_up {
        InterfaceKind::Down
    } else if routes.lines().any(is_default_route) {
        InterfaceKind::Uplink
    } else if starts_like(&BRIDGES) {
        InterfaceKind::Bridge
    } else {
        InterfaceKind::Plain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_way_to_the_router_comes_first_unless_it_is_a_tunnel() {
        let routes =
            "Iface\tDestination\nwg0\t00000000\t0\nwlan0\t00000000\t0101A8C0\neth1\t0001A8C0\t0";
        let mut names = ["docker0", "wg0", "eth1", "wlan0"];
        names.sort_by_key(|name| kind_of(name, false, true, routes));
        assert_eq!(names, ["wlan0", "eth1", "wg0", "docker0"]);
        assert!(is_loopback_name("lo:1") && !is_loopback_name("lowpan0"));
    }
}
