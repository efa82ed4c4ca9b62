//! `cellcache certs`: credentials for a lab deployment.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow};
use cellcache_proto::{Authority, Credentials, Role};
use cellcache_scenario::whole_number;

use crate::terminal::console;
use crate::terminal::exit::Exit;

#[derive(clap::Args)]
pub struct Options {
    /// Where to write ca.crt, and a certificate and key for each role
    dir: PathBuf,
    /// How long they are valid
    #[arg(long, default_value_t = 365, value_parser = whole_number::<u64>(1, 36_500))]
    days: u64,
    /// Replace the credentials that are there; every program then needs the new ones
    #[arg(long)]
    force: bool,
}

pub fn write(Options { dir, days, force }: &Options) -> Result<(), Exit> {
    let mut files = Role::ALL
        .into_iter()
        .flat_map(|role| Credentials::files(dir, role));
    if let Some(file) = files.find(|file| !force && file.exists()) {
        let file = file.display();
        let error = anyhow!("{file} exists; choose another folder, or add --force");
        return Err(Exit::BadInput(error));
    }
    let save = || -> Result<()> {
        std::fs::create_dir_all(dir)?;
        let authority = Authority::new()?;
        let until = SystemTime::now() + Duration::from_secs(days * 86_400);
        for role in Role::ALL {
            authority.issue(role, until)?.save(dir)?;
        }
        Ok(())
    };
    save().with_context(|| format!("cannot write credentials to {}", dir.display()))?;
    Ok(console::print(&format!(
        "Wrote credentials for {days} days to {}.\nGive each host ca.crt, and the .crt and .key of \
         its own role only.\n",
        dir.display()
    ))?)
}
