//! Sends a batch of datagrams, even where a network driver refuses segmentation offload.
//!
//! With offload, one send carries a whole batch. If the kernel refuses that, quinn-udp drops the
//! batch, reports success, and asks for single datagrams from then on. Each new process would lose
//! its first batch in that way, and a departure makes a new process.

use std::io;

use quinn::AsyncUdpSocket;
use quinn::udp::Transmit;

/// Sends like the socket's own `try_send`: after an error, nothing of `transmit` has been taken.
pub fn try_send(socket: &dyn AsyncUdpSocket, transmit: &Transmit) -> io::Result<()> {
    let Some(datagram_bytes) = transmit.segment_size else {
        return socket.try_send(transmit);
    };
    let has_offload = || socket.max_transmit_segments() > 1;
    if has_offload() {
        socket.try_send(transmit)?;
        // This is the only sign of a refusal.
        if has_offload() {
            return Ok(());
        }
        tracing::info!("the kernel refuses segmentation offload, so datagrams go one by one");
    }
    for contents in transmit.contents.chunks(datagram_bytes.max(1)) {
        // A full socket buffer is an ordinary loss, which QUIC repairs.
        let _ = socket.try_send(&Transmit {
            contents,
            segment_size: None,
            ..*transmit
        });
    }
    Ok(())
}
