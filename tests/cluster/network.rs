//! Links that are slow, lossy or narrow.

use crate::programs::run;

#[test]
fn loss_changes_wire_bytes_and_leaves_payload_as_it_was() {
    let words = "run --code rs:6,4 --size 1MiB --rounds 4 --delta 0.5";
    let (clean, lossy) =
        (run(words), run(&format!("{words} --d2d-link loss=8%,delay=1ms,jitter=1ms --bs-link rate=200Mbit,loss=8%")));
    assert_eq!(clean.payload_rows(), lossy.payload_rows());
    assert!(
        lossy.total("wire") > 1.04 * clean.total("wire") && lossy.total("wire_received") < 0.96 * lossy.total("wire")
    );
}
