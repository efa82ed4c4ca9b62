//! Who may talk to whom: credentials, their files, and mutual TLS.

pub mod credential_files;
pub mod credentials;
pub mod reset;
pub mod tls;
