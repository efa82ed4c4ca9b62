//! A health check for container engines. The answer comes from the event loop, so a frozen program
//! fails it.

use std::io::Read;
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::io::AsyncWriteExt;

use crate::tasks;

const ANSWER: &[u8; 3] = b"ok\n";

pub async fn answer(address: SocketAddr) -> Result<()> {
    let listener = tokio::net::TcpListener::bind(address).await;
    let listener = listener.with_context(|| format!("cannot answer health checks on {address}"))?;
    tasks::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            let _ = stream.write_all(ANSWER).await;
        }
    });
    Ok(())
}

pub fn check(address: SocketAddr) -> Result<()> {
    if ask_once(address).is_ok() {
        return Ok(());
    }
    // A departure closes the port for a moment.
    std::thread::sleep(Duration::from_millis(300));
    ask_once(address).with_context(|| format!("no healthy program at {address}"))
}

fn ask_once(address: SocketAddr) -> Result<()> {
    let mut stream = TcpStream::connect_timeout(&address, Duration::from_secs(1))?;
    stream.set_read_timeout(Some(Duration::from_secs(2)))?;
    let mut answer = [0; 3];
    stream.read_exact(&mut answer)?;
    anyhow::ensure!(answer == *ANSWER, "another program answers there");
    Ok(())
}
