//! Links that are slow, lossy or narrow.

use std::net::{SocketAddr, UdpSocket};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use crate::attach::{BASE_STATION, NODE, Program, certs, listen, tomorrow};
use crate::programs::{Launch, run};

const LOSS_WARNING: &str = "an unshaped";

#[test]
fn loss_changes_wire_bytes_and_leaves_payload_as_it_was() {
    let words = "run --code rs:6,4 --size 1MiB --rounds 4 --delta 0.5";
    let clean = run(words);
    let lossy = run(&format!(
        "{words} --d2d-link loss=8%,delay=1ms,jitter=1ms --bs-link rate=200Mbit,loss=8%"
    ));
    assert_eq!(clean.payload_rows(), lossy.payload_rows());
    assert!(
        lossy.total("wire") > 1.04 * clean.total("wire")
            && lossy.total("wire_received") < 0.96 * lossy.total("wire")
    );
    assert!(!lossy.stderr.contains(LOSS_WARNING), "{}", lossy.stderr);
}

#[test]
fn datagrams_of_any_size_reach_the_wire() {
    // Ten of 6,551 bytes are the first batch that is too large for one send.
    for size in [6550, 6551, 8952] {
        let done = run(&format!(
            "run --code rs:2,1 --size 4MiB --delta 0 --rounds 2 --datagram-bytes {size}"
        ));
        assert!(
            done.total("wire") < 1.05 * 2.0 * f64::from(4 << 20),
            "{size}: {}",
            done.total("wire")
        );
        assert!(
            done.total("wire_received") > 0.98 * done.total("wire"),
            "{size}"
        );
    }
}

#[test]
fn late_acknowledgements_closes_and_dead_peers_are_no_losses() {
    for words in [
        "--departure kill",
        "--departure wipe",
        "--kill-during-repair 0.1 --patience 0.4",
    ] {
        let done = run(&format!(
            "run --code rs:6,3 --size 30KiB --rounds 12 --delta 0.5 --request-rate 0.02 {words}"
        ));
        assert!(
            !done.stderr.contains(LOSS_WARNING),
            "{words}: {}",
            done.stderr
        );
    }
}

/// Loaded into a program, this answers a batch of datagrams as a driver without offload does.
const DRIVER_WITHOUT_OFFLOAD: &str = "
#include <errno.h>
#include <netinet/udp.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

ssize_t sendmsg(int socket, const struct msghdr *message, int flags) {
    struct msghdr *m = (struct msghdr *)message;
    for (struct cmsghdr *c = CMSG_FIRSTHDR(m); c; c = CMSG_NXTHDR(m, c)) {
        if (c->cmsg_level == SOL_UDP && c->cmsg_type == UDP_SEGMENT) {
            errno = EIO;
            return -1;
        }
    }
    return syscall(SYS_sendmsg, socket, message, flags);
}
";

#[test]
fn a_driver_that_refuses_segmentation_offload_loses_no_datagram() {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("driver.c"), DRIVER_WITHOUT_OFFLOAD).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "driver.c", "-o", "driver.so"]);
    assert!(compiler.current_dir(&folder).status().unwrap().success());

    let mut launch = Launch::new("run --code rs:4,2 --size 60KiB --delta 0.5 --rounds 6");
    let driver = folder.path().join("driver.so");
    launch.command.env("LD_PRELOAD", driver);
    let done = launch.succeed();
    assert!(!done.stderr.contains(LOSS_WARNING), "{}", done.stderr);
    let log = String::from_utf8(done.read("result/logs/node.log")).unwrap();
    assert!(log.contains("refuses segmentation offload"), "{log}");
}

/// Stands between the base station and its clients, one at a time, and drops datagrams of more than
/// `limit` bytes.
fn narrow_path(base_station: SocketAddr, limit: usize) -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let address = socket.local_addr().unwrap();
    std::thread::spawn(move || {
        let mut client = base_station;
        let mut datagram = [0; 2000];
        while let Ok((len, from)) = socket.recv_from(&mut datagram) {
            if from != base_station {
                client = from;
            }
            if len <= limit {
                let to = if from == base_station {
                    client
                } else {
                    base_station
                };
                socket.send_to(&datagram[..len], to).unwrap();
            }
        }
    });
    address
}

#[test]
fn a_path_that_drops_large_datagrams_is_warned_of_once() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    for (words, warnings) in [
        ("--departure kill", 1),
        ("--departure wipe", 1),
        ("--datagram-bytes 1200", 0),
    ] {
        let words = format!("--code rep:1 --size 40KiB --delta 0 --rounds 2 --patience 10 {words}");
        let (running, port) = listen("127.0.0.1:0", &certs, &words);
        let orchestrator = format!("127.0.0.1:{port}");
        let bound = UdpSocket::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap();
        // What an MTU of 1,420 leaves after the IPv4 and UDP headers.
        let path = narrow_path(bound, 1392).to_string();
        let flags = ["--bind", &bound.to_string(), "--advertise", &path];
        let _base_station = Program::start(BASE_STATION, &orchestrator, &certs, &flags);
        let _node = Program::start(NODE, &orchestrator, &certs, &[]);
        let log = running.finish().with_status(0).stderr;
        assert_eq!(
            log.matches("an unshaped base-station link lost").count(),
            warnings,
            "{words}: {log}"
        );
        assert_eq!(
            log.matches("--datagram-bytes").count(),
            warnings,
            "{words}: {log}"
        );
    }
}
