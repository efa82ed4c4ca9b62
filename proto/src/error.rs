//! What can go wrong between two programs, in words that name the cause and the fix.

use quinn::{ConnectionError, ReadError, ReadExactError, TransportErrorCode, WriteError};
use rustls::AlertDescription as Alert;

use crate::version::{MAX_FRAME, VERSION};

/// A failure of credentials, a connection or a frame.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Credentials cannot be made, read or used.
    #[error("{0}")]
    Credentials(String),
    /// One side rejected the other's certificate.
    #[error("{0}")]
    Rejected(String),
    /// The peer's frame has this other version.
    #[error(
        "protocol version mismatch: version {0} met version {VERSION}; install the same \
         cellcache release everywhere"
    )]
    Version(u16),
    /// A frame declares this many bytes, which is past the limit.
    #[error("a frame of {0} bytes is past the limit of {MAX_FRAME}")]
    TooLarge(usize),
    /// A frame does not decode.
    #[error("malformed frame: {0}")]
    Malformed(String),
    /// The peer closed the connection, for this reason.
    #[error("the peer closed the connection: {0}")]
    Closed(String),
    /// The peer stayed silent for too long.
    #[error("no answer")]
    Silent,
    /// The socket, connection or stream failed.
    #[error("{0}")]
    Transport(String),
}

/// Explains a TLS alert about `whose` certificate.
fn explain(code: TransportErrorCode, whose: &str, detail: &str) -> Error {
    let is = |alert: Alert| code == TransportErrorCode::crypto(alert.into());
    Error::Rejected(if is(Alert::CertificateExpired) {
        format!(
            "{whose} has expired or is not valid yet; check both clocks, or renew with \
             `cellcache certs`"
        )
    } else if is(Alert::UnknownCA) || is(Alert::DecryptError) {
        format!(
            "wrong authority: {whose} is from another authority; give every program files \
             from one `cellcache certs`"
        )
    } else if is(Alert::BadCertificate) || is(Alert::CertificateRequired) {
        format!(
            "{whose} is missing or is for another role; check the address and the credentials \
             ({detail})"
        )
    } else {
        return Error::Transport(format!("{code}: {detail}"));
    })
}

/// Makes a peer's text safe to print.
fn printable(reason: &[u8]) -> String {
    String::from_utf8_lossy(reason).replace(char::is_control, " ")
}

impl From<ConnectionError> for Error {
    fn from(error: ConnectionError) -> Self {
        match error {
            ConnectionError::TransportError(ours) => {
                explain(ours.code, "the peer's certificate", &ours.reason)
            }
            ConnectionError::ConnectionClosed(theirs) => explain(
                theirs.error_code,
                "our certificate, says the peer,",
                &printable(&theirs.reason),
            ),
            ConnectionError::ApplicationClosed(close) => Self::Closed(printable(&close.reason)),
            ConnectionError::TimedOut => Self::Silent,
            other => Self::Transport(other.to_string()),
        }
    }
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::ConnectionLost(lost) => lost.into(),
            other => Self::Transport(other.to_string()),
        }
    }
}

impl From<ReadExactError> for Error {
    fn from(error: ReadExactError) -> Self {
        match error {
            ReadExactError::ReadError(error) => error.into(),
            early @ ReadExactError::FinishedEarly(_) => Self::Transport(early.to_string()),
        }
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::ConnectionLost(lost) => lost.into(),
            other => Self::Transport(other.to_string()),
        }
    }
}
