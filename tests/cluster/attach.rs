//! Programs that something else starts, and that dial in.

use std::fs::{self, File};
use std::net::UdpSocket;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, SystemTime};

use cellcache_proto::message::PROBE_TIME;
use cellcache_proto::{Authority, Role};
use rustix::process::Signal;
use tempfile::TempDir;

use crate::programs::{Launch, Running, eventually, run, signal};
use crate::resuming::results;

pub const NODE: &str = env!("CARGO_BIN_EXE_cellcache-node");
pub const BASE_STATION: &str = env!("CARGO_BIN_EXE_cellcache-basestation");

/// A node or base station, with its log.
pub struct Program(pub Child, TempDir);

impl Program {
    pub fn start(program: &str, orchestrator: &str, certs: &Path, more: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new(program);
        command
            .env("CELLCACHE_ORCHESTRATOR", orchestrator)
            .arg("--certs")
            .arg(certs)
            .args(more);
        Self(
            command
                .stderr(File::create(folder.path().join("log")).unwrap())
                .spawn()
                .unwrap(),
            folder,
        )
    }

    pub fn wait_for_log(&self, text: &str) -> String {
        eventually(text, || {
            fs::read_to_string(self.1.path().join("log"))
                .ok()
                .filter(|log| log.contains(text))
        })
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        let _ = self.0.kill().and(self.0.wait());
    }
}

/// Writes a full set of credentials, in which the node's run out at `node_until`.
pub fn certs(folder: &TempDir, name: &str, node_until: SystemTime) -> PathBuf {
    let path = folder.path().join(name);
    let authority = Authority::new().unwrap();
    fs::create_dir(&path).unwrap();
    for role in Role::ALL {
        let until = if role == Role::Node {
            node_until
        } else {
            tomorrow()
        };
        authority.issue(role, until).unwrap().save(&path).unwrap();
    }
    path
}

pub fn tomorrow() -> SystemTime {
    SystemTime::now() + Duration::from_secs(86_400)
}

/// Starts an orchestrator, and returns the port that it listens on.
pub fn listen(address: &str, certs: &Path, words: &str) -> (Running, u16) {
    let launch = Launch::new(&format!("run --listen {address} {words}"));
    start_listening(launch, certs)
}

fn start_listening(mut launch: Launch, certs: &Path) -> (Running, u16) {
    launch.command.arg("--certs").arg(certs);
    let mut running = launch.start();
    let port = running.wait_for("stderr", |log| {
        log.split_once("waiting on ")?
            .1
            .split_once(": ")?
            .0
            .rsplit(':')
            .next()?
            .parse()
            .ok()
    });
    (running, port)
}

pub fn cell(orchestrator: &str, certs: &Path, nodes: usize) -> Vec<Program> {
    let programs = std::iter::repeat_n(NODE, nodes).chain([BASE_STATION]);
    programs
        .map(|program| Program::start(program, orchestrator, certs, &["--log-format", "json"]))
        .collect()
}

#[test]
fn a_cluster_serves_run_after_run_with_the_payload_of_a_local_run() {
    let made = run("certs keys");
    let certs = made.path("keys");
    assert_eq!(
        fs::metadata(certs.join("node.key"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    let has_ipv6 = UdpSocket::bind("[::1]:0").is_ok();
    for (bind, host) in [("127.0.0.1", "localhost"), ("[::1]", "[::1]")]
        .into_iter()
        .take(1 + usize::from(has_ipv6))
    {
        let words = "--code msr:4,2,3 --rounds 6 --delta 0.6 --request-rate 0.01";
        let (first, port) = listen(&format!("{bind}:0"), &certs, words);
        let mut programs = cell(&format!("{host}:{port}"), &certs, 5);
        let first = first.finish().with_status(0);
        assert!(
            first
                .stderr
                .contains("0 of 5 nodes and 0 of 1 base station have joined")
        );
        let expected = run(&format!("run {words}")).payload_rows();
        assert_eq!(first.payload_rows(), expected);

        // This time the nodes were there first.
        let mut second = Launch::new(&format!(
            "run --listen {bind}:{port} {words} --departure wipe --recover copy"
        ));
        second.command.arg("--certs").arg(&certs);
        assert_eq!(second.succeed().payload_rows(), expected);
        for program in &mut programs {
            let log = program.wait_for_log("waiting for the orchestrator");
            assert!(
                log.lines()
                    .all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()),
                "{log}"
            );
        }
        signal(programs[0].0.id(), Signal::TERM);
        assert_eq!(programs[0].0.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn attached_nodes_may_be_killed_from_outside_or_by_injection() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let words = "--code rs:4,2 --rounds 25 --delta 0.5 --nodes 6 --kill-during-repair 0.1 \
                 --patience 0.4 --recover copy";
    let (mut running, port) = listen("127.0.0.1:0", &certs, words);
    let mut programs = cell(&format!("127.0.0.1:{port}"), &certs, 6);
    running.wait_for_repairs(2);
    programs.remove(0);
    let done = running.finish().with_status(0);
    assert_eq!(
        (done.figure("rounds"), done.figure("verified")),
        (25.0, done.figure("repairs"))
    );
}

#[test]
fn a_killed_node_is_logged_whether_it_was_a_spare_or_about_to_depart() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    // Every slot departs in every round, so no holder is ever asked for help.
    let words = "--code rep:2 --size 900 --delta 40 --rounds 1000000 --nodes 5";
    let (mut running, port) = listen("127.0.0.1:0", &certs, words);
    let mut programs = cell(&format!("127.0.0.1:{port}"), &certs, 5);
    running.wait_for_repairs(6);
    let killed: Vec<u32> = programs.drain(..3).map(|node| node.0.id()).collect();
    for pid in killed {
        let name = format!("(process {pid}) has");
        running.wait_for("stderr", |log| log.contains(&name).then_some(()));
    }
}

#[test]
fn a_finished_run_survives_a_missing_node_and_is_extended_in_another_lab() {
    let folder = TempDir::new().unwrap();
    let keys = certs(&folder, "keys", tomorrow());
    let words = "--code rep:2 --delta 0.5";
    let (running, port) = listen(
        "127.0.0.1:0",
        &keys,
        &format!("{words} --rounds 3 --nodes 3"),
    );
    let programs = cell(&format!("127.0.0.1:{port}"), &keys, 3);
    let mut done = running.finish().with_status(0);
    drop(programs);
    let before = results(&done);

    let resume = "run --resume --rounds 6";
    let launch = done.then(&format!("{resume} --join-timeout 0"));
    done = launch.start().finish().with_status(1);
    assert!(results(&done) == before, "{}", done.stderr);
    for ending in [Signal::INT, Signal::KILL] {
        let (mut running, port) = start_listening(done.then(resume), &keys);
        let _programs = cell(&format!("127.0.0.1:{port}"), &keys, 2);
        running.wait_for("stderr", |log| log.contains("--nodes 2").then_some(()));
        signal(running.child.id(), ending);
        done = running.finish();
        assert!(results(&done) == before, "{}", done.stderr);
    }

    fs::remove_dir_all(keys).unwrap();
    let renewed = certs(&folder, "renewed", tomorrow());
    let lab = "--nodes 2 --listen 127.0.0.2:0 --join-timeout 500";
    let (running, port) = start_listening(done.then(&format!("{resume} {lab}")), &renewed);
    let _programs = cell(&format!("127.0.0.2:{port}"), &renewed, 2);
    assert_eq!(
        running.finish().with_status(0).payload_rows(),
        run(&format!("simulate {words} --rounds 6")).payload_rows()
    );
}

#[test]
fn an_unreachable_peer_is_named_before_round_one() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let deaf = UdpSocket::bind("127.0.0.1:0").unwrap();
    let (running, port) = listen("127.0.0.1:0", &certs, "--code rep:2");
    let orchestrator = format!("127.0.0.1:{port}");
    let wrong = deaf.local_addr().unwrap().to_string();
    let _reachable = cell(&orchestrator, &certs, 1);
    let _unreachable = Program::start(NODE, &orchestrator, &certs, &["--advertise", &wrong]);
    let done = running.finish().with_status(1);
    assert!(
        done.stderr
            .contains(&format!("cannot reach the node at {wrong}")),
        "{}",
        done.stderr
    );
    assert!(done.csv("repairs.csv").is_empty());
}

#[test]
fn a_wrong_authority_and_an_expired_certificate_are_explained_on_both_sides() {
    let folder = TempDir::new().unwrap();
    let yesterday = SystemTime::now() - Duration::from_secs(86_400);
    let ours = certs(&folder, "ours", yesterday);
    let foreign = certs(&folder, "foreign", tomorrow());
    let (mut running, port) = listen("127.0.0.1:0", &ours, "--code rep:2");
    for (certs, message) in [(&foreign, "wrong authority"), (&ours, "has expired")] {
        Program::start(NODE, &format!("127.0.0.1:{port}"), certs, &[]).wait_for_log(message);
        running.wait_for("stderr", |log| log.contains(message).then_some(()));
    }
}

fn pause(pids: &[u32], time: Duration) {
    for &pid in pids {
        signal(pid, Signal::STOP);
    }
    std::thread::sleep(time);
    for &pid in pids {
        signal(pid, Signal::CONT);
    }
}

#[test]
fn paused_nodes_and_a_paused_orchestrator_are_waited_for_with_patience() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let words = "--code rs:4,2 --rounds 60 --delta 0.5 --patience 120";
    let start = || {
        let (mut running, port) = listen("127.0.0.1:0", &certs, words);
        let programs = cell(&format!("127.0.0.1:{port}"), &certs, 4);
        running.wait_for_repairs(2);
        (running, programs)
    };
    // Two clusters share one pause, which is longer than the usual idle timeout and the usual time
    // to rejoin.
    let (first, programs) = start();
    let mut pids: Vec<u32> = programs.iter().map(|program| program.0.id()).collect();
    for &pid in &pids {
        signal(pid, Signal::STOP);
    }
    let (second, others) = start();
    pids.push(second.child.id());
    pause(&pids, Duration::from_secs(22));

    let expected = run(&format!("run {words}")).payload_rows();
    for running in [first, second] {
        let done = running.finish().with_status(0);
        assert_eq!(done.payload_rows(), expected, "{}", done.stderr);
        assert_eq!(
            (
                done.figure("disturbed"),
                done.figure("base_station_restarts")
            ),
            (0.0, 0.0)
        );
    }
    for program in programs.iter().chain(&others) {
        assert!(
            !program
                .wait_for_log("waiting for the orchestrator")
                .contains("leaving: no answer")
        );
    }
}

#[test]
fn a_node_that_is_paused_while_its_peers_probe_it_is_waited_for() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let (mut running, port) = listen(
        "127.0.0.1:0",
        &certs,
        "--code rep:2 --rounds 1 --patience 120",
    );
    let orchestrator = format!("127.0.0.1:{port}");
    let paused = Program::start(NODE, &orchestrator, &certs, &[]);
    running.wait_for("stderr", |log| log.contains("1 of 2 nodes").then_some(()));
    signal(paused.0.id(), Signal::STOP);
    let _others = cell(&orchestrator, &certs, 1);
    running.wait_for("stderr", |log| {
        log.contains("checking that they reach").then_some(())
    });
    pause(&[paused.0.id()], PROBE_TIME + Duration::from_millis(500));
    running.finish().with_status(0);
}

#[test]
fn programs_leave_a_killed_orchestrator_for_the_next_whatever_its_patience() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let (mut first, port) = listen(
        "127.0.0.1:0",
        &certs,
        "--code rep:2 --rounds 100000 --departure wipe --patience 600",
    );
    let address = format!("127.0.0.1:{port}");
    let _programs = cell(&address, &certs, 2);
    first.wait_for_repairs(1);
    drop(first);
    // Sitting out the idle timeout would take ten times as long as this run waits.
    listen(
        &address,
        &certs,
        "--code rep:2 --rounds 1 --join-timeout 120",
    )
    .0
    .finish()
    .with_status(0);
}

#[test]
fn a_node_notices_that_its_orchestrator_is_dead() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let (running, port) = listen("127.0.0.1:0", &certs, "--code rep:2");
    let node = Program::start(NODE, &format!("127.0.0.1:{port}"), &certs, &[]);
    node.wait_for_log("joined the orchestrator");
    drop(running);
    node.wait_for_log("leaving: no answer");
}
