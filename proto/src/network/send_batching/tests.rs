use std::io::IoSliceMut;
use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering};
use std::task::{Context, Poll};

use quinn::UdpPoller;
use quinn::udp::RecvMeta;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// A port, and the bytes sent to it.
type Datagram = (u16, Vec<u8>);

/// Stands in for the kernel, since a socket on loopback is never full.
#[derive(Debug, Default)]
struct Recorder {
    sends: Mutex<Vec<Vec<Datagram>>>,
    /// How many of the next sends find it full.
    refusals: AtomicU32,
}

#[derive(Debug)]
struct AlwaysWritable;

impl UdpPoller for AlwaysWritable {
    fn poll_writable(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

impl AsyncUdpSocket for Recorder {
    fn try_send(&self, transmit: &Transmit) -> io::Result<()> {
        if self.refusals.load(Ordering::Relaxed) > 0 {
            self.refusals.fetch_sub(1, Ordering::Relaxed);
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let datagrams = datagrams(transmit);
        assert!(transmit.contents.len() <= MAX_SEND_BYTES && datagrams.len() <= 64);
        lock(&self.sends).push(datagrams);
        Ok(())
    }

    fn max_transmit_segments(&self) -> usize {
        64
    }

    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        Box::pin(AlwaysWritable)
    }

    fn poll_recv(
        &self,
        _: &mut Context,
        _: &mut [IoSliceMut<'_>],
        _: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        Poll::Pending
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn datagrams(transmit: &Transmit) -> Vec<Datagram> {
    let size = transmit.segment_size.unwrap_or(transmit.contents.len());
    let datagram = |bytes: &[u8]| (transmit.destination.port(), bytes.to_vec());
    transmit.contents.chunks(size).map(datagram).collect()
}

fn batch(port: u16, contents: &[u8], datagram_bytes: usize) -> Transmit<'_> {
    Transmit {
        destination: ([127, 0, 0, 1], port).into(),
        ecn: None,
        contents,
        segment_size: (contents.len() > datagram_bytes).then_some(datagram_bytes),
        src_ip: None,
    }
}

async fn let_other_tasks_run() {
    for _ in 0..4 {
        tokio::task::yield_now().await;
    }
}

#[tokio::test]
async fn full_batches_are_joined_and_the_last_leaves_by_itself() {
    let recorder = Arc::new(Recorder::default());
    let joiner = Joiner::new(recorder.clone());
    for _ in 0..6 {
        joiner.try_send(&batch(1, &[7; 14_000], 1400)).unwrap();
    }
    recorder.refusals.store(3, Ordering::Relaxed);
    let_other_tasks_run().await;
    let sizes: Vec<usize> = lock(&recorder.sends).iter().map(Vec::len).collect();
    assert_eq!(sizes, [40, 20]);
}

#[tokio::test]
async fn every_datagram_leaves_once_and_in_order_from_a_socket_that_is_often_full() {
    let recorder = Arc::new(Recorder::default());
    let joiner = Joiner::new(recorder.clone());
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut expected = Vec::new();
    let (mut port, mut size) = (1, 100);
    for number in 0..2000u32 {
        if rng.random_bool(0.1) {
            port = rng.random_range(1..3);
            size = [100, 1400, 6000][rng.random_range(0..3)];
        }
        let short_by = usize::from(rng.random_bool(0.1));
        let contents = vec![number as u8; size * rng.random_range(1..=10) - short_by];
        let transmit = batch(port, &contents, size);
        let refusals = u32::from(rng.random_bool(0.2));
        recorder.refusals.store(refusals, Ordering::Relaxed);
        while joiner.try_send(&transmit).is_err() {}
        expected.extend(datagrams(&transmit));
        if rng.random_bool(0.05) {
            let_other_tasks_run().await;
        }
    }
    let_other_tasks_run().await;
    assert!(lock(&recorder.sends).concat() == expected);
}
