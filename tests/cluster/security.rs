//! A real node and a real orchestrator, against peers that this test plays.

use std::net::SocketAddr;
use std::path::Path;

use cellcache_codes::{CodeSpec, Placement, Planner, Source, Symbol};
use cellcache_proto::message::{Hello, JobId, NodeId, Order, Reply, Request, Setup};
use cellcache_proto::{Credentials, Endpoint, Error, Links, Purpose, Role, ask, frame};
use quinn::Connection;
use tempfile::TempDir;

use crate::attach::{BASE_STATION, NODE, Program, certs, listen, tomorrow};

const PURPOSE: Purpose = Purpose::RemoteControl;

fn endpoint(credentials: &Credentials) -> Endpoint {
    Endpoint::bind(SocketAddr::from(([127, 0, 0, 1], 0)), credentials, PURPOSE).unwrap()
}

fn playing(certs: &Path, role: Role) -> Endpoint {
    endpoint(&Credentials::load(certs, role).unwrap())
}

/// Plays the orchestrator for one program, up to its greeting.
async fn admit(orchestrator: &Endpoint) -> (Connection, quinn::SendStream, Hello) {
    let (connection, _) = Endpoint::admit(orchestrator.accept().await.unwrap())
        .await
        .unwrap();
    let (send, mut receive) = connection.accept_bi().await.unwrap();
    (connection, send, frame::read(&mut receive).await.unwrap())
}

fn request(symbol: u32, width: usize) -> Request {
    Request {
        job: JobId(1),
        source: Source::BaseStation,
        items: vec![Symbol(symbol).into()],
        width,
        first: 0,
        checksums: false,
    }
}

async fn fetch(
    from: &Endpoint,
    address: SocketAddr,
    request: &Request,
) -> Result<Result<Vec<u8>, String>, Error> {
    let connection = from.connect(address, Role::BaseStation, PURPOSE).await?;
    let (verdict, mut stream): (Result<(), String>, _) = ask(&connection, request).await?;
    let bytes = stream.read_to_end(100).await.unwrap();
    Ok(verdict.map(|()| bytes))
}

#[tokio::test]
async fn a_stranger_gets_nothing_and_a_node_cannot_give_orders() {
    let folder = TempDir::new().unwrap();
    let ours = certs(&folder, "ours", tomorrow());
    let foreign = certs(&folder, "foreign", tomorrow());
    let orchestrator = playing(&ours, Role::Orchestrator);
    let _program = Program::start(
        BASE_STATION,
        &orchestrator.address().to_string(),
        &ours,
        &[],
    );
    let (control, mut send, Hello { address, .. }) = admit(&orchestrator).await;
    frame::write(&mut send, &NodeId(1)).await.unwrap();
    let code = CodeSpec::parse("rep:2").unwrap();
    let placement = Placement::Contiguous;
    let planner = Planner::Paper;
    let setup = Setup {
        code,
        slots: 2,
        placement,
        seed: 0,
        planner,
        file_bytes: 6,
        links: Links::default(),
        keep_connections: false,
    };
    let absurd = Order::Configure(Setup {
        file_bytes: u64::MAX,
        ..setup.clone()
    });
    assert!(
        ask::<Result<Reply, String>>(&control, &absurd)
            .await
            .unwrap()
            .0
            .is_err()
    );
    ask::<Result<Reply, String>>(&control, &Order::Configure(setup))
        .await
        .unwrap()
        .0
        .unwrap();
    let (mut send, mut receive) = control.open_bi().await.unwrap();
    send.write_all(&[frame::encode(&Order::Store(6)).unwrap(), b"secret".to_vec()].concat())
        .await
        .unwrap();
    frame::read::<Result<Reply, String>>(&mut receive)
        .await
        .unwrap()
        .unwrap();

    // The stranger trusts our authority, so it is the other side that must refuse.
    let authority = Credentials::load(&ours, Role::Node).unwrap().authority;
    let stranger = endpoint(&Credentials {
        authority,
        ..Credentials::load(&foreign, Role::Node).unwrap()
    });
    assert!(matches!(
        fetch(&stranger, address, &request(0, 6)).await,
        Err(Error::Rejected(_))
    ));

    let node = playing(&ours, Role::Node);
    let connection = node
        .connect(address, Role::BaseStation, PURPOSE)
        .await
        .unwrap();
    assert!(
        ask::<Result<(), String>>(&connection, &Order::Wipe)
            .await
            .unwrap()
            .0
            .is_err()
    );
    for bad in [request(2, 6), request(0, 0), request(0, usize::MAX)] {
        assert!(fetch(&node, address, &bad).await.unwrap().is_err());
    }
    assert_eq!(
        fetch(&node, address, &request(1, 4))
            .await
            .unwrap()
            .unwrap(),
        b"secret"
    );
}

#[tokio::test]
async fn a_node_does_not_take_another_node_for_its_orchestrator() {
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());
    let impostor = playing(&certs, Role::Node);
    let program = Program::start(NODE, &impostor.address().to_string(), &certs, &[]);
    assert!(
        Endpoint::admit(impostor.accept().await.unwrap())
            .await
            .is_err()
    );
    program.wait_for_log("is for another role");
}

fn of_next_version(frame: Result<Vec<u8>, Error>) -> Vec<u8> {
    [&(frame::VERSION + 1).to_be_bytes(), &frame.unwrap()[2..]].concat()
}

#[tokio::test]
async fn a_version_mismatch_is_explained_on_both_sides() {
    const MESSAGE: &str = "protocol version mismatch";
    let folder = TempDir::new().unwrap();
    let certs = certs(&folder, "keys", tomorrow());

    let (mut running, port) = listen("127.0.0.1:0", &certs, "--code rep:2");
    let node = playing(&certs, Role::Node);
    let connection = node
        .connect(([127, 0, 0, 1], port).into(), Role::Orchestrator, PURPOSE)
        .await
        .unwrap();
    let hello = of_next_version(frame::encode(&Hello {
        address: node.address(),
        pid: 0,
    }));
    connection
        .open_bi()
        .await
        .unwrap()
        .0
        .write_all(&hello)
        .await
        .unwrap();
    assert!(
        Error::from(connection.closed().await)
            .to_string()
            .contains(MESSAGE)
    );
    running.wait_for("stderr", |log| log.contains(MESSAGE).then_some(()));

    let orchestrator = playing(&certs, Role::Orchestrator);
    let program = Program::start(NODE, &orchestrator.address().to_string(), &certs, &[]);
    let (connection, mut send, _) = admit(&orchestrator).await;
    send.write_all(&of_next_version(frame::encode(&NodeId(1))))
        .await
        .unwrap();
    assert!(
        Error::from(connection.closed().await)
            .to_string()
            .contains(MESSAGE)
    );
    program.wait_for_log(MESSAGE);
}
