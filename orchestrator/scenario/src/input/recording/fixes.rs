//! The positions of a movement file as they are read, and the recording that they make.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use cellcache_cell::{Fix, Ground, Position, Span, Track};

use super::super::left_out;
use super::names::Names;
use super::strays::{Crowd, Sighting};
use super::{Hints, Recording, are_many, check_count};

const EARTH_RADIUS: f64 = 6_371_009.0;

#[derive(Default)]
pub struct Fixes {
    pub names: Names,
    /// There is one for each device.
    tracks: Vec<Vec<Sighting>>,
    count: usize,
    /// This says whether x and y are longitude and latitude.
    pub are_degrees: bool,
    /// This says whether the format settles the order of the columns.
    pub has_sure_columns: bool,
    /// See [`Recording::height`].
    pub height: f64,
    pub notes: Vec<String>,
}

impl Fixes {
    pub fn add(&mut self, line: u64, device: &str, time: f64, position: Position) -> Result<()> {
        self.count += 1;
        check_count(self.count, "positions")?;
        let [x, y] = position;
        ensure!(
            !self.are_degrees || (x.abs() <= 360.0 && y.abs() <= 90.0),
            "{x}, {y} is no longitude and latitude; name the columns x and y if they are metres"
        );
        ensure!(
            x.abs() <= 1e12 && y.abs() <= 1e12,
            "a position is past the limit of 1e12 metres"
        );
        let device = self.names.number_of(device) as usize;
        self.tracks.resize_with(self.names.list.len(), Vec::new);
        self.tracks[device].push((Fix { time, position }, line));
        Ok(())
    }

    pub fn look_like_degrees(&self) -> bool {
        self.count > 0 && Crowd::of(&self.tracks, false).looks_like_degrees(&self.tracks)
    }

    /// Refuses the file for a `problem`. If the user has `settled` how to read it, a note is enough.
    pub fn doubt(&mut self, settled: bool, problem: &str, fix: &str) -> Result<()> {
        ensure!(settled, "{problem}; {fix}");
        self.notes
            .push(format!("It was read as told, but {problem}."));
        Ok(())
    }

    /// Where a device is in two places at one time, the later line counts.
    fn settle_repeats(&mut self, hints: Hints) -> Result<()> {
        let mut dropped = Vec::new();
        let mut example = None;
        for (track, name) in self.tracks.iter_mut().zip(&self.names.list) {
            track.sort_by(|(a, _), (b, _)| a.time.total_cmp(&b.time));
            track.dedup_by(|later, earlier| {
                let is_repeat = later.0.time == earlier.0.time;
                if is_repeat && later.0 != earlier.0 {
                    example.get_or_insert((earlier.1, later.1, name));
                    dropped.push(earlier.1);
                    *earlier = *later;
                }
                is_repeat
            });
        }
        let is_sure = self.has_sure_columns || hints.columns.is_some();
        if let Some((one, other, name)) = example
            && are_many(dropped.len(), self.count)
            && !is_sure
        {
            bail!(
                "lines {one} and {other}: device {name:?} is in two places at once, as in {} of {} \
                 rows; check the columns and name them with --columns, and the later line will count",
                dropped.len(),
                self.count
            );
        }
        let what = "Left out because a later line has the device elsewhere at the same time";
        self.notes.extend(left_out::lines(what, &dropped));
        Ok(())
    }

    /// A receiver without a fix reports 0, 0. Such a position is dropped, and any other is kept.
    fn settle_strays(&mut self, crowd: &Crowd, hints: Hints) -> Result<()> {
        let flag = if self.has_sure_columns {
            "name the format with --format"
        } else {
            "name the columns with --columns"
        };
        let mut zeros = Vec::new();
        for track in &mut self.tracks {
            let strays = track.extract_if(.., |(fix, _)| crowd.is_stray_zero(fix));
            zeros.extend(strays.map(|(_, line)| line));
        }
        if let (Some(line), false) = (zeros.iter().min(), hints.are_given()) {
            bail!(
                "line {line}: the position 0, 0 is far from the others, as from a receiver without \
                 a fix; {flag}, and all {} such positions will be left out",
                zeros.len()
            );
        }
        let what = "Left out as a position 0, 0 far from the others";
        self.notes.extend(left_out::lines(what, &zeros));
        if let Some([one, other]) = crowd.first_jump(&self.tracks) {
            let problem =
                format!("a device makes an impossible jump from line {one} to line {other}");
            let fix = format!("correct that, or {flag} to read the file as it is");
            self.doubt(hints.are_given(), &problem, &fix)?;
        }
        Ok(())
    }

    fn take_tracks(&mut self) -> Vec<Track> {
        let track = |all: Vec<Sighting>| Track(all.into_iter().map(|(fix, _)| fix).collect());
        self.tracks.drain(..).map(track).collect()
    }

    pub fn finish_without_departures(
        mut self,
        format: &'static str,
        hints: Hints,
    ) -> Result<Recording> {
        self.settle_repeats(hints)?;
        let tracks = self.take_tracks();
        let (names, notes) = (self.names.list, self.notes);
        Ok(super::without_departures(
            format,
            tracks,
            names,
            hints.absence,
            notes,
        ))
    }

    pub fn finish(mut self, format: &'static str, hints: Hints) -> Result<Recording> {
        ensure!(self.count > 0, "it holds no positions");
        self.settle_repeats(hints)?;
        let crowd = Crowd::of(&self.tracks, self.are_degrees);
        self.settle_strays(&crowd, hints)?;
        if self.are_degrees {
            project(&mut self.tracks, crowd.middle);
            self.notes
                .push("Longitude and latitude were made into metres around their middle.".into());
        }
        let tracks = self.take_tracks();
        let moment = |fix: &Fix| Span {
            start: fix.time,
            end: fix.time,
        };
        let sightings = tracks
            .iter()
            .map(|track| track.0.iter().map(moment).collect());
        let trace = super::trace(sightings, self.names.list, hints.absence, &mut self.notes)?;
        Ok(Recording {
            trace: Arc::new(trace),
            ground: Ground::Tracks(Arc::new(tracks)),
            format: format.into(),
            notes: self.notes,
            height: self.height,
        })
    }
}

/// The equirectangular projection, about the median place, which stray fixes do not move.
fn project(tracks: &mut [Vec<Sighting>], middle: Position) {
    for (fix, _) in tracks.iter_mut().flatten() {
        let [longitude, latitude] = fix.position;
        let east = longitude - middle[0];
        let east = east - 360.0 * (east / 360.0).round();
        fix.position = [
            EARTH_RADIUS * east.to_radians() * middle[1].to_radians().cos(),
            EARTH_RADIUS * (latitude - middle[1]).to_radians(),
        ];
    }
}
