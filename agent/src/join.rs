//! Finding the orchestrator and registering with it.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use cellcache_proto::message::{Hello, NodeId};
use cellcache_proto::{Credentials, Endpoint, Error, Links, Patience, Purpose, Role, ask, close};
use quinn::Connection;

use crate::args::Args;
use crate::compute;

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

/// A registration that the orchestrator has accepted.
pub struct Joined {
    /// The connection on which the orchestrator's orders come.
    pub control: Connection,
    pub id: NodeId,
}

/// How to reach the orchestrator, and how to be reached.
pub struct Joiner<'a> {
    endpoint: &'a Endpoint,
    orchestrator: &'a str,
    advertise: Option<&'a str>,
    purpose: Purpose,
}

impl<'a> Joiner<'a> {
    pub fn new(endpoint: &'a Endpoint, args: &'a Args, purpose: Purpose) -> Self {
        Self {
            endpoint,
            orchestrator: args.orchestrator.as_deref().unwrap_or_default(),
            advertise: args.advertise.as_deref(),
            purpose,
        }
    }

    /// Tries until it works, and logs each new reason why it does not.
    pub async fn keep_trying(&self) -> Joined {
        let orchestrator = self.orchestrator;
        let mut last_reason = String::new();
        loop {
            let error = match self.try_once(Patience(Duration::from_secs(2))).await {
                Ok(joined) => return joined,
                Err(error) => error,
            };
            let refused = matches!(
                error.downcast_ref(),
                Some(Error::Rejected(_) | Error::Version(_) | Error::Closed(_))
            );
            let reason = format!("{error:#}");
            if reason != last_reason {
                if refused {
                    tracing::error!("cannot join the orchestrator at {orchestrator}: {reason}");
                } else {
                    tracing::info!("waiting for the orchestrator at {orchestrator}: {reason}");
                }
            }
            last_reason = reason;
            tokio::time::sleep(Duration::from_millis(if refused { 2000 } else { 300 })).await;
        }
    }

    /// Tries each address of the orchestrator.
    pub async fn try_once(&self, patience: Patience) -> Result<Joined> {
        let mut failure = anyhow!("the name has no address");
        for address in resolve(self.orchestrator.into()).await? {
            let error = match patience.wait(self.register(address)).await {
                Some(Ok(joined)) => return Ok(joined),
                Some(Err(error)) => error,
                None => Error::Silent.into(),
            };
            // A refusal says more than the silence of another address.
            let was_refused = matches!(
                failure.downcast_ref(),
                Some(Error::Rejected(_) | Error::Closed(_))
            );
            if !was_refused {
                failure = error;
            }
        }
        Err(failure)
    }

    async fn register(&self, orchestrator: SocketAddr) -> Result<Joined> {
        let hello = Hello {
            address: self.own_address(orchestrator).await?,
            pid: std::process::id(),
        };
        let control = self
            .endpoint
            .connect(orchestrator, Role::Orchestrator, self.purpose)
            .await?;
        let (id, _) = ask(&control, &hello)
            .await
            .inspect_err(|error| close(&control, &error.to_string()))?;
        tracing::debug!("advertising {}", hello.address);
        Ok(Joined { control, id })
    }

    /// Returns the address at which peers can reach this program.
    async fn own_address(&self, orchestrator: SocketAddr) -> Result<SocketAddr> {
        let bound = self.endpoint.address();
        if let Some(name) = self.advertise {
            advertised_address(name, bound.port(), orchestrator).await
        } else if bound.ip().is_unspecified() {
            Ok(SocketAddr::new(outgoing_ip(orchestrator)?, bound.port()))
        } else {
            Ok(bound)
        }
    }
}

async fn resolve(name: String) -> Result<Vec<SocketAddr>> {
    if let Ok(address) = name.parse() {
        return Ok(vec![address]);
    }
    let look_up =
        move || cellcache_proto::resolve(&name).with_context(|| format!("cannot resolve {name}"));
    compute(true, look_up).await?
}

/// Resolves `--advertise`, in the orchestrator's address family if there is a choice.
async fn advertised_address(
    name: &str,
    default_port: u16,
    orchestrator: SocketAddr,
) -> Result<SocketAddr> {
    let name = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(ip) => SocketAddr::new(ip, default_port).to_string(),
        Err(_) if name.contains(':') => name.into(),
        Err(_) => format!("{name}:{default_port}"),
    };
    let addresses = resolve(name).await.context("--advertise")?;
    let same_family = addresses
        .iter()
        .find(|address| address.is_ipv4() == orchestrator.is_ipv4());
    let chosen = same_family.or(addresses.first());
    chosen.copied().context("--advertise has no address")
}

/// Returns this host's address on the route to the orchestrator.
fn outgoing_ip(orchestrator: SocketAddr) -> Result<IpAddr> {
    let any: IpAddr = if orchestrator.is_ipv4() {
        Ipv4Addr::UNSPECIFIED.into()
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    // Connecting a UDP socket sends nothing, but makes the system choose the outgoing address.
    let probe = UdpSocket::bind((any, 0))?;
    probe
        .connect(orchestrator)
        .with_context(|| format!("no route to {orchestrator}"))?;
    Ok(probe.local_addr()?.ip())
}
