//! Damaged frames and link shapes neither panic nor allocate much.
#![allow(
    unsafe_code,
    reason = "an allocator that records sizes has no safe form"
)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cellcache_codes::{CodeSpec, ParityCheck, Placement, Planner, Prices, Slot, Source, Symbol};
use cellcache_proto::message::*;
use cellcache_proto::stripes::{Digest, Hasher};
use cellcache_proto::{Error, LinkShape, Links, frame};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

struct Recording;

thread_local! {
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Recording {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller's promise is the one that the system allocator asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Recording = Recording;

fn samples() -> Vec<Vec<u8>> {
    let peer = Some(Peer {
        id: NodeId(3),
        address: ([127, 0, 0, 1], 9).into(),
    });
    let prices = Prices::uniform(2, 1.0, 9.0);
    let digest = Digest([7; 32]);
    let job = Job {
        id: JobId(1),
        task: Task::Repair(Slot(1)),
        holders: vec![peer, None],
        base_station: peer,
        prices,
        digest,
    };
    let code = CodeSpec::from_matrix(ParityCheck {
        symbols: 3,
        checks: vec![vec![0, 1], vec![1, 2]],
    });
    let placement = Placement::Striped;
    let planner = Planner::Cheapest;
    let links = Links::default();
    let setup = Setup {
        code,
        slots: 3,
        placement,
        seed: 1,
        planner,
        file_bytes: 9,
        links,
        keep_connections: true,
    };
    let items = vec![[(Symbol(1), 2), (Symbol(2), 3)].into_iter().collect()];
    let request = Request {
        job: JobId(1),
        source: Source::BaseStation,
        items,
        width: 9,
        first: 0,
        checksums: false,
    };
    let report = Report {
        incidents: vec![(Source::Slot(Slot(0)), "no answer".into())],
        ..Report::default()
    };
    let reply: Result<Reply, String> = Ok(Reply::Worked(report));
    let frames = [
        frame::encode(&Order::Work(job)),
        frame::encode(&Order::Configure(setup)),
        frame::encode(&request),
        frame::encode(&reply),
    ];
    frames.map(Result::unwrap).into()
}

/// How many of the message types take these bytes.
fn decodings(bytes: &[u8]) -> usize {
    let outcomes = [
        frame::decode::<Order>(bytes).is_ok(),
        frame::decode::<Request>(bytes).is_ok(),
        frame::decode::<Hello>(bytes).is_ok(),
        frame::decode::<Result<Reply, String>>(bytes).is_ok(),
    ];
    outcomes.into_iter().filter(|&decoded| decoded).count()
}

#[test]
fn whole_frames_decode_and_cut_ones_do_not() {
    for sample in samples() {
        assert_eq!(decodings(&sample), 1);
        assert!((0..sample.len()).all(|len| decodings(&sample[..len]) == 0));
    }
    assert_eq!(
        frame::decode::<u8>(&[0, 1, 255, 255, 255, 255]),
        Err(Error::TooLarge(u32::MAX as usize))
    );
    assert_eq!(
        frame::decode::<u8>(&[0, 9, 0, 0, 0, 1, 0]),
        Err(Error::Version(9))
    );
}

proptest! {
    #![proptest_config(Config {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn altered_frames_allocate_little(
        sample in prop::sample::select(samples()),
        at: prop::sample::Index,
        cut in 0..200usize,
        // 251 to 253 announce a long integer, which is how a huge length is declared.
        junk in prop::collection::vec(prop_oneof![251..=253u8, Just(0), any::<u8>()], 0..10),
    ) {
        let at = 6 + at.index(sample.len() - 6);
        let resume = sample.len().min(at + cut % 11 + cut / 190 * 999);
        let body = [&sample[6..at], &junk, &sample[resume..]].concat();
        let bytes = [&sample[..2], &(body.len() as u32).to_be_bytes(), &body].concat();
        LARGEST.set(0);
        decodings(&bytes);
        prop_assert!(LARGEST.get() <= 1 << 20, "{} bytes", LARGEST.get());
    }

    #[test]
    fn any_link_shape_is_refused_or_within_its_limits(
        text in "((rate|delay|jitter|loss|x)=?-?(1e)?[0-9.]{0,4}(Mbit|ms|s|%|inf)?,?){0,3}",
    ) {
        if let Ok(shape) = text.parse::<LinkShape>() {
            prop_assert!(shape.check().is_ok() && shape.round_trip().as_secs() < 12);
        }
    }
}

#[test]
fn hashing_in_stripes_gives_the_digest_of_the_whole() {
    let symbols: Vec<u8> = (0..300_000u32).map(|index| (index % 251) as u8).collect();
    let mut hasher = Hasher::new(100_000);
    for filled in (0..=100_000).step_by(12_500) {
        hasher.advance(&symbols, filled);
    }
    assert_eq!(
        Digest::combine(hasher.finish(&symbols)),
        Digest::of(symbols.chunks(100_000))
    );
}
