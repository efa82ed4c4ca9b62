//! Finding the orchestrator and registering with it.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use cellcache_proto::message::{Hello, NodeId};
use cellcache_proto::{Credentials, Endpoint, Error, Links, Patience, Purpose, Role, ask, close};
use quinn::Connection;

pub fn bind(address: Option<SocketAddr>, credentials: &Credentials) -> Result<Endpoint, Error> {
    let links = Links::default();
    let purpose = links.purpose(links.d2d, 1);
    let bind = |address| Endpoint::bind(address, credentials, purpose);
    match address {
        Some(address) => bind(address),
        None => bind((Ipv6Addr::UNSPECIFIED, 0).into())
            .or_else(|_| bind((Ipv4Addr::UNSPECIFIED, 0).into())),
    }
}

/// How to reach the orchestrator, and how to be reached.
pub struct Joiner<'a> {
    pub endpoint: &'a Endpoint,
    pub orchestrator: &'a str,
    pub advertise: Option<&'a str>,
    pub purpose: Purpose,
}

async fn resolve(name: String) -> Result<Vec<SocketAddr>> {
    if let Ok(address) = name.parse() {
        return Ok(vec![address]);
    }
    let look_up =
        move || cellcache_proto::resolve(&name).with_context(|| format!("cannot resolve {name}"));
    tokio::task::spawn_blocking(look_up).await?
}

impl Joiner<'_> {
    /// Tries until it works, and logs each new reason why it does not.
    pub async fn keep_trying(&self) -> (Connection, NodeId) {
        let mut last = String::new();
        loop {
            let error = match self.try_once(Patience(Duration::from_secs(2))).await {
                Ok(joined) => return joined,
                Err(error) => error,
            };
            let refused = matches!(
                error.downcast_ref(),
                Some(Error::Rejected(_) | Error::Version(_) | Error::Closed(_))
            );
            let text = format!("{error:#}");
            match (text != last, refused) {
                (true, true) => tracing::error!(
                    "cannot join the orchestrator at {}: {text}",
                    self.orchestrator
                ),
                (true, false) => tracing::info!(
                    "waiting for the orchestrator at {}: {text}",
                    self.orchestrator
                ),
                (false, _) => {}
            }
            last = text;
            tokio::time::sleep(Duration::from_millis(if refused { 2000 } else { 300 })).await;
        }
    }

    /// Tries each address of the orchestrator.
    pub async fn try_once(&self, patience: Patience) -> Result<(Connection, NodeId)> {
        let mut failure = anyhow!("the name has no address");
        for address in resolve(self.orchestrator.into()).await? {
            match patience
                .wait(self.register(address))
                .await
                .unwrap_or(Err(Error::Silent.into()))
            {
                Ok(joined) => return Ok(joined),
                // A refusal says more than the silence of another address.
                Err(_)
                    if matches!(
                        failure.downcast_ref(),
                        Some(Error::Rejected(_) | Error::Closed(_))
                    ) => {}
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    async fn register(&self, orchestrator: SocketAddr) -> Result<(Connection, NodeId)> {
        let hello = Hello {
            address: self.own_address(orchestrator).await?,
            pid: std::process::id(),
        };
        let connection = self
            .endpoint
            .connect(orchestrator, Role::Orchestrator, self.purpose)
            .await?;
        let (id, _) = ask(&connection, &hello)
            .await
            .inspect_err(|error| close(&connection, &error.to_string()))?;
        tracing::debug!("advertising {}", hello.address);
        Ok((connection, id))
    }

    async fn own_address(&self, orchestrator: SocketAddr) -> Result<SocketAddr> {
        let bound = self.endpoint.address();
        if let Some(name) = self.advertise {
            let name = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
                Ok(ip) => SocketAddr::new(ip, bound.port()).to_string(),
                Err(_) if name.contains(':') => name.into(),
                Err(_) => format!("{name}:{}", bound.port()),
            };
            let addresses = resolve(name).await.context("--advertise")?;
            let same_family = addresses
                .iter()
                .find(|address| address.is_ipv4() == orchestrator.is_ipv4());
            return same_family
                .or(addresses.first())
                .copied()
                .context("--advertise has no address");
        }
        if !bound.ip().is_unspecified() {
            return Ok(bound);
        }
        // Connecting a UDP socket sends nothing, but makes the system choose the outgoing address.
        let any: IpAddr = if orchestrator.is_ipv4() {
            Ipv4Addr::UNSPECIFIED.into()
        } else {
            Ipv6Addr::UNSPECIFIED.into()
        };
        let probe = UdpSocket::bind((any, 0))?;
        probe
            .connect(orchestrator)
            .with_context(|| format!("no route to {orchestrator}"))?;
        Ok(SocketAddr::new(probe.local_addr()?.ip(), bound.port()))
    }
}
