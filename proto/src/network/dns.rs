//! Turns host names into addresses, also where the C library cannot.
//!
//! Before version 2.34, a statically linked glibc loads shared modules even to read `/etc/hosts` or
//! ask a name server. An image that holds only the programs has none, so this module can do both
//! itself.

use std::fs::read_to_string;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant};

use simple_dns::rdata::RData;
use simple_dns::{CLASS, Name, Packet, PacketFlag, Question, RCODE, TYPE};

const DNS_PORT: u16 = 53;
/// How long a name server has to answer. The caller tries again, so a lost query does no harm.
const ANSWER_TIME: Duration = Duration::from_secs(2);

/// Resolves `HOST:PORT` through the system, or else from `/etc/hosts` and the name servers of
/// `/etc/resolv.conf`. The call blocks.
pub fn resolve(host_and_port: &str) -> io::Result<Vec<SocketAddr>> {
    let failure = match host_and_port.to_socket_addrs() {
        Ok(addresses) => return Ok(addresses.collect()),
        Err(failure) => failure,
    };
    let Some((host, port)) = host_and_port.rsplit_once(':') else {
        return Err(failure);
    };
    let Ok(port) = port.parse() else {
        return Err(failure);
    };
    let hosts = read_to_string("/etc/hosts").unwrap_or_default();
    let settings = read_to_string("/etc/resolv.conf").unwrap_or_default();
    let found = Resolver::new(hosts, &settings, DNS_PORT).look_up(host);
    if found.is_empty() {
        return Err(failure);
    }
    Ok(found
        .into_iter()
        .map(|ip| SocketAddr::new(ip, port))
        .collect())
}

struct Resolver {
    /// The text of `/etc/hosts`.
    hosts: String,
    servers: Vec<SocketAddr>,
    /// The domains to try after a name.
    search: Vec<String>,
    /// A name with this many dots is tried as it is first.
    ndots: usize,
}

impl Resolver {
    fn new(hosts: String, resolv_conf: &str, port: u16) -> Self {
        // As in the C library, a line that makes no sense is skipped.
        let (settings, _errors) = resolv_conf::Config::parse_with_errors(resolv_conf.as_bytes());
        Self {
            hosts,
            servers: settings
                .nameservers
                .iter()
                .map(|server| SocketAddr::new(server.into(), port))
                .collect(),
            search: settings.get_last_search_or_domain().cloned().collect(),
            ndots: settings.ndots as usize,
        }
    }

    fn look_up(&self, host: &str) -> Vec<IpAddr> {
        let listed = self.listed(host.trim_end_matches('.'));
        if !listed.is_empty() {
            return listed;
        }
        for name in self.full_names(host) {
            let found = self.ask_servers(&name);
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    fn listed(&self, host: &str) -> Vec<IpAddr> {
        let mut found = Vec::new();
        for line in self.hosts.lines() {
            let entry = line.split('#').next().unwrap_or_default();
            let mut words = entry.split_whitespace();
            let Some(Ok(address)) = words.next().map(str::parse) else {
                continue;
            };
            if words.any(|name| name.eq_ignore_ascii_case(host)) {
                found.push(address);
            }
        }
        found
    }

    /// Returns the full names that `host` may stand for, in the order to try.
    fn full_names(&self, host: &str) -> Vec<String> {
        if let Some(absolute) = host.strip_suffix('.') {
            return vec![absolute.into()];
        }
        let mut names: Vec<String> = self
            .search
            .iter()
            .map(|domain| format!("{host}.{domain}"))
            .collect();
        let position = if host.matches('.').count() >= self.ndots {
            0
        } else {
            names.len()
        };
        names.insert(position, host.into());
        names
    }

    /// Returns the answer of the first server that has one.
    fn ask_servers(&self, name: &str) -> Vec<IpAddr> {
        for &server in &self.servers {
            let Some(mut found) = ask(server, name, TYPE::A) else {
                continue;
            };
            found.extend(ask(server, name, TYPE::AAAA).unwrap_or_default());
            return found;
        }
        Vec::new()
    }
}

/// Asks a server for a name's addresses of one kind. Returns `None` if it fails or stays silent.
fn ask(server: SocketAddr, name: &str, kind: TYPE) -> Option<Vec<IpAddr>> {
    // The standard library seeds its hashers from the system's random source.
    let id = RandomState::new().hash_one(name) as u16;
    let mut query = Packet::new_query(id);
    query.set_flags(PacketFlag::RECURSION_DESIRED);
    query.questions.push(Question::new(
        Name::new(name).ok()?,
        kind.into(),
        CLASS::IN.into(),
        false,
    ));

    let any: IpAddr = if server.is_ipv4() {
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    let socket = UdpSocket::bind((any, 0)).ok()?;
    socket.connect(server).ok()?;
    socket.send(&query.build_bytes_vec().ok()?).ok()?;

    let deadline = Instant::now() + ANSWER_TIME;
    let mut buffer = [0; 4096];
    loop {
        let left = deadline.checked_duration_since(Instant::now())?;
        socket.set_read_timeout(Some(left)).ok()?;
        let len = socket.recv(&mut buffer).ok()?;
        let Ok(reply) = Packet::parse(&buffer[..len]) else {
            continue;
        };
        if reply.id() == id && reply.has_flags(PacketFlag::RESPONSE) {
            return matches!(reply.rcode(), RCODE::NoError | RCODE::NameError)
                .then(|| addresses_in(&reply));
        }
    }
}

/// The server has followed any aliases, so every address in its answer is one of the name's.
fn addresses_in(reply: &Packet) -> Vec<IpAddr> {
    let mut found = Vec::new();
    for record in &reply.answers {
        match &record.rdata {
            RData::A(record) => found.push(Ipv4Addr::from(record.address).into()),
            RData::AAAA(record) => found.push(Ipv6Addr::from(record.address).into()),
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reply of a name server that knows two names. It is written byte by byte, apart from the
    /// parser.
    fn reply_to(query: &[u8]) -> Vec<u8> {
        let (name, kind) = query[12..].split_at(query.len() - 16);
        let address = match (name, kind[1]) {
            (b"\x0corchestrator\0", 1) => vec![10, 0, 0, 7],
            (b"\x04lab1\x03uni\x04test\0", 1) => vec![10, 0, 0, 8],
            (b"\x04lab1\x03uni\x04test\0", 28) => Ipv6Addr::LOCALHOST.octets().to_vec(),
            _ => Vec::new(),
        };
        let mut reply = query.to_vec();
        reply[2] |= 0x80;
        if address.is_empty() {
            reply[3] = 3;
        } else {
            reply[7] = 1;
            // A pointer to the question's name, then type, class, time to live and length.
            reply.extend([0xc0, 12]);
            reply.extend([0, kind[1], 0, 1]);
            reply.extend([0, 0, 0, 60]);
            reply.extend([0, address.len() as u8]);
            reply.extend(address);
        }
        reply
    }

    /// Starts a name server on loopback that sends rubbish and a stray reply before each true one.
    fn name_server() -> u16 {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        let port = socket.local_addr().unwrap().port();
        std::thread::spawn(move || {
            let mut query = [0; 512];
            while let Ok((len, from)) = socket.recv_from(&mut query) {
                let reply = reply_to(&query[..len]);
                let mut stray = reply.clone();
                stray[0] ^= 1;
                *stray.last_mut().unwrap() ^= 1;
                for datagram in [&reply[..reply.len() - 3], &stray, &reply] {
                    socket.send_to(datagram, from).unwrap();
                }
            }
        });
        port
    }

    fn look_up(resolver: &Resolver, host: &str) -> Vec<String> {
        resolver
            .look_up(host)
            .iter()
            .map(IpAddr::to_string)
            .collect()
    }

    #[test]
    fn names_come_from_the_hosts_file_and_then_from_a_name_server() {
        let hosts =
            "# 10.0.0.1 orchestrator\n10.0.0.2 first Alias # lab1\nrubbish alias\nfd00::2\talias\n";
        let settings =
            "nameserver 127.0.0.1\nsearch other.test uni.test\noptions ndots:1 unheard-of\n";
        let resolver = Resolver::new(hosts.into(), settings, name_server());
        assert_eq!(look_up(&resolver, "alias"), ["10.0.0.2", "fd00::2"]);
        assert_eq!(look_up(&resolver, "orchestrator"), ["10.0.0.7"]);
        for host in ["lab1", "lab1.uni.test", "lab1.uni.test."] {
            assert_eq!(look_up(&resolver, host), ["10.0.0.8", "::1"], "{host}");
        }
        for host in ["lab1.", "nobody", "", "not a name", &"x".repeat(300)] {
            assert!(look_up(&resolver, host).is_empty(), "{host}");
        }
    }

    #[test]
    fn a_silent_name_server_is_passed_over() {
        let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
        let mut resolver = Resolver::new(
            String::new(),
            "nameserver 127.0.0.1\noptions ndots:0\n",
            name_server(),
        );
        resolver.servers.insert(0, silent.local_addr().unwrap());
        assert_eq!(look_up(&resolver, "orchestrator"), ["10.0.0.7"]);
    }
}
