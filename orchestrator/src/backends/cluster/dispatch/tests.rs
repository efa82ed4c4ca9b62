use std::time::{Duration, SystemTime};

use cellcache_codes::Prices;
use cellcache_proto::message::{Aim, JobId, NodeId, Order, Reply, Task};
use cellcache_proto::stripes::Digest;
use cellcache_proto::{Authority, Endpoint, Patience, Purpose, Role, frame};
use quinn::Connection;

use super::*;
use crate::backends::cluster::member::Member;

/// Each slot has the device of that number, and 0 is none.
fn job(devices: [u16; 3]) -> Job {
    let peer = |device: u16| Peer {
        id: NodeId(device.into()),
        address: ([127, 0, 0, 1], device).into(),
    };
    Job {
        id: JobId(1),
        task: Task::Download,
        holders: devices.map(|it| (it > 0).then(|| peer(it))).into(),
        base_station: None,
        prices: Prices::uniform(3, 1.0, 12.0),
        digest: Digest([0; 32]),
    }
}

#[test]
fn a_node_forgets_its_answers_once_one_of_them_is_wrong() {
    let mut told = KnownHolders::default();
    let first = job([1, 2, 0]);
    let answer = told.answer(&first, &[Slot(0), Slot(2), Slot(9)]);
    assert_eq!(answer, [first.holders[0], None, None]);

    let mut answers_hold = |devices| told.brief(&job(devices)).unwrap().answers_hold;
    assert!(answers_hold([1, 5, 6]), "it was told of no other slot");
    assert!(answers_hold([0, 5, 6]), "it will not use a vacant slot");
    assert!(!answers_hold([7, 5, 6]));
}

/// The orchestrator's member, and the node's end of its connection.
async fn joined() -> (Member, Connection) {
    let authority = Authority::new().unwrap();
    let [orchestrator, node] = [Role::Orchestrator, Role::Node].map(|role| {
        let until = SystemTime::now() + Duration::from_secs(3600);
        let credentials = authority.issue(role, until).unwrap();
        let address = ([127, 0, 0, 1], 0).into();
        Endpoint::bind(address, &credentials, Purpose::ChildControl).unwrap()
    });
    let admit = async { Endpoint::admit(orchestrator.accept().await.unwrap()).await };
    let dial = node.connect(
        orchestrator.address(),
        Role::Orchestrator,
        Purpose::ChildControl,
    );
    let (admitted, dialled) = tokio::join!(admit, dial);
    let member = Member {
        peer: Peer {
            id: NodeId(9),
            address: node.address(),
        },
        connection: admitted.unwrap().0,
        child: Default::default(),
        configured: Default::default(),
        patience: Patience(Duration::from_secs(60)),
        told: Default::default(),
        pid: 1,
        is_loss_explained: Default::default(),
    };
    (member, dialled.unwrap())
}

#[tokio::test]
async fn a_node_that_knows_no_briefs_gets_whole_jobs_after_one_try() {
    let (member, control) = joined().await;
    let job = job([1, 2, 0]);
    let mut briefs = 0;
    let old_node = async {
        loop {
            let (mut send, mut receive) = control.accept_bi().await.unwrap();
            let reply = match frame::read(&mut receive).await.unwrap() {
                Order::Ping => Ok(Reply::Done),
                Order::Work(whole) if whole.holders == job.holders => Ok(Reply::Done),
                _ => Err("no such order"),
            };
            briefs += usize::from(reply.is_err());
            frame::write(&mut send, &reply).await.unwrap();
        }
    };
    let three_jobs = async {
        for _ in 0..3 {
            let reply = member.tell(Aim::Work, &job, None).await.unwrap();
            assert!(matches!(reply, Some(Reply::Done)));
        }
    };
    tokio::select! {
        () = three_jobs => {}
        () = old_node => {}
    }
    assert_eq!(briefs, 1);
}
